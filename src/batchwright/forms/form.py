"""The forms that a problem can have. Each has methods of its own."""

from enum import Flag, auto


class Form(Flag):
    WHOLE = auto()  # whole units, without shop rules
    LOTS = auto()  # the same, with identical units as counts
    SPLIT = auto()
    SHOP = auto()
    SHOP_LOTS = auto()
    PLANT = auto()  # routes, tools, pins or a price on moves
