"""The parameters in a Nav2 file, with a record of which have been read."""

import math
from collections import defaultdict
from itertools import accumulate
from pathlib import Path
from typing import Any

from zapp_core.config.loading import flatten
from zapp_core.config.node_names import NAV2_NODES
from zapp_core.config.schema import keyword
from zapp_core.errors import InputError
from zapp_core.runtime.textfile import BLANK, read_yaml


class Nav2Parameters:
    """By a node's bare name and a dotted key. What the file does not state is None, or empty.

    Raises:
        InputError: the file is not Nav2's, or a value that is asked for has the wrong type.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self._values: dict[tuple[str, str], Any] = {}
        self._read: set[tuple[str, str]] = set()
        for key, value in flatten(read_yaml(path, last_wins=True)).items():
            node, marker, name = key.partition(".ros__parameters.")
            if marker and value is not BLANK:
                self._values[node.replace(".", "/").rpartition("/")[2], name] = value
        self.nodes = list(dict.fromkeys(node for node, _ in self._values))
        if not set(self.nodes) & set(NAV2_NODES):
            raise InputError(
                f"{path}: not a parameter file of Nav2's; it has none of {', '.join(NAV2_NODES)}"
            )

    def peek(self, node: str, key: str) -> Any:
        """A value, which does not count as converted for that."""
        return self._values.get((node, key), self._values.get(("**", key)))

    def get(self, node: str, key: str) -> Any:
        self._read |= {(node, key), ("**", key)}
        value = self.peek(node, key)
        return value.strip() if isinstance(value, str) else value

    def number(self, node: str, key: str) -> float | None:
        value = self.get(node, key)
        return None if value is None else self._finite(node, key, value)

    def numbers(self, node: str, key: str) -> list[float]:
        values = self.get(node, key) or []
        if not isinstance(values, list):
            raise self.error(node, key, "expected a list of numbers")
        return [self._finite(node, key, value) for value in values]

    def flag(self, node: str, key: str, default: bool = False) -> bool:
        value = self.get(node, key)
        if value is not None and keyword(value) not in ("true", "false"):
            raise self.error(node, key, "expected true or false")
        return default if value is None else keyword(value) == "true"

    def names(self, node: str, key: str) -> list[str]:
        """From a list, or from text with spaces between them."""
        value = self.get(node, key) or []
        return [str(each) for each in value] if isinstance(value, list) else str(value).split()

    def unread(self) -> dict[str, list[str]]:
        """By node, the keys that were never read. A plugin none of whose keys was read is named alone."""
        touched = {(node, part) for node, key in self._read & self._values.keys() for part in _prefixes(key)}
        left: dict[str, dict[str, None]] = defaultdict(dict)
        for node, key in self._values:
            if (node, key) not in self._read:
                left[node][next((part for part in _prefixes(key) if (node, part) not in touched), key)] = None
        return {node: list(keys) for node, keys in left.items()}

    def error(self, node: str, key: str, cause: str) -> InputError:
        return InputError(f"{self.path}: {node}: {key}: {cause}, got {self.peek(node, key)!r}")

    def _finite(self, node: str, key: str, value: Any) -> float:
        try:
            if math.isfinite(number := float(value)) and not isinstance(value, bool):
                return number
        except (TypeError, ValueError):
            pass
        raise self.error(node, key, "expected a number")


def _prefixes(key: str) -> list[str]:
    return list(accumulate(key.split("."), "{}.{}".format))
