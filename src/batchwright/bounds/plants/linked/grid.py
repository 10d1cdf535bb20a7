"""Time in cells, and the tables that routes and machines share.

A time lies in the cell `time // step`. An operation that starts in a cell counts as ending
`length // step` cells later, which is never too late. It covers the last moment of each cell from
its start up to that end. The `last` cell stands for all later times, where machines are free.
"""

from typing import NamedTuple

import numpy as np

from batchwright.bounds.knapsack import Knapsack
from batchwright.bounds.paths.network import Level, calendar_cells, levels_of
from batchwright.bounds.shares import room_shares, running_shares
from batchwright.forms.plant import NONE, Plant
from batchwright.forms.problem import NEVER
from batchwright.forms.route_times import runs_singly
from batchwright.forms.shop import identical_machines
from batchwright.kernels.records import Records
from batchwright.model.exact import Floats, Ints, Mask

_MOST_WORK = 3_000_000  # in one pass, in units of one operation on one machine in one cell
_LEVEL_WORK = 50
_CELLS = (50, 2_000)  # the fewest and the most
_COARSENESS = 0.25  # what a cell loses by its length, beside what the rounding of lengths loses
MOST_FAMILIES = 24  # on a machine; with more, its changeovers are left out


class Grid(NamedTuple):
    """A machine whose batches cost money is on a path. The others sell their room by the cell."""

    plant: Plant
    step: int
    last: int
    first_cell: Ints  # by operation: in which it can start
    copies: Ints  # by machine: how many identical ones it stands for
    on_path: Mask  # by machine
    longest_run: Ints  # [machine, cell]: of a batch that starts then, or -1
    shares: Floats  # [operation, machine]: of a batch's room
    running: Floats  # [operation, machine]: that share of the running cost
    stretch: Ints  # by operation: by how much its batch can be longer than it is
    levels: Records[Level]  # whose `state` counts the families of one machine
    first_level: Ints  # by machine
    units: Ints  # that the levels draw on
    families: Ints  # [machine, state], up to the first NONE
    sack: Knapsack

    @property
    def selling(self) -> Ints:
        """By machine: how many like it sell their room."""
        return self.copies * ~self.on_path


def build_grid(plant: Plant, reach: int) -> Grid:
    """The last cell begins at about `reach`."""
    shop, machines = plant.shop, len(plant.shop.machines)
    copies = np.zeros(machines, np.int64)
    for first, others in identical_machines(shop, plant.table_of).items():
        copies[first] = 1 + len(others)
    possible, singly = (shop.length < NEVER) & (copies > 0), runs_singly(shop)
    on_path = ((shop.machines["run_cost"] > 0) | (shop.machines["batch_cost"] > 0)) & ~singly
    on_path |= _changes_over(plant, "cost")
    on_path &= possible.any(axis=0)
    levels, units = levels_of(shop)
    levels["first"] = np.where(singly[levels["machine"]], levels["leaders"], levels["first"])
    stretch = _stretch(plant, levels[~singly[levels["machine"]]])
    step = _step(reach, shop.length[possible], levels[on_path[levels["machine"]]])
    last = reach // step + 1
    on_path &= shop.length.min(axis=0) >= step  # each batch must take a path onwards
    levels = levels[on_path[levels["machine"]]]
    levels["cells"] = levels["length"] // step
    changes_over = _changes_over(plant, "cost") | _changes_over(plant, "time")
    families, shares = _number_families(levels, changes_over), room_shares(shop)
    return Grid(
        plant=plant,
        step=step,
        last=last,
        first_cell=np.minimum(last, plant.operations["head"] // step),
        copies=copies,
        on_path=on_path,
        longest_run=_longest_runs(plant, step, last),
        shares=shares,
        running=running_shares(shop, shares),
        stretch=stretch,
        levels=levels,
        first_level=np.searchsorted(levels["machine"], np.arange(machines + 1)),
        units=units,
        families=families,
        sack=Knapsack.for_bounds(shop, levels["most"].max(initial=0)),
    )


def _changes_over(plant: Plant, field: str) -> Mask:
    """By machine: whether some changeover has a time, or a cost."""
    return np.array([table.any() for table in plant.changeovers[field]])[plant.table_of]


def _step(reach: int, lengths: Ints, levels: Records[Level]) -> int:
    """As short as the work allows, or a little longer if that divides the lengths better."""
    work = len(lengths) + _LEVEL_WORK * len(levels) + (levels["last"] - levels["first"]).sum() // 2
    finest = 1 + reach // int(np.clip(_MOST_WORK // work, *_CELLS))
    steps = np.unique(np.linspace(finest, 1.5 * finest).astype(np.int64))
    losses = [(lengths % step).mean() + _COARSENESS * step for step in steps]
    return int(steps[np.argmin(losses)])


def _longest_runs(plant: Plant, step: int, cells: int) -> Ints:
    closes, loads = calendar_cells(plant.shop, step, cells)
    begins = np.arange(cells) * step
    can_start = (loads > 0) & (begins + step > plant.shop.machines["free"][:, None])
    return np.column_stack([np.where(can_start, closes - begins, -1), np.full(len(closes), NEVER)])


def _stretch(plant: Plant, levels: Records[Level]) -> Ints:
    shop = plant.shop
    longest = np.zeros((len(shop.families), len(shop.machines)), np.int64)
    np.maximum.at(longest, (levels["state"], levels["machine"]), levels["length"])
    tolerated = shop.units["longest"][:, None] + shop.machines["extra_setup"]
    excess = np.minimum(longest[shop.units["family"]], tolerated) - shop.length
    stretch: Ints = excess.max(axis=1, initial=0)
    return stretch


def _number_families(levels: Records[Level], changes_over: Mask) -> Ints:
    """A machine whose changeovers do not count has one state, and no families."""
    families = np.full((len(changes_over), MOST_FAMILIES + 1), NONE)
    for machine in np.unique(levels["machine"]):
        own = levels["machine"] == machine
        found, state = np.unique(levels["state"][own], return_inverse=True)
        counts = changes_over[machine] and len(found) <= MOST_FAMILIES
        levels["state"][own] = state * counts
        families[machine, : len(found) * counts] = found if counts else ()
    return families


class Prices(NamedTuple):
    """What a route pays, and the machines and tools earn."""

    worth: Floats  # [operation, cell]: of starting then on a path; -inf where it cannot start
    machine_time: Floats  # [machine, cell]: of all its room in the cells before; twice as long
    tool_time: Floats  # [tool, cell]: the same for one of them

    @classmethod
    def allocate(cls, grid: Grid, can_start: Mask) -> "Prices":
        cells = grid.last + 1
        machines, tools = (len(grid.copies), 2 * cells), (len(grid.plant.tools), cells)
        return cls(np.where(can_start, 0.0, -np.inf), np.zeros(machines), np.zeros(tools))


class Usage(NamedTuple):
    """What the routes take, less what the paths offer."""

    starts: Floats  # [operation, cell]: on paths
    machine_time: Floats  # [machine, cell]: changes in the room taken
    tool_time: Floats  # [tool, cell]: the same

    @classmethod
    def allocate(cls, grid: Grid) -> "Usage":
        rows = grid.plant.operations, grid.copies, grid.plant.tools
        return cls(*(np.zeros((len(each), grid.last + 1)) for each in rows))
