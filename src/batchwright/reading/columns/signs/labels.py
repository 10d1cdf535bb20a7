"""Signs of names: of orders, machines, families, steps and statuses."""

import re
from difflib import get_close_matches

from batchwright.reading.columns.column import Column, Kind
from batchwright.reading.columns.scene import Fates, Role
from batchwright.reading.columns.signs.common import (
    is_by_hand,
)
from batchwright.reading.formats.grid import as_text
from batchwright.reading.tables.headers import folded, squashed
from batchwright.reading.tables.vocabulary import OPEN
from batchwright.reading.values.labels import state_of

_TREATMENT = re.compile(
    r"\d ?° ?[cf]\b|\b(anneal|temper|harden|nitrid|carburi|normali[sz]|quench|stress.relie|braz"
    r"|sinter|steam|eto\b|bisque|glaze|cure|curing|solution|ag(e)?ing)"
)


_MOST_SLIPS, _NEAR = 3, 0.75


def names_orders(column: Column, fates: Fates) -> bool:
    """In an export, a Name that repeats is a customer's or a part's."""
    is_vague = column.header.key in ("name", "reference", "ref") and not is_by_hand(column, fates)
    return not is_vague or len(column.labels) == len(column.cells)


def names_machines(column: Column, fates: Fates) -> bool:
    return not column.holds_numbers and column.share_naming(fates.scene.places) == 1


def names_some_machine(column: Column, fates: Fates) -> bool:
    """The numbers under Order line are no machines, though a machine may be called 1."""
    if column.holds_numbers and re.search(r"(?<!production )\bline\b", column.header.phrase):
        return False
    return column.header.key == "machines" or column.share_naming(fates.scene.places) > 0


def machines_matter(column: Column, fates: Fates) -> bool:
    if fates.has("machines"):
        return False
    return Role.ROUTES in fates.role or (column.varies and not fates.scene.routed)


def might_name_machines(column: Column, fates: Fates) -> bool:
    return not column.holds_numbers and column.share_naming(fates.scene.places) >= 0.5


def names_families(column: Column, fates: Fates) -> bool:
    known = fates.scene.families
    return "family" not in fates.scene.supplied and column.share_naming(known) > 0.5


def family_matters(column: Column, fates: Fates) -> bool:
    """Beside a family, only a temperature that differs within one does."""
    options = fates.scene.options
    if not (fates.scene.has_batches or options.changeovers or options.changeover):
        return False
    if fates.has("family") and "temperature" in column.header.phrase:
        families = list(zip(*(own.cells for own in fates.used["family"]), strict=True))
        pairs = {pair for pair in zip(families, map(as_text, column.cells), strict=True) if pair[1]}
        return len(pairs) > len({family for family, _ in pairs})
    is_label = column.varies and not column.holds_dates and not _is_part(column, fates)
    return "family" not in fates.scene.supplied and is_label


def _is_part(column: Column, fates: Fates) -> bool:
    """Material is the part where no other column is, and has a description or long numbers."""
    if not re.fullmatch("material( no| code| id)?", column.header.phrase):
        return False
    others = [other.header.phrase for other in fates.columns if other is not column]
    if any(re.fullmatch("(part|item|product|article)( no| code| id)?", p) for p in others):
        return False
    described = any(re.match("material (description|text|name)", phrase) for phrase in others)
    return described or any(re.search(r"\d{5}", label) for label in column.labels)


def might_name_treatments(column: Column, fates: Fates) -> bool:
    naming = sum(bool(_TREATMENT.search(folded(as_text(cell)))) for cell in column.sample)
    return 2 * naming > len(column.sample) and not re.search("part|item", column.header.phrase)


def recipe_too(column: Column, fates: Fates) -> tuple[str, ...]:
    """With no recipes, Harden and Temper in one furnace would share its loads."""
    if "family" in fates.scene.supplied or not fates.has("machines"):
        return ()
    cells = (map(as_text, own.cells[:5_000]) for own in (fates.used["machines"][0], column))
    named = (
        (folded(place), _TREATMENT.search(folded(step))) for place, step in zip(*cells, strict=True)
    )
    pairs = {(place, own[0]) for place, own in named if own and place not in fates.scene.ordinary}
    return ("family", "step") if len(pairs) > len({place for place, _ in pairs}) else ()


def names_steps(column: Column, fates: Fates) -> bool:
    return bool(fates.scene.steps) and Role.ROUTES not in fates.role


def might_list_steps(column: Column, fates: Fates) -> bool:
    return any(re.search(r"\w ?(->|>|→) ?[^\W\d]", as_text(cell)) for cell in column.sample)


def is_routed(column: Column, fates: Fates) -> bool:
    return fates.scene.routed


def is_of_a_step(column: Column, fates: Fates) -> bool:
    """With routes, what an order says of people is about none of its steps."""
    return Role.ORDERS not in fates.role or Role.ROUTES in fates.role or not fates.scene.routed


def names_skills(column: Column, fates: Fates) -> bool:
    return not fates.has("skill") and column.share_naming(fates.scene.skills) > 0


def names_other_orders(column: Column, fates: Fates) -> bool:
    """Where it has only a few names, each may be a slip."""
    for ids in fates.used.get("id", ())[:1]:
        pairs = zip(map(as_text, column.cells), map(as_text, ids.cells), strict=True)
        others = {folded(cell) for cell, own in pairs if cell and cell != own}
        named = {part.strip() for text in others for part in (text, *re.split("[,;]", text))}
        known = set(map(squashed, ids.labels.keys() - {""}))
        few = map(squashed, named) if len(named) <= _MOST_SLIPS else ()
        is_near = any(get_close_matches(name, known, 1, _NEAR) for name in few)
        return is_near or not known.isdisjoint(map(squashed, named))
    return False


def might_name_other_orders(column: Column, fates: Fates) -> bool:
    ids = {as_text(cell) for own in fates.used.get("id", ())[:1] for cell in own.cells[:5_000]}
    return not column.holds_numbers and any(as_text(cell) in ids for cell in column.sample)


def holds_statuses(column: Column, fates: Fates) -> bool:
    states = {state_of(as_text(cell)) for cell in column.sample}
    return None not in states and OPEN in states and len(states) > 1 and not fates.has("status")


def is_status(column: Column, fates: Fates) -> bool:
    """State may be a part of an address."""
    says_status = re.search("statu|zustand", column.header.phrase)
    return bool(says_status) or any(state_of(as_text(cell)) for cell in column.sample)


def might_choose_rows(column: Column, fates: Fates) -> bool:
    is_flag = column.holds(Kind.FLAG) and not column.holds_numbers
    return is_flag and is_by_hand(column, fates)


def has_few_values(column: Column, fates: Fates) -> bool:
    is_label = column.holds_flags or not (column.holds_numbers or column.holds_dates)
    return is_label and 1 < len(column.labels) <= 12


def says_stop(column: Column) -> bool:
    return bool(re.search("hold|block|exclude|skip|short|missing|not", column.header.phrase))
