"""`batchwright users`: who may sign in to the page, and keys for programs."""

import sys
from enum import StrEnum
from typing import Annotated

import typer

from batchwright.cli.board import Board, record_at

Name = Annotated[str, typer.Argument(metavar="NAME", help="The user's name.")]
FromStdin = Annotated[
    bool, typer.Option("--password-stdin", help="Read the password from standard input.")
]
user_commands = typer.Typer(
    no_args_is_help=True,
    rich_markup_mode=None,
    help="Manage who may sign in. Changes reach a running server at once.",
)


class RoleName(StrEnum):
    planner = "planner"
    operator = "operator"
    viewer = "viewer"


def _password(from_stdin: bool) -> str:
    if from_stdin:
        return sys.stdin.readline().rstrip("\r\n")
    return str(typer.prompt("Password", hide_input=True, confirmation_prompt=True, err=True))


@user_commands.command()
def add(
    name: Name,
    role: Annotated[
        RoleName,
        typer.Option(help="A planner does all, an operator reports, a viewer reads and quotes."),
    ],
    password_stdin: FromStdin = False,
    board: Board = None,
) -> None:
    """Add a user. Once there is one, everyone must sign in."""
    from batchwright.record.users import add_user

    password = _password(password_stdin)
    user = add_user(record_at(board, may_be_new=True), name, role.value, password)
    print(f"Added the {user.role} {user.name}.")


@user_commands.command()
def key(name: Name, board: Board = None) -> None:
    """Print a new key, with which a program acts as that user. It is not shown again."""
    from batchwright.record.users import new_key

    print(new_key(record_at(board), name))


@user_commands.command("list")
def list_users(board: Board = None) -> None:
    """Print each user's role and name."""
    from batchwright.record.users import users_in

    with record_at(board).reading() as state:
        lines = [f"{user.role:9} {user.name}" for user in users_in(state.database)]
    print("\n".join(lines) or "There are no users.")


@user_commands.command()
def remove(name: Name, board: Board = None) -> None:
    """Remove a user, with their sign-ins and keys. The history keeps their name."""
    from batchwright.record.users import remove_user

    print(f"Removed {remove_user(record_at(board), name).name}.")


@user_commands.command()
def password(name: Name, password_stdin: FromStdin = False, board: Board = None) -> None:
    """Set a new password. That signs the user out, and ends their keys."""
    from batchwright.record.users import change_password, user_named

    with (record := record_at(board)).reading() as state:
        user = user_named(state.database, name)
    change_password(record, name, _password(password_stdin))
    print(f"{user.name} has a new password, is signed out, and has no keys.")
