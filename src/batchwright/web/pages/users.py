"""The users, as a planner manages them. Their forms are no drafts, so no password is kept."""

from starlette.responses import Response

from batchwright.model.errors import InputError, unknown
from batchwright.record import users
from batchwright.record.rights import PLANNERS
from batchwright.record.users import LEAST_PASSWORD, ROLES, Role
from batchwright.web.pages.routing import Pages
from batchwright.web.pages.submissions import Submission
from batchwright.web.pages.visits import Visit

pages = Pages()
_RIGHTS = {
    "planner": "does everything",
    "operator": "reports from the machines, and sees no money",
    "viewer": "reads, and asks for dates",
}


@pages.screen("/users", PLANNERS)
def everyone(visit: Visit) -> Response:
    found = users.users_in(visit.state.database)
    return visit.render("users", users=found, rights=_RIGHTS, least=LEAST_PASSWORD)


def _role(form: Submission) -> Role:
    if role := next((own for own in ROLES if own == form.text("role")), None):
        return role
    raise InputError(unknown("role", form.text("role"), ROLES))


def _told(form: Submission, text: str) -> str:
    return form.ledger.notice("/users", text)


@pages.action("/users", PLANNERS)
def add(form: Submission) -> str:
    with form.record.reading() as state:
        if _role(form) != "planner" and not users.has_users(state.database):
            raise InputError("the first user must be a planner, or you could not sign in")
    user = users.add_user(
        form.record, form.text("name"), _role(form), form.fields.get("password", "")
    )
    return _told(form, f"{user.name} can now sign in.")


@pages.action("/users/role", PLANNERS)
def change_role(form: Submission) -> str:
    user = users.change_role(form.record, form.text("name"), _role(form))
    return _told(form, f"{user.name} now {_RIGHTS[user.role]}.") if user.name != form.by else "/"


@pages.action("/users/password", PLANNERS)
def change_password(form: Submission) -> str:
    user = users.change_password(form.record, form.text("name"), form.fields.get("password", ""))
    return _told(form, f"{user.name} has a new password, is signed out, and has no keys.")


@pages.action("/users/key", PLANNERS)
def new_key(form: Submission) -> str:
    key = users.new_key(form.record, form.text("name"))
    return _told(form, f"Copy this key for {form.text('name')} now, since it is shown once: {key}")


@pages.action("/users/remove", PLANNERS)
def remove(form: Submission) -> str:
    user = users.remove_user(form.record, form.text("name"), keeps_a_planner=True)
    return _told(form, f"{user.name} is removed. The history keeps their name.")
