"""A plant as a CP-SAT model. Each batch is named after the first of its operations."""

import itertools
from collections import defaultdict
from typing import Any

from ortools.sat.python import cp_model

from batchwright.exact.cpsat.messages import Found, Row, Task, Windows
from batchwright.exact.cpsat.works import OpenClock, People, open_time

NONE = -1


class PlantModel:
    def __init__(self, task: Task) -> None:
        self.task = task
        self.model: Any = cp_model.CpModel()
        model, operations = self.model, task.operations
        self.costs: list[Any] = []
        self.taken = [model.new_bool_var("") for _ in task.routes]
        self.start = [self._time(min(operation.head, task.horizon)) for operation in operations]
        self.end = [self._time() for _ in operations]
        self.seats: list[dict[tuple[int, int], Any]] = [{} for _ in operations]  # machine, first
        self.pinned: dict[tuple[int, int], Any] = {}  # by operation and pin
        self._people = People(model, task)
        for number, machine in enumerate(task.machines):
            self._add_machine(number, machine)
        self._people.close()
        for number, route in enumerate(task.routes):
            self._add_route(route, self.taken[number])
        self._add_out_lives()
        self._add_tools()
        self._add_pins()
        self._add_makespan()
        self._order_twins()
        self.cost = model.new_int_var(0, task.below - 1, "")
        model.add(self.cost == sum(self.costs))
        model.minimize(self.cost)
        for operation, (_, start) in task.hint.items():
            model.add_hint(self.start[operation], start)

    def _time(self, least: int = 0) -> Any:
        return self.model.new_int_var(least, self.task.horizon, "")

    def _add_machine(self, number: int, machine: Row) -> None:
        model, operations, intervals = self.model, self.task.operations, []
        own = [at for at, operation in enumerate(operations) if number in operation.lengths]
        for first in own:
            for member in (first, *machine.mates[first]):
                self.seats[member][number, first] = model.new_bool_var("")
        clocks = {at: OpenClock(model, machine, self.task.horizon) for at in own * machine.pauses}
        changes = self._add_changeovers(number, machine, own, clocks)
        for first in own:
            runs, start, end = self.seats[first][number, first], self.start[first], self.end[first]
            length = elapsed = self._add_batch(number, machine, first)
            if machine.pauses:
                clocks[first].tie(start, end, length, runs)
                elapsed = self._time()
            intervals.append(model.new_optional_interval_var(start, elapsed, end, runs, ""))
            model.add(start - changes[first] >= machine.free).only_enforce_if(runs)
            self._keep_within(machine.available, start - changes[first], end, runs)
            self._keep_within(machine.loading, start, start, runs)
            self._keep_within(machine.unloading, end, end, runs)
            needs = [(need, runs) for need in machine.needs]
            for member in (first, *machine.mates[first]):
                seat = self.seats[member][number, first]
                needs += [(need, seat) for need in operations[member].needs]
            self._people.add_batch(needs, start, length, runs)
        if not machine.unlimited:
            model.add_no_overlap(intervals)

    def _add_batch(self, number: int, machine: Row, first: int) -> Any:
        """Gives its length."""
        model, operations = self.model, self.task.operations
        members = {at: self.seats[at][number, first] for at in (first, *machine.mates[first])}
        runs, lengths = members[first], {at: operations[at].lengths[number] for at in members}
        for at in machine.mates[first]:
            model.add_implication(members[at], runs)
            model.add(self.start[at] == self.start[first]).only_enforce_if(members[at])
            model.add(self.end[at] == self.end[first]).only_enforce_if(members[at])
        least, most = machine.loads[operations[first].family]
        load = sum(operations[at].size * seat for at, seat in members.items())
        model.add(load >= least * runs)
        model.add(load <= most * runs)
        for resource, limit in machine.limits.items():
            used = sum(operations[at].uses[resource] * seat for at, seat in members.items())
            model.add(used <= limit * runs)
        self.costs.append((machine.batch_cost + machine.run_cost * lengths[first]) * runs)
        if max(lengths.values()) == lengths[first]:
            return lengths[first]
        longer = model.new_int_var(0, max(lengths.values()) - lengths[first], "")
        excess = [(lengths[at] - lengths[first]) * seat for at, seat in members.items()]
        model.add_max_equality(longer, excess)
        for at, seat in members.items():
            spare = operations[at].longest + machine.extra_setup - lengths[first]
            if spare < max(lengths.values()) - lengths[first]:
                model.add(longer <= spare).only_enforce_if(seat)
        self.costs.append(machine.run_cost * longer)
        return longer + lengths[first]

    def _add_changeovers(
        self, number: int, machine: Row, own: list[int], clocks: dict[int, OpenClock]
    ) -> dict[int, Any]:
        """A circuit through the machine's batches. Gives the time before each."""
        model, operations = self.model, self.task.operations
        times: dict[int, Any] = defaultdict(int)
        if not machine.changes or not own:
            return times
        arcs = [(0, 0, model.new_bool_var(""))]
        for node, first in enumerate(own, 1):
            runs = self.seats[first][number, first]
            arcs += [(node, node, ~runs), (node, 0, model.new_bool_var(""))]
            model.add_implication(runs, ~arcs[0][2])
            for origin, before in enumerate([NONE, *own]):
                if before == first:
                    continue
                family = machine.family if before == NONE else operations[before].family
                time, cost = machine.changes.get((family, operations[first].family), (0, 0))
                arcs.append((origin, node, follows := model.new_bool_var("")))
                free = machine.free if before == NONE else self.end[before]
                model.add(self.start[first] >= free + time).only_enforce_if(follows)
                if clocks:
                    since = (
                        open_time(machine, machine.free) if before == NONE else clocks[before].end
                    )
                    model.add(clocks[first].start >= since + time).only_enforce_if(follows)
                times[first] += time * follows
                self.costs.append(cost * follows)
        model.add_circuit(arcs)
        return times

    def _keep_within(self, windows: Windows, begin: Any, end: Any, runs: Any) -> None:
        if windows is not None:
            choices = [self.model.new_bool_var("") for _ in windows]
            self.model.add_exactly_one([~runs, *choices])
            for (opens, closes), chosen in zip(windows, choices, strict=True):
                self.model.add(begin >= opens).only_enforce_if(chosen)
                self.model.add(end <= closes).only_enforce_if(chosen)

    def _add_route(self, route: Row, taken: Any) -> None:
        model, horizon = self.model, self.task.horizon
        if route.penalty is None:
            model.add(taken == 1)
        else:
            self.costs.append(route.penalty * (1 - taken))
        for at in range(route.first, route.last + 1):
            operation, start, end = self.task.operations[at], self.start[at], self.end[at]
            model.add_exactly_one([~taken, *self.seats[at].values()])
            rules = [end >= start + operation.shortest, start >= min(operation.head, horizon + 1)]
            rules += [
                start <= min(operation.latest, horizon),
                end <= min(operation.deadline, horizon),
            ]
            if operation.follows:
                wait = start - self.end[at - 1]
                rules += [wait >= operation.min_wait, wait <= min(operation.max_wait, horizon)]
            for part in operation.parts:
                model.add_implication(taken, self.taken[self.task.operations[part].route])
                rules.append(start >= self.end[part])
            for rule in rules:
                model.add(rule).only_enforce_if(taken)
            if operation.was_on != NONE and self.task.move_cost:
                self._price_move(at, operation)
        last, end = self.task.operations[route.last], self.end[route.last]
        if last.due < horizon:
            late, is_late = model.new_int_var(0, horizon - last.due, ""), model.new_bool_var("")
            model.add(late >= end - last.due).only_enforce_if(taken)
            model.add(late == 0).only_enforce_if(~is_late)
            self.costs += [last.late_cost * late, last.late_fee * is_late]

    def _price_move(self, at: int, operation: Row) -> None:
        model, start = self.model, self.start[at]
        overlaps, same_start = model.new_bool_var(""), model.new_bool_var("")
        there = [
            seat for (machine, _), seat in self.seats[at].items() if machine == operation.was_on
        ]
        model.add(overlaps + same_start <= sum(there))
        model.add(start < operation.was_to).only_enforce_if(overlaps)
        model.add(self.end[at] > operation.was_from).only_enforce_if(overlaps)
        model.add(start == operation.was_from).only_enforce_if(same_start)
        self.costs.append(self.task.move_cost * (1 - overlaps - same_start))

    def _add_out_lives(self) -> None:
        """Equal units can stand in for each other, so any may come from where another was."""
        model, operations, units = (
            self.model,
            self.task.operations,
            defaultdict[int, list[int]](list),
        )
        for at, operation in enumerate(operations):
            units[operation.step] += [at] * (operation.origin != NONE)
        for own in units.values():
            pairs = {pair: model.new_bool_var("") for pair in itertools.product(own, own)}
            for (at, other), is_paired in pairs.items():
                wait = self.start[at] - self.end[operations[other].origin]
                most = min(operations[at].out_life, self.task.horizon)
                model.add(wait <= most).only_enforce_if(is_paired)
            for at in own:
                left_out = ~self.taken[operations[at].route]
                model.add_exactly_one([left_out, *(pairs[at, other] for other in own)])
                model.add_exactly_one([left_out, *(pairs[other, at] for other in own)])

    def _add_tools(self) -> None:
        """Facts may hold more than there is. Nothing is then taken until that has `eased`."""
        task, model = self.task, self.model
        for tool in task.tools:
            holds, intervals = task.holds[tool.holds_from : tool.holds_to], []
            is_overheld = sum(hold.amount for hold in holds if hold.taker == NONE) > tool.count
            eased = self._time() if is_overheld else 0
            for hold in holds:
                begin = eased if hold.taker == NONE else self.start[hold.taker]
                end = min(hold.until, task.horizon) if hold.giver == NONE else self.end[hold.giver]
                held = hold.giver == NONE or self.taken[task.operations[hold.giver].route]
                if is_overheld and hold.taker == NONE:
                    model.add_max_equality(later := self._time(), [end, eased])
                    end = later
                elif is_overheld:
                    model.add(begin >= eased).only_enforce_if(held)
                intervals.append(
                    model.new_optional_interval_var(begin, self._time(), end, held, "")
                )
            model.add_cumulative(intervals, [hold.amount for hold in holds], tool.count)

    def _add_pins(self) -> None:
        """Any units of a step may be the pinned ones."""
        task, model = self.task, self.model
        for number, pin in enumerate(task.pins):
            own = [
                at for at, operation in enumerate(task.operations) if operation.step in pin.steps
            ]
            self.pinned |= {(at, number): model.new_bool_var("") for at in own}
            for step, count in pin.steps.items():
                units = [at for at in own if task.operations[at].step == step]
                model.add(sum(self.pinned[at, number] for at in units) == count)
            batches = sorted({key for at in own for key in self.seats[at]})
            chosen = {b: model.new_bool_var("") for b in batches if pin.machine in (NONE, b[0])}
            model.add_exactly_one(chosen.values())
            for batch, is_it in chosen.items():
                if pin.start != NONE:
                    model.add(self.start[batch[1]] == pin.start).only_enforce_if(is_it)
                for at in own:
                    seat = self.seats[at].get(batch, 0)
                    model.add(seat >= self.pinned[at, number]).only_enforce_if(is_it)
                if pin.closed:
                    inside = sum(seats.get(batch, 0) for seats in self.seats)
                    model.add(inside == pin.size).only_enforce_if(is_it)
        for _, pairs in itertools.groupby(sorted(self.pinned), key=lambda pair: pair[0]):
            model.add_at_most_one(self.pinned[pair] for pair in pairs)

    def _add_makespan(self) -> None:
        task, model = self.task, self.model
        makespan = model.new_int_var(
            task.least_makespan, max(task.least_makespan, task.horizon), ""
        )
        for route, taken in zip(task.routes, self.taken, strict=True):
            model.add(makespan >= self.end[route.last]).only_enforce_if(taken)
        self.costs.append(task.time_cost * makespan)

    def _order_twins(self) -> None:
        """Of two identical units, the first may be taken to start first."""
        routes, operations = self.task.routes, self.task.operations
        for number, pair in enumerate(itertools.pairwise(routes)):
            firsts = [operations[route.first] for route in pair]
            alike = len({(first.step, first.head, first.latest) for first in firsts}) == 1
            latest = [[own.latest for own in operations[r.first : r.last + 1]] for r in pair]
            if alike and latest[0] == latest[1] and not self.task.move_cost:
                self.model.add_implication(self.taken[number + 1], self.taken[number])
                in_order = self.start[pair[0].first] <= self.start[pair[1].first]
                self.model.add(in_order).only_enforce_if(self.taken[number + 1])

    def found(self, value: Any) -> Found:
        pins = {at: number for (at, number), pinned in self.pinned.items() if value(pinned)}
        return Found({
            at: (machine, value(self.start[at]), value(self.end[at]), first, pins.get(at, NONE))
            for at, seats in enumerate(self.seats)
            for (machine, first), seat in seats.items()
            if value(seat)
        })  # fmt: skip
