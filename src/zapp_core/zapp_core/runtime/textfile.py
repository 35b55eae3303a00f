"""Text and YAML files, however an editor saved them."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import chardet
import yaml

from zapp_core.errors import InputError

MAX_YAML_BYTES = 1 << 20
MAX_YAML_VALUES = 1_000_000
"""With every use of an anchor written out."""

_ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]


class Blank:
    """What `read_yaml` gives for a key with nothing after it. A written `null` is None."""

    def __bool__(self) -> bool:
        return False

    def __repr__(self) -> str:
        return "nothing"


BLANK = Blank()

_REMEDIES = (("'\\t'", "indent with spaces, not tabs"), ("'`'", "remove the Markdown code fence"))


def read_bytes(path: Path, limit: int) -> bytes:
    """A file's content. Raises InputError when it is unreadable or holds more than `limit` bytes."""
    try:
        if path.stat().st_size <= limit:
            with path.open("rb") as file:
                if len(data := file.read(limit + 1)) <= limit:
                    return data
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from error
    raise InputError(f"{path}: larger than the limit of {limit / 2**20:g} MiB for this kind of file")


def read_text(path: Path, limit: int) -> str:
    """A file in UTF-8, UTF-16, UTF-32 or Windows-1252, with its line ends as \\n and no byte-order mark."""
    data = read_bytes(path, limit)
    encoding = chardet.detect(data, max_bytes=limit, include_encodings=_ENCODINGS)["encoding"]
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        raise InputError(f"{path}: not a text file (byte {error.start} is not {error.encoding})") from error
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


class _Loader(yaml.SafeLoader):
    """Refuses a key given twice, of which PyYAML would keep the last, and a value that holds itself."""

    def construct_object(self, node: yaml.Node, deep: bool = False) -> Any:
        if node in self.recursive_objects:
            raise yaml.MarkedYAMLError(None, None, "an anchor is used inside itself", node.start_mark)
        if node.tag == "tag:yaml.org,2002:null" and not node.value:
            return BLANK
        return super().construct_object(node, deep=True)

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    raise yaml.MarkedYAMLError(None, None, f"'{key.value}' is given twice", key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)


class _LenientLoader(_Loader):
    construct_mapping = yaml.SafeLoader.construct_mapping


def read_yaml(path: Path, last_wins: bool = False) -> dict[Any, Any]:
    """A YAML file that holds a mapping. Raises InputError, naming the line where there is one.

    Args:
        last_wins: a key may be given twice, as ROS allows in other programs' files.
    """
    text = read_text(path, MAX_YAML_BYTES).replace("\u00a0", " ")
    try:
        content = yaml.load(text, _LenientLoader if last_wins else _Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        hint = next((f"; {remedy}" for sign, remedy in _REMEDIES if sign in str(error.problem)), "")
        raise InputError(f"{path}{line}: not valid YAML: {error.problem}{hint}") from error
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid YAML: {error}") from error
    if not isinstance(content, dict):
        raise InputError(f"{path}: expected lines of 'key: value'")
    if _count_values(content, {}) > MAX_YAML_VALUES:
        raise InputError(f"{path}: its anchors expand past the limit of {MAX_YAML_VALUES:,} values")
    return content


def _count_values(content: Any, counted: dict[int, int]) -> int:
    if not isinstance(content, dict | list | tuple):
        return 1
    if id(content) not in counted:
        parts = content.values() if isinstance(content, dict) else content
        counted[id(content)] = 1 + sum(_count_values(part, counted) for part in parts)
    return counted[id(content)]


def beside(file: Path, name: str) -> str:
    """A path written in a file: `~` is the home folder, and a relative path starts at the file's folder."""
    return str(file.parent.absolute() / os.path.expanduser(name))


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """A scratch path that replaces `path` once the block succeeds, so no reader sees half a file."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=f".{path.name}.") as folder:
            scratch = Path(folder) / path.name
            yield scratch
            with scratch.open("rb") as file:
                os.fsync(file.fileno())
            scratch.replace(path)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from error
