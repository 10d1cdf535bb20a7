"""What the server holds: uploads and results in memory, and the shop form in a file."""

import json
import os
import secrets
import sys
from collections import OrderedDict
from pathlib import Path
from typing import Any, Generic, TypeVar

from batchwright.model.errors import InputError

Item = TypeVar("Item")


class Recent(Generic[Item]):
    """Items under random names. Those that were used longest ago make room."""

    def __init__(self, what: str, most: int) -> None:
        self._what, self._most = what, most
        self._items: OrderedDict[str, Item] = OrderedDict()

    def add(self, item: Item, name: str | None = None) -> str:
        self._items[name := name or secrets.token_urlsafe(12)] = item
        while len(self._items) > self._most:
            self._items.popitem(last=False)
        return name

    def __getitem__(self, name: object) -> Item:
        if not isinstance(name, str) or name not in self._items:
            raise InputError(
                f"that {self._what} is no longer here; please start from the list again"
            )
        self._items.move_to_end(name)
        return self._items[name]


def _shop_path() -> Path:
    chosen = os.environ.get("APPDATA" if sys.platform == "win32" else "XDG_STATE_HOME")
    folder = Path(chosen) if chosen else Path("~/.local/state").expanduser()
    return folder / "batchwright" / "shop.json"


def saved_shop() -> dict[str, Any]:
    try:
        shop = json.loads(_shop_path().read_bytes())
    except (OSError, ValueError, RuntimeError):
        return {}
    return shop if isinstance(shop, dict) else {}


def save_shop(shop: dict[str, Any]) -> None:
    from batchwright.files.formats.saving import save_text

    try:
        _shop_path().parent.mkdir(parents=True, exist_ok=True, mode=0o700)
    except (OSError, RuntimeError) as error:
        raise InputError(f"the shop cannot be remembered: {error}") from None
    save_text(_shop_path(), json.dumps(shop))
