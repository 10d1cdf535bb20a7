"""A new shop file. The open orders are read again under it, and a fault refuses it whole."""

import io
from typing import Any

from batchwright.reading.shop.shop_file import in_json_types, load_shop, shop_text
from batchwright.record.errors import ConflictError
from batchwright.record.events import ShopChanged
from batchwright.record.lists.rereading import Rereading
from batchwright.record.lists.shop_rules import pins_of, shop_of
from batchwright.record.rules.applying import apply
from batchwright.record.state.entities import refuse_unless_storable
from batchwright.record.state.shop import Shop
from batchwright.record.state.state import State
from batchwright.record.storage.record import Record, Writer, new_id
from batchwright.record.times import clock_time

Json = dict[str, Any]


def shop_file_in(given: bytes | Json) -> Json:
    """From TOML or JSON."""
    shop = dict(in_json_types(load_shop(io.BytesIO(given) if isinstance(given, bytes) else given)))
    refuse_unless_storable(Shop(file=shop), "the shop file")
    return shop


def shop_change(state: State, shop_file: Json) -> ShopChanged:
    again = Rereading(state, shop_file, state.sources, clock_time(state.zone))
    instance, has_new_pins = (
        again.tables.instance(),
        shop_file.get("pins") != state.shop.file.get("pins"),
    )
    return ShopChanged(
        id=new_id("shop"),
        shop=shop_of(again.tables, instance),
        lines=again.lines(instance),
        pins=pins_of(again.tables) if has_new_pins else None,
    )


def change_shop(record: Record, by: str, data: bytes) -> Json:
    """Gives the shop file."""
    replace_shop(record, by, shop_file := shop_file_in(data))
    return shop_file


def replace_shop(
    record: Record, by: str, given: Json, was: Json | None = None, note: str | None = None
) -> Json | None:
    """Gives the event, if anything changes. It is refused if the shop is no longer as it `was`."""

    def write(writer: Writer, event: ShopChanged) -> Json | None:
        if was not in (None, writer.state.shop.file):
            raise ConflictError("shop_changed", "the shop has just been changed; send this again")
        return None if event.shop == writer.state.shop else writer.add(event.replace(note=note))

    return record.prepared(by, lambda state: shop_change(state, shop_file_in(given)), write)


def read_shop(_: Record, data: bytes) -> Json:
    return shop_file_in(data)


def try_shop(record: Record, given: Json) -> Json:
    """Gives the file as it would be stored. It is refused if it could not be put in place."""
    with record.reading() as state:
        return apply(state, shop_change(state, shop_file_in(given))).shop.file


def shop_as_toml(record: Record) -> str:
    with record.reading() as state:
        return shop_text(state.shop.file)
