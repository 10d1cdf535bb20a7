"""Methods for large quantities under the shop rules."""

from batchwright.bounds.closed_form import shop_bound
from batchwright.exact.loads.stages import generate_loads
from batchwright.forms.problem import Loading
from batchwright.search.lots.bundled import BundleSearch
from batchwright.solving.run import Run, Work


def dispatch(run: Run, stream: int) -> Work:
    run.incumbent.prove(shop_bound(run.shop))
    run.incumbent.offer(Loading.empty())
    run.first = BundleSearch(run.shop, run.incumbent, run.seed, stream).construct()
    yield None


def generate(run: Run, _: int) -> Work:
    for loading in generate_loads(run.shop, run.incumbent, run.first):
        if loading is not None:
            run.incumbent.offer(loading)
            run.dived.append(loading)
        yield None


def anneal(run: Run, stream: int) -> Work:
    """From the newest dive, even if that still breaks a rule, or else from the best plan."""
    search = BundleSearch(run.shop, run.incumbent, run.seed, stream)
    while True:
        start = run.dived.pop() if stream == 1 and run.dived else run.incumbent.loading
        run.first = yield from search.improve(start or run.first, run.budget)
