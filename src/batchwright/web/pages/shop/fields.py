"""A key of the shop file as a field of a form. Text stays as it was typed; the readers judge it."""

import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from batchwright.model.errors import InputError, shown

Json = dict[str, Any]
_EMPTY = "none"  # a list with nothing in it, which is not the same as no list


class Shape(NamedTuple):
    show: Callable[[Any], str]
    read: Callable[[str], Any]
    has_lines: bool = False


def _amount(text: str) -> Any:
    return int(text) if re.fullmatch(r"0|[1-9][0-9]{0,14}", text) else text


def _items(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list | tuple) else [value]


def _lines(text: str) -> list[str]:
    return [] if text.lower() == _EMPTY else [*filter(None, map(str.strip, text.splitlines()))]


def _stretch(value: Any) -> str:
    return " to ".join(map(str, _items(value)))


def _read_stretch(line: str) -> Any:
    plain = re.fullmatch(r"([\d.,]+) to ([\d.,]+)", line)
    return list(map(_amount, plain.groups())) if plain else line


def _pairs(show: Callable[[Any], str], read: Callable[[str], Any]) -> Shape:
    def read_all(text: str) -> Json:
        found: Json = {}
        for name, mark, value in (map(str.strip, line.partition("=")) for line in _lines(text)):
            if not (name and mark and value) or name in found:
                fault = "is there twice" if name in found else "needs an = and then its value"
                raise InputError(f"{shown(name or value)} {fault}")
            found[name] = read(value)
        return found

    def show_all(table: Any) -> str:
        pairs = table.items() if isinstance(table, Mapping) else [("", table)]
        return "\n".join(f"{name} = {show(value)}" for name, value in pairs)

    return Shape(show_all, read_all, has_lines=True)


def _list_of(show: Callable[[Any], str], read: Callable[[str], Any]) -> Shape:
    return Shape(
        lambda value: "\n".join(map(show, _items(value))) or _EMPTY,
        lambda text: list(map(read, _lines(text))),
        has_lines=True,
    )


def _member(member: Any) -> str:
    if not isinstance(member, Mapping):
        return str(member)
    step, units = member.get("step"), member.get("quantity")
    return str(member.get("id")) + f" = {step}" * bool(step) + f" × {units}" * bool(units)


def _read_member(line: str) -> Json:
    rest, _, units = line.partition(" × ")
    name, _, step = map(str.strip, rest.partition("="))
    own = {"id": name, "step": step, "quantity": _amount(units)}
    return {key: value for key, value in own.items() if value != ""}


def _need(need: Any) -> str:
    if not isinstance(need, Mapping):
        return str(need)
    part = "last" if need.get("at") == "end" else "first"
    amount = f"{need.get('amount')} × " * ("amount" in need)
    return f"{amount}{need.get('skill')}" + f", {part} {need.get('time')}" * ("time" in need)


def _read_need(line: str) -> Json:
    found = re.fullmatch(r"(?:([\d.,/]+) ?[×x*] )?(.+?)(?:,? (first|last) (\d.*))?", line)
    assert found is not None
    amount, skill, part, time = found.groups("")
    own = {"skill": skill, "amount": _amount(amount), "time": _amount(time)}
    own["at"] = "end" if part == "last" else ""
    return {key: value for key, value in own.items() if value != ""}


TEXT, AMOUNT = Shape(str, str), Shape(str, _amount)
FLAG = Shape(lambda value: "yes" if value else "", bool)
NAMES, NUMBERS = _list_of(str, str), _list_of(str, _amount)
HOURS, MEMBERS = _list_of(_stretch, _read_stretch), _list_of(_member, _read_member)
NEEDS = _list_of(_need, _read_need)
AMOUNTS, TEXTS = _pairs(str, _amount), _pairs(str, str)
SHIFTS = _pairs(
    lambda hours: "; ".join(map(_stretch, _items(hours))),
    lambda text: [part.strip() for part in text.split(";")],
)


class Field(NamedTuple):
    """In its words, {unit} is the shop's unit of time, and {size} says that of sizes."""

    key: str
    label: str
    hint: str = ""
    shape: Shape = TEXT
    choices: Mapping[str, str] | None = None

    def shown(self, table: Mapping[str, Any]) -> str:
        value = table.get(self.key)
        keyed = {k.partition(".")[2]: v for k, v in table.items() if k.startswith(f"{self.key}.")}
        value = {**(value or {}), **keyed} if keyed else value
        return "" if value is None else self.shape.show(value).strip()

    def set_in(self, table: Mapping[str, Any], text: str) -> Json:
        own = {k: v for k, v in table.items() if not k.startswith(f"{self.key}.")}
        if not text:
            return {key: value for key, value in own.items() if key != self.key}
        return own | {self.key: self.shape.read(text)}


def flag(key: str, label: str, hint: str = "") -> Field:
    return Field(key, label, hint, FLAG, {"": "no", "yes": "yes"})
