"""Where each key of the shop file has its place, and what it is called there."""

from typing import NamedTuple

from batchwright.web.pages.shop.fields import (
    AMOUNT,
    AMOUNTS,
    HOURS,
    MEMBERS,
    NAMES,
    NEEDS,
    NUMBERS,
    SHIFTS,
    TEXT,
    TEXTS,
    Field,
    flag,
)


class Section(NamedTuple):
    """Of the file's own keys, or with a `noun`, of its entries under one key."""

    title: str
    about: str
    fields: tuple[Field, ...]
    noun: str = ""
    first: int = 99  # so many fields are in sight at once


_TIME = "Such as 45 min or 2 h. A plain number counts {unit}s."
_PER_LINE = "One on each line, such as "

# fmt: off
_DURATION = Field("duration", "Duration", _TIME, AMOUNT)
_SETUP = Field("setup", "Setup for each load", _TIME, AMOUNT)
_MIN_LOAD = Field("min_load", "Least load{size}", "", AMOUNT)
_RUN_COST = Field("run_cost", "Cost of each {unit} that it runs", "", AMOUNT)
_LATE_COST = Field("late_cost", "Price of each {unit} late", "", AMOUNT)
_LATE_FEE = Field("late_fee", "Fee for being late at all", "", AMOUNT)
_MACHINES = Field("machines", "Only on these machines", "Or work centres. One on each line.", NAMES)

_NEEDS = Field("needs", "People that it needs", _PER_LINE + "Welder, or 0.5 × Machinist, or "
               "Setter, first 30 min, or Loader, last 10 min.", NEEDS)
_CLOSED = Field("closed", "Closed", _PER_LINE + "2027-03-03 06:00 to 14:00.", HOURS)
_HOLIDAYS = Field("holidays", "Its own holidays", "In place of the shop's. Write none to work "
                  "through them.", HOURS)
_OF_MACHINES = (
    Field("capacity", "Capacity{size}", "How much one load can hold.", AMOUNT),
    Field("max_jobs", "Most orders at once", "1 for a machine that takes one at a time.", AMOUNT),
    Field("available", "Open", _PER_LINE + "Mon-Fri 06:00-22:00 or a shift's name. Blank is "
          "as in its work centre, or else always.", HOURS),
    Field("loading", "Can be loaded", "When a load may start. It may then run unattended.", HOURS),
    Field("unloading", "Can be unloaded", "When a load may end.", HOURS),
    _CLOSED, _HOLIDAYS, _NEEDS,
    flag("pauses", "Its work can pause", "It stops when the machine closes, and goes on later."),
    flag("unlimited", "Any number of loads at once", "As at a subcontractor."),
    _SETUP, _MIN_LOAD,
    Field("limits", "Other limits of a load", _PER_LINE + "ports = 12.", AMOUNTS),
    _RUN_COST,
    Field("batch_cost", "Cost of each load", "", AMOUNT),
    Field("speed", "Speed", "At 2, everything takes half its time here.", AMOUNT),
    Field("last_family", "Recipe that it ran last", "Until a load is reported on it."),
)
_OF_WORK = (
    Field("size", "Size of a piece{size}", "", AMOUNT),
    Field("max_duration", "Longest time in the machine", _TIME, AMOUNT),
    Field("durations", "Durations by machine", _PER_LINE + "Large = 5 h.", AMOUNTS),
    Field("uses", "What it uses of other limits", _PER_LINE + "ports = 2.", AMOUNTS),
    Field("holds", "Tools that it holds", _PER_LINE + "Rack = 1.", AMOUNTS),
    _NEEDS,
)
_OF_ORDERS = (
    Field("penalty", "Price of turning an order away", "", AMOUNT),
    Field("quantity", "Quantity", "", AMOUNT),
    Field("release", "Ready", "A date and time.", AMOUNT),
    Field("due", "Due", "A date and time.", AMOUNT),
)

SECTIONS = {
    "machines": Section("Machines", "A machine needs a capacity, or a most number of orders.", (
        *_OF_MACHINES[:2],
        Field("group", "Work centre", "Machines of one work centre stand in for each other."),
        *_OF_MACHINES[2:],
    ), "machine", first=4),
    "groups": Section("Work centres", "What their machines have in common, unless a machine says "
                      "otherwise.", _OF_MACHINES, "work centre", first=4),
    "people": Section("People", "Machines and steps can need their skills.", (
        Field("skills", "Skills", "One on each line. Blank is the name itself.", NAMES),
        Field("available", "At work", _PER_LINE + "Mon-Fri 06:00-14:00 or a shift's name. Blank "
              "is always.", HOURS),
        Field("count", "How many there are of them", "Blank is one.", AMOUNT),
        _CLOSED._replace(label="Away"), _HOLIDAYS._replace(label="Their own holidays"),
    ), "person", first=3),
    "hours": Section("Shifts and holidays", "A shift's name can stand wherever hours do.", (
        Field("shifts", "Shifts", _PER_LINE + "Early = Mon-Fri 06:00-14:00; Sat 06:00-12:00.",
              SHIFTS),
        Field("holidays", "Holidays", _PER_LINE + "2027-03-26 or 2027-08-02 to 2027-08-13. No "
              "machine and nobody works then.", HOURS),
        Field("time_zone", "Time zone", "Such as Europe/Berlin. Blank is this computer's."),
    )),
    "prices": Section("Prices", "A plan is as cheap as it can be made at these.", (
        _LATE_COST, _LATE_FEE,
        Field("late_cost_per", "Lateness is priced", choices={
            "": "for each piece (default)", "piece": "for each piece", "order": "for each order"}),
        flag("on_time", "No order may be late", "If one must be, there is no plan."),
        Field("time_cost", "Price of each {unit} until all is done", "Blank is 1.", AMOUNT),
        _RUN_COST._replace(label="Cost of each {unit} that a machine runs"),
    )),
    "loads": Section("Loads, tools and time", "These hold wherever nothing else is said.", (
        _SETUP, _MIN_LOAD, _DURATION._replace(label="Duration of an order that has none"),
        Field("changeover", "Changeover between any two recipes", _TIME, AMOUNT),
        Field("lot_size", "Most pieces that travel together", "", AMOUNT),
        Field("tools", "Tools, and how many there are", _PER_LINE + "Rack = 8.", AMOUNTS),
        Field("horizon", "Everything is done by", "A date, or a length such as 14 d.", AMOUNT),
        Field("start", "Plain numbers for dates count from", "Blank is the time of the import."),
        Field("time_unit", "Plain numbers and prices of time count",
              "Changing this changes what they all mean.", choices={
                  "": "hours", "seconds": "seconds", "minutes": "minutes", "days": "days",
                  "weeks": "weeks"}),
    )),
    "families": Section("Recipes", "Only orders of one recipe share a load. These fill blanks in "
                        "the list.", (
        _DURATION, _MACHINES, _MIN_LOAD, Field("max_load", "Greatest load{size}", "", AMOUNT),
        *_OF_WORK, _LATE_COST, _LATE_FEE, *_OF_ORDERS,
    ), "recipe", first=4),
    "changeovers": Section("Changeovers", "Of those without recipes, the last counts.", (
        Field("from", "From the recipe", "Leave both blank for any change of recipe."),
        Field("to", "To the recipe"), Field("time", "Takes", _TIME, AMOUNT),
        Field("cost", "Costs", "", AMOUNT), _MACHINES,
    ), "changeover"),
    "steps": Section("Steps", "These fill blanks in the routes, for each step of that name.", (
        _DURATION, _MACHINES, Field("min_wait", "Least wait before it", _TIME, AMOUNT),
        Field("max_wait", "Longest wait before it", _TIME, AMOUNT),
        _SETUP._replace(label="Setup"), Field("run_time", "Time for each piece", _TIME, AMOUNT),
        Field("family", "Recipe"), *_OF_WORK,
        Field("max_wait_from", "The longest wait counts from", "Blank is the step before."),
        Field("skill", "Skill"), Field("crew", "People throughout", "", AMOUNT),
        Field("setup_crew", "People for the setup", "", AMOUNT),
        Field("lead_days", "Working days that it takes", "As at a subcontractor.", AMOUNT),
    ), "step", first=4),
    "priorities": Section("Priorities", "For the orders with this in their priority column.", (
        _LATE_COST, _LATE_FEE, *_OF_ORDERS, _DURATION, _MACHINES, *_OF_WORK,
    ), "priority", first=3),
    "pins": Section("Pins in the shop file", "Those made on the board are listed there.", (
        Field("jobs", "Orders", _PER_LINE + "W-101, or with a step, W-101 = Harden.", MEMBERS),
        Field("machine", "On the machine"),
        Field("start", "Starting at", "A date and time.", AMOUNT),
        flag("closed", "Nothing else may join them"),
    ), "pin"),
    "reading": Section("How lists are read", "Answers to an import's questions are kept here.", (
        Field("columns", "Meanings of columns", _PER_LINE + "size = Net kg.", TEXTS),
        Field("units", "Units of columns", _PER_LINE + "duration = min.", TEXTS),
        Field("ignore_columns", "Columns that are not used", "One on each line.", NAMES),
        Field("sheet_columns", "Columns on the load sheets", "Blank is all but money.", NAMES),
        Field("where", "Plan only rows with", _PER_LINE + "Plant=North.", NAMES),
        Field("keep_statuses", "Statuses that are planned", "One on each line.", NAMES),
        Field("aliases", "Names that mean the same", _PER_LINE + "Hardn = Harden.", TEXTS),
        Field("quantity_is", "A quantity is", choices={
            "": "asked about", "ordered": "what was ordered", "remaining": "what is left to make"}),
        Field("date_order", "In 03/04/2027", choices={
            "": "find out, or ask", "dmy": "the day is first", "mdy": "the month is first"}),
        Field("decimal", "The decimal mark is", choices={
            "": "found out, or asked about", "point": "a point", "comma": "a comma"}),
        Field("encoding", "Encoding of text files", "Such as cp1252. Blank finds it out."),
        Field("sheet", "Sheet with the orders"),
        *(Field(key, f"Sheet or file with the {key}", "Write none for none.", TEXT)
          for key in ("routes", "recipes", "changeovers", "people")),
        flag("skip_hidden", "Leave out hidden rows"), flag("keep_hidden", "Plan hidden rows"),
        Field("skip_rows", "Rows that are left out", "Their numbers, one on each line.", NUMBERS),
        Field("keep_rows", "Rows that are always planned", "The same.", NUMBERS),
    )),
}
# fmt: on
GENERAL_FIELDS = {
    field.key: field for own in SECTIONS.values() if not own.noun for field in own.fields
}
