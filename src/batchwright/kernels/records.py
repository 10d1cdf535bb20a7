"""The state of kernels: NumPy records, declared as classes so that mypy knows their fields."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, ClassVar, Generic, Self, TypeVar, get_type_hints, overload

import numpy as np
from numpy.typing import NDArray


class Record:
    """Annotate fields as `int` or `float`. Kernels read `row.field`, and Python `row["field"]`."""

    dtype: ClassVar[np.dtype[Any]]

    def __init_subclass__(cls) -> None:
        kinds = {int: np.int64, float: np.float64}
        fields = [
            (name, kinds[hint]) for name, hint in get_type_hints(cls).items() if hint in kinds
        ]
        cls.dtype = np.dtype(fields, align=True)

    @classmethod
    def zeros(cls, shape: int | tuple[int, ...]) -> "Records[Self]":
        rows: Any = np.zeros(shape, cls.dtype)
        return rows  # type: ignore[no-any-return]

    @classmethod
    def of(cls, rows: Any) -> "Records[Self]":
        """From a tuple of values for each row."""
        return np.array(rows, cls.dtype)  # type: ignore[return-value]

    if TYPE_CHECKING:

        def __getitem__(self, field: str) -> Any: ...
        def __setitem__(self, field: str, value: Any) -> None: ...


Row = TypeVar("Row", bound=Record)

if TYPE_CHECKING:

    class Records(np.ndarray[Any, Any], Generic[Row]):
        @overload  # type: ignore[override]
        def __getitem__(self, key: int | np.integer[Any] | tuple[int, ...]) -> Row: ...
        @overload
        def __getitem__(self, key: str) -> NDArray[Any]: ...
        @overload
        def __getitem__(self, key: slice | NDArray[Any] | tuple[Any, slice]) -> "Records[Row]": ...
        def __getitem__(self, key: Any) -> Any: ...
        def __iter__(self) -> Iterator[Row]: ...  # type: ignore[override]

else:
    Records = np.ndarray
