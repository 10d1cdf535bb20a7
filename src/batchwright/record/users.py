"""Who may work on the record. Passwords, keys and sign-ins are stored only as hashes."""

import hashlib
import secrets
import sqlite3
import threading
import time
import unicodedata
from functools import cache
from typing import TYPE_CHECKING, Literal, NamedTuple, get_args

from batchwright.model.errors import is_unicode, shown, unknown
from batchwright.record.errors import ConflictError, RefusalError, UnknownError
from batchwright.record.storage.record import Record

if TYPE_CHECKING:
    from argon2 import PasswordHasher

Role = Literal["planner", "operator", "viewer"]
ROLES: tuple[Role, ...] = get_args(Role)
SECONDS_SIGNED_IN = 30 * 86_400
LEAST_PASSWORD, _MOST_PASSWORD, _MOST_NAME = 8, 1_000, 60  # characters
_OTHER_AUTHORS = ("command", "migration")  # of events
_hashing = threading.Semaphore(2)  # each takes 64 MB


class User(NamedTuple):
    name: str
    role: Role


def folded(name: str) -> str:
    """A tablet's keyboard may add a capital or a space."""
    return unicodedata.normalize("NFKC", name).strip().casefold()


def users_in(database: sqlite3.Connection) -> list[User]:
    return [User(*row) for row in database.execute("SELECT name, role FROM users ORDER BY folded")]


def has_users(database: sqlite3.Connection) -> bool:
    return database.execute("SELECT 1 FROM users").fetchone() is not None


def user_named(database: sqlite3.Connection, name: str) -> User:
    users = users_in(database)
    if found := next((own for own in users if folded(own.name) == folded(name)), None):
        return found
    raise UnknownError("unknown_user", unknown("user", name, (own.name for own in users)))


def add_user(record: Record, name: str, role: Role, password: str) -> User:
    if not (name := name.strip()) or len(name) > _MOST_NAME or not name.isprintable():
        raise RefusalError("bad_input", f"a name needs 1 to {_MOST_NAME} printable characters")
    if folded(name) in _OTHER_AUTHORS:
        raise RefusalError("bad_input", f"the history uses {shown(name)} itself; choose another")
    row = folded(name), name, role, _hashed(password)
    with record.writing() as writer:
        if not writer.database.execute(
            "INSERT OR IGNORE INTO users VALUES (?, ?, ?, ?)", row
        ).rowcount:
            raise ConflictError("name_in_use", f"there is a user {shown(name)} already")
    return User(name, role)


def remove_user(record: Record, name: str, keeps_a_planner: bool = False) -> User:
    with record.writing() as writer:
        user = user_named(writer.database, name)
        writer.database.execute("DELETE FROM users WHERE folded = ?", [folded(name)])
        _sign_out_everywhere(writer.database, name)
        if keeps_a_planner and user.role == "planner":
            _need_a_planner(writer.database)
    return user


def change_role(record: Record, name: str, role: Role) -> User:
    with record.writing() as writer:
        user = user_named(writer.database, name)
        writer.database.execute("UPDATE users SET role = ? WHERE folded = ?", [role, folded(name)])
        _need_a_planner(writer.database)
    return user._replace(role=role)


def change_password(record: Record, name: str, password: str) -> User:
    """Whoever knew the old one may have made a key, so keys end too."""
    row = _hashed(password), folded(name)
    with record.writing() as writer:
        user = user_named(writer.database, name)
        writer.database.execute("UPDATE users SET password = ? WHERE folded = ?", row)
        _sign_out_everywhere(writer.database, name)
    return user


def new_key(record: Record, name: str) -> str:
    with record.writing() as writer:
        return _issue(writer.database, user_named(writer.database, name).name, None)


def sign_in(record: Record, name: str, password: str) -> str | None:
    """Gives the secret for a cookie. A wrong name takes as long as a wrong password."""
    query, key = "SELECT password FROM users WHERE folded = ?", [folded(name)]
    with record.reading() as state:
        row = state.database.execute(query, key).fetchone()
    if not (_is_right(row[0] if row else _hash_of_nothing(), password) and row):
        return None
    with record.writing() as writer:
        database = writer.database
        database.execute("DELETE FROM credentials WHERE expires < ?", [time.time()])
        is_unchanged = database.execute(query, key).fetchone() == row
        return _issue(database, name, time.time() + SECONDS_SIGNED_IN) if is_unchanged else None


def sign_out(record: Record, secret: str) -> None:
    with record.writing() as writer:
        writer.database.execute("DELETE FROM credentials WHERE digest = ?", [_digest(secret)])


def holder_of(database: sqlite3.Connection, secret: str) -> User | None:
    """Of a key, or of a sign-in."""
    query = """SELECT name, role FROM credentials JOIN users ON folded = user
        WHERE digest = ? AND (expires IS NULL OR expires > ?)"""
    row = database.execute(query, [_digest(secret), time.time()]).fetchone()
    return User(*row) if row else None


def _issue(database: sqlite3.Connection, name: str, expires: float | None) -> str:
    secret = secrets.token_hex(24)
    row = _digest(secret), folded(name), expires
    database.execute("INSERT INTO credentials VALUES (?, ?, ?)", row)
    return secret


def _digest(secret: str) -> str:
    """A random secret cannot be guessed, so a quick hash is enough."""
    return hashlib.sha256(secret.encode("utf-8", "replace")).hexdigest()


def _sign_out_everywhere(database: sqlite3.Connection, name: str) -> None:
    database.execute("DELETE FROM credentials WHERE user = ?", [folded(name)])


def _need_a_planner(database: sqlite3.Connection) -> None:
    if all(own.role != "planner" for own in users_in(database)):
        raise ConflictError("last_planner", "the shop needs a planner; add another one first")


@cache
def _hasher() -> "PasswordHasher":
    from argon2 import PasswordHasher

    return PasswordHasher()


@cache
def _hash_of_nothing() -> str:
    return _hashed(secrets.token_hex())


def _hashed(password: str) -> str:
    if not LEAST_PASSWORD <= len(password) <= _MOST_PASSWORD or not is_unicode(password):
        fault = f"a password needs {LEAST_PASSWORD} to {_MOST_PASSWORD:,} characters"
        raise RefusalError("bad_input", fault)
    with _hashing:
        return _hasher().hash(unicodedata.normalize("NFKC", password))


def _is_right(stored: str, password: str) -> bool:
    from argon2.exceptions import VerificationError

    try:
        with _hashing:
            return _hasher().verify(stored, unicodedata.normalize("NFKC", password))
    except VerificationError:
        return False
