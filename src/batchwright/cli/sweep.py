"""`batchwright sweep`."""

import logging
import signal
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from batchwright.cli import options
from batchwright.cli.screen import INTERRUPTED, exit_status, progress_bar, say
from batchwright.cli.tables import TABLE_FORMATS, deliver
from batchwright.model.errors import InputError, shown

if TYPE_CHECKING:
    from batchwright.studies.sweep import Case, Finished

_SECONDS_TO_CONNECT = 10


def sweep(
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help="One or more job lists.")],
    *,
    capacity: Annotated[list[str] | None, options.option("X,X,...", "Capacities to try.")] = None,
    machines: Annotated[
        list[str] | None, options.option("N,N,...", "Machine counts to try.")
    ] = None,
    time_cost: Annotated[list[str] | None, options.option("X,X,...", "Time costs to try.")] = None,
    results: Annotated[
        Path, options.option("FOLDER", "Where plans are saved, and resumed from.")
    ] = Path("sweep-results"),
    scheduler: Annotated[
        str | None, options.option("ADDRESS", "Run on this Dask scheduler.")
    ] = None,
    output: Annotated[list[Path] | None, options.outputs("the table as .csv or .json")] = None,
    as_json: options.Json = False,
    shop: options.Shop,
    solver: options.Solver,
) -> None:
    """Compare files, capacities, machine counts or time costs. Run it again to resume."""
    from batchwright.report.erasing import refuse_erasing
    from batchwright.studies.sweep import Case, run_sweep, variants

    options.check_outputs(output, TABLE_FORMATS, files)
    capacities, counts, costs = _listed(capacity), _listed(machines), _listed(time_cost)
    if strays := [count for count in counts if not count.isdecimal() or len(count) > 9]:
        raise InputError(f"--machines takes whole numbers, not {shown(strays[0])}")
    cases, unread = [], {}
    for file in files:
        try:
            several = shop.machine or (shop.shop_file and _has_machines(shop.shop_file))
            room = capacities[0] if capacities and not several else None
            reading = shop.reading(file, room, costs[0] if costs else None)
            instance = reading.instance()
        except InputError as error:
            if len(files) == 1:
                raise
            unread[file] = error
            say(f"Error: {error}")
            continue
        options.check_outputs(output, TABLE_FORMATS, instance.read_from)
        for path in output or []:
            refuse_erasing(path, instance)
        rooms = [reading.setting("capacity", text) for text in capacities]
        prices = [reading.setting("time_cost", text) for text in costs]
        cases += [Case(file, v) for v in variants(instance, rooms, list(map(int, counts)), prices)]

    finished: dict[int, Finished] = {}
    try:
        with (
            _ending_on_sigterm(),
            _cluster(scheduler) as executor,
            progress_bar(len(cases)) as update,
            closing(run_sweep(cases, results, executor, vars(solver))) as outcomes,
        ):
            for outcome in outcomes:
                finished[outcome.position] = outcome
                update(len(finished), f"{len(finished)} of {len(cases)} solved")
    except KeyboardInterrupt:
        say(f"Interrupted after {len(finished)} of {len(cases)}. The same command resumes.")
        raise typer.Exit(INTERRUPTED) from None
    say(f"Plans are in {results}; {sum(done.reused for done in finished.values())} were reused.")
    deliver(_rows(cases, finished, unread), output or [], as_json)
    if errors := [*unread.values(), *(done.error for done in finished.values() if done.error)]:
        raise typer.Exit(min(map(exit_status, errors)))


def _has_machines(shop_file: str) -> bool:
    from batchwright.reading.shop.shop_file import load_shop

    return "machines" in load_shop(shop_file)


def _listed(values: list[str] | None) -> list[str]:
    return [item.strip() for value in values or [] for item in value.split(",")]


def _rows(
    cases: "list[Case]", finished: "dict[int, Finished]", unread: dict[str, InputError]
) -> list[dict[str, Any]]:
    """`saving` is against the same file's first row that has a plan at the same time cost."""
    from batchwright.model.exact import plain, to_fraction

    names = "file capacity machines time_cost objective saving makespan penalty lower_bound gap"
    blank, rows = dict.fromkeys([*names.split(), "status", "plan"]), []
    first: dict[tuple[str, Any], float] = {}
    for position, (source, instance) in enumerate(cases):
        done, rooms = (
            finished[position],
            [m.capacity for m in instance.machines if m.capacity] or [1],
        )
        row = blank | {
            "file": source,
            "capacity": plain(to_fraction(rooms[0]))
            if len({*rooms}) == 1
            else "+".join(map(str, rooms)),
            "machines": len(instance.machines),
            "time_cost": plain(to_fraction(instance.time_cost)),
            "status": f"no plan: {done.error}",
        }
        if done.plan:
            cost = done.figures["objective"]
            saving = round(first.setdefault((source, instance.time_cost), cost) - cost, 9)
            row |= done.figures | {"saving": saving, "plan": str(done.plan)}
        rows.append(row)
    return rows + [
        blank | {"file": file, "status": f"not read: {error}"} for file, error in unread.items()
    ]


@contextmanager
def _ending_on_sigterm() -> Iterator[None]:
    """As on Ctrl-C, so that the workers are stopped too."""
    previous = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, previous)


@contextmanager
def _cluster(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    try:
        from distributed import Client, Security
    except ImportError:
        raise InputError("--scheduler needs Dask; install batchwright's extra 'dask'") from None
    # These would log tracebacks of what is reported here.
    for name in ("distributed", "distributed.client", "distributed.utils", "tornado", "asyncio"):
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    try:
        encrypted = address.startswith(("tls://", "wss://"))
        if encrypted and Security().get_connection_args("client")["ssl_context"] is None:
            raise OSError("it needs certificates in Dask's setting distributed.comm.tls")
        client = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
    except Exception as error:  # Dask's transports each fail in a way of their own
        raise InputError(f"--scheduler: no Dask scheduler answers at {address} ({error})") from None
    with client:
        if not client.nthreads():
            say("The scheduler has no workers yet; waiting for one.")
        yield client.get_executor(pure=False)
