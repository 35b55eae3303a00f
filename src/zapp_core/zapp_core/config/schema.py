"""Checked dataclasses from the mappings that users type."""

import dataclasses
import difflib
import math
import types
import unicodedata
from collections.abc import Iterable, Mapping
from functools import cache
from typing import Any, Literal, TypeVar, Union, cast, get_args, get_origin, get_type_hints

from zapp_core.errors import InputError
from zapp_core.runtime.textfile import BLANK

_Schema = TypeVar("_Schema")


def option(default: Any, description: str, low: float = -math.inf, high: float = math.inf) -> Any:
    """A dataclass field with a description and, for numbers, an inclusive range."""
    return dataclasses.field(default=default, metadata={"description": description, "range": (low, high)})


def keyword(value: object) -> str:
    """A word as it is compared with the choices: whatever its letter case, width or surrounding space."""
    return unicodedata.normalize("NFKC", str(value)).strip().lower()


def nearest_choice(word: object, choices: Iterable[str]) -> str:
    """A hint that names the valid choice nearest to a wrong one."""
    matches = difflib.get_close_matches(str(word), list(choices), n=1, cutoff=0.0)
    return f"the nearest valid choice is '{matches[0]}'" if matches else "there is no valid choice"


def check_version(content: Mapping[str, Any], supported: int) -> int:
    """A file's `format_version`, which is 1 where it states none. Raises InputError for a later release's."""
    version = int(_number(int, content.get("format_version", 1), "format_version", (1, math.inf)))
    if version > supported:
        raise InputError(
            f"format_version: {version} is newer than this release reads ({supported}); update ZAPP"
        )
    return version


def require_value(value: Any, key: str) -> None:
    """Refuse an empty value, which would otherwise pass for a key that is not given."""
    if value is None or value is BLANK or (isinstance(value, str) and not value.strip()):
        raise InputError(f"{key}: has no value; give one, or remove the line")


@cache
def field_types(schema: type) -> dict[str, Any]:
    """The type of each field of a dataclass."""
    return get_type_hints(schema)


def parse(schema: type[_Schema], content: Any, prefix: str = "") -> _Schema:
    """An instance of a dataclass, from nested mappings and lists.

    Text may be empty only where that is the field's default, and None only where the field is optional.

    Raises:
        InputError: naming the dotted key, the cause and the nearest valid choice.
    """
    if not isinstance(content, Mapping):
        raise InputError(f"{prefix.rstrip('.')}: expected 'key: value' entries, got {content!r}")
    fields = {field.name: field for field in dataclasses.fields(schema)}  # type: ignore[arg-type]
    kinds = field_types(cast(type, schema))
    values = {}
    for key, value in content.items():
        if key not in fields:
            hint = nearest_choice(f"{prefix}{key}", (prefix + name for name in fields))
            raise InputError(f"{prefix}{key}: unknown key; {hint}")
        if isinstance(value, str) and value == fields[key].default == "":
            continue
        bounds = fields[key].metadata.get("range", (-math.inf, math.inf))
        values[key] = _convert(kinds[key], value, f"{prefix}{key}", bounds)
    for name, field in fields.items():
        if name not in values and field.default is field.default_factory is dataclasses.MISSING:
            raise InputError(f"{prefix}{name}: missing")
    return schema(**values)


def _convert(kind: Any, value: Any, key: str, bounds: tuple[float, float]) -> Any:
    origin = get_origin(kind)
    arguments = get_args(kind)
    if origin in (Union, types.UnionType):
        return None if value is None else _convert(arguments[0], value, key, bounds)
    require_value(value, key)
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        return parse(kind, value, f"{key}.")
    if origin is tuple:
        return _sequence(arguments, value, key, bounds)
    if origin is Literal:
        if keyword(value) not in arguments:
            raise InputError(
                f"{key}: {value!r} is not one of {arguments}; {nearest_choice(value, arguments)}"
            )
        return keyword(value)
    if kind in (int, float):
        return _number(kind, value, key, bounds)
    if kind is bool and keyword(value) in ("true", "false", "1", "0"):
        return keyword(value) in ("true", "1")
    if kind is str and type(value) is int:  # YAML reads a class id such as 15 as a number
        return str(value)
    if not isinstance(value, origin or kind):
        wanted = {bool: "true or false", str: "text"}.get(kind, "'key: value' entries")
        raise InputError(f"{key}: expected {wanted}, got {value!r}")
    return value


def _sequence(kinds: tuple[Any, ...], value: Any, key: str, bounds: tuple[float, float]) -> tuple[Any, ...]:
    any_length = kinds[-1] is Ellipsis
    if not isinstance(value, list | tuple) or not (any_length or len(value) == len(kinds)):
        wanted = "a list" if any_length else f"a list of {len(kinds)} numbers"
        raise InputError(f"{key}: expected {wanted}, got {value!r}")
    return tuple(_convert(kinds[0], item, f"{key}[{index}]", bounds) for index, item in enumerate(value))


def _number(kind: type, value: Any, key: str, bounds: tuple[float, float]) -> float:
    try:
        number = math.nan if isinstance(value, bool) else float(value)  # YAML 1.1 reads 1e-3 as text
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not math.isfinite(number) or (kind is int and not number.is_integer()):
        raise InputError(f"{key}: expected a {'whole' if kind is int else 'finite'} number, got {value!r}")
    low, high = bounds
    if not low <= number <= high:
        nearest = min(max(number, low), high)
        raise InputError(
            f"{key}: {number:g} is outside {low:g}..{high:g}; the nearest valid choice is {nearest:g}"
        )
    return kind(number)
