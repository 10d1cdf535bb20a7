"""What each role may do. A route names one of these sets, or else nobody may use it."""

from batchwright.record.errors import ForbiddenError
from batchwright.record.events import Event, Undone
from batchwright.record.state.state import State
from batchwright.record.users import Role, User
from batchwright.record.views import event_named

Roles = frozenset[Role]
PLANNERS: Roles = frozenset(["planner"])
OFFICE: Roles = PLANNERS | {"viewer"}
FLOOR: Roles = PLANNERS | {"operator"}
EVERYONE: Roles = OFFICE | FLOOR
OF_THE_FLOOR = ("started", "finished", "delayed", "aborted", "down")  # types of events


def check_role(user: User, roles: Roles) -> None:
    if user.role not in roles:
        fault = f"{user.name} has the role {user.role}, which does not allow this"
        raise ForbiddenError("wrong_role", fault)


def check_report(state: State, user: User, event: Event) -> None:
    """Operators report what happens at a machine, and undo only their own reports."""
    if not isinstance(event, Undone):
        check_role(user, FLOOR if event.type in OF_THE_FLOOR else PLANNERS)
    elif user.role != "planner":
        check_role(user, FLOOR)
        other = event_named(state, event.event)
        if other and (other["by"] != user.name or other["type"] not in OF_THE_FLOOR):
            raise ForbiddenError("wrong_role", "an operator can undo only their own reports")


def sheet_columns_for(state: State, user: User) -> list[str]:
    """An operator sees no money, even if the shop prints it on its sheets."""
    hidden = () if user.role in OFFICE else state.sources.money_columns
    return [name for name in state.sources.sheet_columns if name not in hidden]
