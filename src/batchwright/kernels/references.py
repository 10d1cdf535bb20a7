"""Handing a named tuple of arrays from kernel to kernel as one pointer.

Numba passes a tuple member by member, and an array is seven words. For the state of a search that
would cost more than the work of most calls.
"""

import zlib
from typing import TYPE_CHECKING, Any, TypeVar

from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model

State = TypeVar("State")


class _Reference(types.Type):
    def __init__(self, target: Any) -> None:
        self.target = target
        # Compiled functions are linked by this name, also with those that other processes cached.
        layout = zlib.crc32(str(target).encode())
        super().__init__(f"&{target.instance_class.__name__}{layout:x}")

    @property
    def key(self) -> Any:
        return self.target

    def member(self, name: str) -> Any:
        member = self.target[self.target.fields.index(name)]
        return _Reference(member) if hasattr(member, "instance_class") else member


register_model(_Reference)(models.OpaqueModel)


class _Members(AttributeTemplate):  # type: ignore[misc]
    key = _Reference

    def generic_resolve(self, reference: _Reference, name: str) -> Any:
        return reference.member(name) if name in reference.target.fields else None


def _load(context: Any, builder: Any, reference: _Reference, address: Any, name: str) -> Any:
    whole = builder.bitcast(address, context.get_value_type(reference.target).as_pointer())
    member = cgutils.gep_inbounds(builder, whole, 0, reference.target.fields.index(name))
    nested = isinstance(reference.member(name), _Reference)
    return builder.bitcast(member, cgutils.voidptr_t) if nested else builder.load(member)


def _address(_: Any, state: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.bitcast(cgutils.alloca_once_value(builder, arguments[0]), cgutils.voidptr_t)

    return _Reference(state)(state), generate


infer_getattr(_Members)
lower_getattr_generic(_Reference)(_load)

if TYPE_CHECKING:

    def by_reference(state: State) -> State:
        """The same state, valid until the calling kernel returns."""

else:
    by_reference = intrinsic(_address)
