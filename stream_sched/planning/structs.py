"""C structs that Python allocates and kernels share by pointer.

Numba copies a named tuple of arrays, and counts references to each array, at every call. A `Struct` is one pointer
however much it holds, so the planning kernels can be many and short and still run, and compile, quickly. Kernels never
allocate. Set NUMBA_BOUNDSCHECK=1 to have every index checked.
"""

from __future__ import annotations

import operator
from typing import TYPE_CHECKING, Any, ClassVar, Generic, TypeVar, cast, get_args, get_origin, get_type_hints, overload

import numpy as np
from llvmlite import ir
from numba import config, extending, types
from numba.core import cgutils
from numba.core.typing.templates import AbstractTemplate, AttributeTemplate, infer_global
from numpy.typing import NDArray

T = TypeVar("T")

_SCALARS = {int: (types.int64, "i8"), float: (types.float64, "f8"), bool: (types.boolean, "?")}
_WORD = ir.IntType(64)


class Rows(Generic[T]):
    """A field that holds an array. Python sees a NumPy array, whose columns it can take by name."""

    if TYPE_CHECKING:

        @overload
        def __getitem__(self, index: int) -> T: ...
        @overload
        def __getitem__(self, index: str | slice) -> NDArray[Any]: ...
        def __getitem__(self, index: Any) -> Any: ...
        def __setitem__(self, index: int | str | slice, value: Any) -> None: ...
        def __len__(self) -> int: ...


class Struct:
    """Subclasses annotate their fields: int, float, bool, another Struct, `Rows` of those, or a list of Structs."""

    _dtype: ClassVar[np.dtype[np.void]]
    _numba_type_: ClassVar[_StructType]

    def __init_subclass__(cls) -> None:
        layout = {name: _layout(hint) for name, hint in get_type_hints(cls).items() if not name.startswith("_")}
        cls._dtype = np.dtype([(name, stored) for name, (_, stored) in layout.items()], align=True)
        fields = {name: (cls._dtype.fields[name][1], kind) for name, (kind, _) in layout.items()}  # type: ignore[index]
        cls._numba_type_ = _StructType(cls.__name__, fields)

    def __init__(self, **fields: object) -> None:
        memory = np.zeros(1, self._dtype)
        vars(self).update(_memory=memory[0], _address=memory.ctypes.data)
        for name, value in fields.items():
            setattr(self, name, value)

    if not TYPE_CHECKING:  # so that a misspelt field stays a type error

        def __getattr__(self, name):
            if name not in self._dtype.fields:
                raise AttributeError(name)
            return self._memory[name].item()

        def __setattr__(self, name, value):
            if isinstance(value, Struct | list | np.ndarray):
                vars(self)[name] = value  # keeps alive what the pointer points to
            if isinstance(value, list):
                value = vars(self)[f"_{name}"] = np.array([item._address for item in value], np.int64)
            if isinstance(value, np.ndarray):
                value = value.ctypes.data, len(value)
            self._memory[name] = value._address if isinstance(value, Struct) else value


def rows(item: type[T], count: int) -> Rows[T]:
    """Zeroed rows."""
    return cast("Rows[T]", np.zeros(count, item._dtype if issubclass(item, Struct) else _SCALARS[item][1]))


def table(item: type[T], **columns: NDArray[Any]) -> Rows[T]:
    """Rows filled from equally long columns."""
    filled = rows(item, len(next(iter(columns.values()))))
    for name, column in columns.items():
        filled[name] = column
    return filled


def with_room(old: Rows[T], count: int) -> Rows[T]:
    """The same rows if there are `count` of them, else a copy that is long enough and at least twice as long."""
    if count <= len(old):
        return old
    new = np.zeros(max(count, 2 * len(old)), old[:].dtype)
    new[: len(old)] = old[:]
    return cast("Rows[T]", new)


def copy_rows(target: Rows[T], to: int, source: Rows[T], at: int, count: int) -> None:
    """Copy `count` rows, which may overlap."""
    target[to : to + count] = source[at : at + count]


class _StructType(types.Type):  # type: ignore[misc]
    def __init__(self, name: str, fields: dict[str, tuple[int, Any]]) -> None:
        self.fields = fields
        super().__init__(name)


class _RowsType(types.Type):  # type: ignore[misc]
    def __init__(self, item: Any, stride: int, inline: bool) -> None:
        self.item, self.stride, self.inline = item, stride, inline
        super().__init__(f"{'Rows' if inline else 'List'}[{item}]")


def _layout(hint: Any) -> tuple[Any, str]:
    """A field's Numba type, and the NumPy type it is stored as."""
    if get_origin(hint) is None:
        return _SCALARS.get(hint) or (hint._numba_type_, "i8")
    (item,) = get_args(hint)
    kind, stored = _layout(item)
    inline = get_origin(hint) is Rows and item not in _SCALARS
    return _RowsType(kind, (item._dtype if inline else np.dtype(stored)).itemsize, inline), "2i8"


def _offset(builder: Any, base: Any, offset: Any) -> Any:
    return builder.gep(base, [offset], inbounds=True)


def _cell(context: Any, builder: Any, address: Any, kind: Any) -> Any:
    return builder.bitcast(address, context.get_data_type(kind).as_pointer())


def _row_address(builder: Any, kind: _RowsType, array: Any, index: Any) -> Any:
    return _offset(builder, builder.extract_value(array, 0), builder.mul(index, _WORD(kind.stride)))


def _checked_row_address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    index = context.cast(builder, args[1], signature.args[1], types.int64)
    if config.BOUNDSCHECK:
        cgutils.do_boundscheck(context, builder, index, builder.extract_value(args[0], 1))
    return _row_address(builder, signature.args[0], args[0], index)


def _store(context: Any, builder: Any, address: Any, kinds: tuple[Any, Any], value: Any) -> None:
    given, stored = kinds
    converted = context.cast(builder, value, given, stored)
    context.pack_value(builder, stored, converted, _cell(context, builder, address, stored))


def _struct_model(manager: Any, kind: _StructType) -> Any:
    return extending.models.PrimitiveModel(manager, kind, cgutils.voidptr_t)


def _rows_model(manager: Any, kind: _RowsType) -> Any:
    return extending.models.StructModel(manager, kind, [("data", types.voidptr), ("count", types.int64)])


def _unbox(kind: _StructType, struct: Any, boxing: Any) -> Any:
    address = boxing.pyapi.object_getattr_string(struct, "_address")
    pointer = boxing.pyapi.long_as_voidptr(address)
    boxing.pyapi.decref(address)
    return extending.NativeValue(pointer)


class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = _StructType

    def generic_resolve(self, kind: _StructType, name: str) -> Any:
        return kind.fields[name][1] if name in kind.fields else None


def _get_field(context: Any, builder: Any, kind: _StructType, struct: Any, name: str) -> Any:
    offset, field = kind.fields[name]
    return context.unpack_value(builder, field, _cell(context, builder, _offset(builder, struct, _WORD(offset)), field))


def _set_field(context: Any, builder: Any, signature: Any, args: Any, name: str) -> None:
    offset, field = signature.args[0].fields[name]
    _store(context, builder, _offset(builder, args[0], _WORD(offset)), (signature.args[1], field), args[1])


def _get_row(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    kind, address = signature.args[0], _checked_row_address(context, builder, signature, args)
    if kind.inline:
        return address
    return context.unpack_value(builder, kind.item, _cell(context, builder, address, kind.item))


def _set_row(context: Any, builder: Any, signature: Any, args: Any) -> None:
    kind, address = signature.args[0], _checked_row_address(context, builder, signature, args)
    if kind.inline:
        cgutils.raw_memmove(builder, address, args[2], _WORD(1), kind.stride)
    else:
        _store(context, builder, address, (signature.args[2], kind.item), args[2])


def _copy_rows(context: Any, builder: Any, signature: Any, args: Any) -> None:
    kind = signature.args[0]
    target, source = _row_address(builder, kind, *args[:2]), _row_address(builder, kind, *args[2:4])
    cgutils.raw_memmove(builder, target, source, args[4], kind.stride)


def _count_rows(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    return builder.extract_value(args[0], 1)


def _teach(function: Any, arity: int, result: Any, lower: Any) -> None:
    """Teach Numba a function whose first argument is `Rows`. `result` gives its return type from that of the rows."""

    class Typing(AbstractTemplate):  # type: ignore[misc]
        def generic(self, args: Any, _: Any) -> Any:
            return result(args[0])(*map(types.unliteral, args)) if isinstance(args[0], _RowsType) else None

    infer_global(function)(Typing)
    extending.lower_builtin(function, _RowsType, *[types.Any] * (arity - 1))(lower)


extending.register_model(_StructType)(_struct_model)
extending.register_model(_RowsType)(_rows_model)
extending.unbox(_StructType)(_unbox)
extending.infer_getattr(_Fields)
extending.lower_getattr_generic(_StructType)(_get_field)
extending.lower_setattr_generic(_StructType)(_set_field)
_teach(operator.getitem, 2, lambda kind: kind.item, _get_row)
_teach(operator.setitem, 3, lambda _: types.none, _set_row)
_teach(copy_rows, 5, lambda _: types.none, _copy_rows)
_teach(len, 1, lambda _: types.int64, _count_rows)
