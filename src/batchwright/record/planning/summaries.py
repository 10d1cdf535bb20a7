"""A plan in the figures by which a planner compares it with another."""

from fractions import Fraction

from batchwright.model.exact import plain
from batchwright.model.view import PlanView
from batchwright.record.planning.plans import Fitted
from batchwright.record.solves import Summary
from batchwright.record.state.loads import Plan


def summary_of(own: Fitted, plan: Plan) -> Summary:
    work, result = own
    view, sunk = (
        PlanView(work.instance, result.schedule),
        PlanView(work.instance, work.earlier.kept),
    )
    spent = sunk.costs()._replace(time=Fraction())
    late = view.job[(view.late > 0) & ~view.over[view.batch]].tolist()
    return Summary(
        cost=plan.objective,
        parts={
            name: plain(part - getattr(spent, name))
            for name, part in view.costs()._asdict().items()
        },
        loads=len(plan.batches),
        late=tuple(dict.fromkeys(work.orders[view.jobs.ids[job]] for job in late)),
        rejected=tuple(dict.fromkeys(work.orders[lot] for lot in plan.rejected)),
    )
