"""The definitions of ROS 2 Jazzy's messages and of ZAPP's, and messages made from plain values."""

from collections.abc import Mapping
from functools import cache
from typing import Any

import numpy as np
from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from zapp_core.runtime.resources import ament_prefixes, message_sources

_BLANKS = {"string": "", "bool": False}


@cache
def typestore() -> Typestore:
    """Released messages never change, so this reads the bags of every release."""
    installed = (prefix / "share" / "zapp_msgs" for prefix in ament_prefixes())
    package = next((each for each in installed if (each / "msg").is_dir()), None) or message_sources()
    types = {}
    for file in (package / "msg").glob("*.msg"):
        types.update(get_types_from_msg(file.read_text(encoding="utf-8"), f"zapp_msgs/msg/{file.stem}"))
    store = get_typestore(Stores.ROS2_JAZZY)
    store.register(types)
    return store


def serialise(message_type: str, fields: Mapping[str, Any]) -> bytes:
    """A message with those fields, in which a mapping stands for a nested message. The others are zero."""
    return bytes(typestore().serialize_cdr(_message(message_type, fields), message_type))


def _message(message_type: str, fields: Mapping[str, Any]) -> Any:
    store = typestore()
    values = {name: _value(kind, fields.get(name)) for name, kind in store.fielddefs[message_type][1]}
    return store.types[message_type](**values)


def _value(kind: Any, given: Any) -> Any:
    node, detail = kind
    if node == Nodetype.NAME:
        return _message(detail, given or {})
    if node == Nodetype.BASE:
        return _BLANKS.get(detail[0], 0) if given is None else given
    element, length = detail
    if element[0] == Nodetype.NAME:
        return [_value(element, each) for each in given or ()]
    blank = np.zeros(length if node == Nodetype.ARRAY else 0)
    return np.asarray(blank if given is None else given, element[1][0]).ravel()
