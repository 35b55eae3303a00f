"""A digest of everything that numba compiles into a kernel's machine code."""

import hashlib
from collections.abc import Iterator
from enum import EnumType
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba.core.dispatcher import Dispatcher
from numba.core.types.abstract import Type
from numba.core.types.containers import BaseNamedTuple, BaseTuple

_LIBRARIES = ("numba", "numpy", "scipy")
"""numba has its own code for their functions, and keeps the caches of its versions apart."""

_PLAIN = (bool, int, float, complex, str, bytes, type(None), np.generic, np.dtype, Type)


def kernel_digest(kernel: Dispatcher, signature: Any) -> str:
    """A name that changes with the kernel's code, options, constants and named tuples, and with its callees'.

    It is taken from the loaded code, wherever that is defined. Comments, docstrings, line numbers and
    whatever else the files hold do not count, so an edit recompiles only the kernels that it affects.
    """
    words = [*_describe(kernel, (), set()), *_field_names(signature)]
    return hashlib.sha256("\0".join(words).encode()).hexdigest()


def _describe(value: Any, names: tuple[str, ...], seen: set[Any]) -> Iterator[str]:
    """Words for a value that compiled code refers to.

    Args:
        names: those that the code uses, and so may look up in a module.
        seen: the functions, and the modules with their `names`, that have been described.
    """
    if isinstance(value, Dispatcher):
        options = {name: _in_order(option) for name, option in value.targetoptions.items()}
        yield repr(sorted(options.items()))
        yield from _describe(value.py_func, names, seen)
    elif isinstance(value, FunctionType):
        yield f"{value.__module__}.{value.__qualname__}"
        if value not in seen and value.__module__.partition(".")[0] not in _LIBRARIES:
            seen.add(value)
            yield from _describe_function(value, seen)
    elif isinstance(value, ModuleType):
        yield value.__name__
        if (value, names) not in seen and value.__name__.partition(".")[0] not in _LIBRARIES:
            seen.add((value, names))
            yield from _describe_named(vars(value), names, seen)
    elif isinstance(value, tuple):
        yield f"{len(value)} {getattr(value, '_fields', '')}"
        for item in value:
            yield from _describe(item, names, seen)
    else:
        yield _describe_constant(value)


def _describe_function(function: FunctionType, seen: set[Any]) -> Iterator[str]:
    for code in _with_inner(function.__code__):
        constants = [each for each in code.co_consts if not isinstance(each, CodeType)]
        if function.__doc__ is not None and code is function.__code__:
            del constants[0]
        yield code.co_code.hex()
        yield repr((code.co_names, code.co_varnames, code.co_argcount, list(map(_in_order, constants))))
        enclosed = tuple(cell.cell_contents for cell in function.__closure__ or ())
        yield from _describe((function.__defaults__, enclosed), code.co_names, seen)
        yield from _describe_named(function.__globals__, code.co_names, seen)


def _describe_named(space: dict[str, Any], names: tuple[str, ...], seen: set[Any]) -> Iterator[str]:
    for name in names:
        if name in space:
            yield name
            yield from _describe(space[name], names, seen)


def _describe_constant(value: Any) -> str:
    if isinstance(value, np.ndarray):
        return f"{value.dtype} {value.shape} {hashlib.sha256(value.tobytes()).hexdigest()}"
    if isinstance(value, EnumType):
        return repr(dict(value.__members__))
    if isinstance(value, type) and hasattr(value, "_fields"):
        return repr((value.__qualname__, value._fields, getattr(value, "_field_defaults", {})))
    if isinstance(value, _PLAIN):
        return repr(value)
    return str(getattr(value, "__name__", type(value).__name__))


def _with_inner(code: CodeType) -> Iterator[CodeType]:
    """A function's code, and that of its comprehensions and inner functions."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _with_inner(constant)


def _in_order(value: Any) -> Any:
    """A set is printed in another order by each process."""
    return sorted(map(repr, value)) if isinstance(value, set | frozenset) else value


def _field_names(kind: Any) -> Iterator[str]:
    """Those of the named tuples among the arguments. numba's own key has their classes and types alone."""
    if isinstance(kind, BaseNamedTuple):
        yield repr(kind.fields)
    if isinstance(kind, tuple | list | BaseTuple):
        for part in kind:
            yield from _field_names(part)
