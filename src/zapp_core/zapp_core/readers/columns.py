"""What the name of a column says: its role and its unit."""

import re
from dataclasses import dataclass

LENGTHS = {
    **dict.fromkeys(("", "m", "meter", "meters", "metre", "metres"), 1.0),
    **dict.fromkeys(("cm", "centimeter", "centimeters", "centimetre", "centimetres"), 100.0),
    **dict.fromkeys(("mm", "millimeter", "millimeters", "millimetre", "millimetres"), 1000.0),
    **dict.fromkeys(("ft", "feet"), 1 / 0.3048),
}
_DURATIONS = {
    **dict.fromkeys(("", "s", "sec", "secs", "second", "seconds", "utc"), 1.0),
    **dict.fromkeys(("ms", "msec", "millis", "milliseconds"), 1e3),
    **dict.fromkeys(("us", "\u03bcs", "usec", "micros", "microseconds"), 1e6),
    **dict.fromkeys(("ns", "nsec", "nanos", "nanoseconds"), 1e9),
}
_PLACE = "(?:pos|position|loc|location|coord|coordinate|world|map|global|center|centre)"
_WHO = "(?:track|tracking|person|ped|pedestrian|agent|object|obj|human|walker|target|subject|trajectory)"
_NUMBER = "(?:id|no|nr|num|number|idx|index)"
_ESTIMATE = "(?:est|estimate|estimated)"
_STAMP = "(?:header)?(?:stamp)?"

# For each role, the names that it goes by, in lower case and without punctuation, and its units.
_ROLES = {
    "x": (f"(?:{_PLACE}|p)?x{_PLACE}?", LENGTHS),
    "y": (f"(?:{_PLACE}|p)?y{_PLACE}?", LENGTHS),
    "x_est": (f"x{_ESTIMATE}", LENGTHS),
    "y_est": (f"y{_ESTIMATE}", LENGTHS),
    "fr": ("fr", {"": 1.0}),
    "persid": (f"pers{_NUMBER}", {"": 1.0}),
    "id": (f"[pt]?id|{_WHO}{_NUMBER}?", {"": 1.0}),
    "frame": (f"frames?{_NUMBER}?", {"": 1.0}),
    "nanosec": (f"{_STAMP}(?:nanosec|nsec)s?", {"": 1e9}),
    "time": (
        f"t|(?:unix|epoch|elapsed|sim|ros|date)?time(?:stamp)?|(?:header)?stamp|{_STAMP}sec(?:ond)?s?",
        _DURATIONS,
    ),
}
_SECOND_CHOICES = {"x_est": "x", "y_est": "y", "fr": "frame", "persid": "id"}
"""Names of the DUT and Jülich archives, which fill a role that no other column does."""

_PATTERNS = {
    role: re.compile(f"(?:{names})(?:in(?=.))?({'|'.join(units)})") for role, (names, units) in _ROLES.items()
}


@dataclass(frozen=True)
class Heading:
    """A column that the reader knows. `per_unit` of its values make one metre or second."""

    index: int
    name: str
    unit: str
    per_unit: float


def headings(cells: list[str]) -> dict[str, list[Heading]]:
    """The cells of a row that name a role: x, y, id, frame, time or nanosec."""
    found: dict[str, list[Heading]] = {}
    for index, cell in enumerate(cells):
        name = re.sub(r"[\W_]", "", cell.casefold())
        for role, pattern in _PATTERNS.items():
            if match := pattern.fullmatch(name):
                per_unit = _ROLES[role][1][match[1]]
                found.setdefault(role, []).append(Heading(index, cell.strip(), match[1], per_unit))
                break
    for name, role in _SECOND_CHOICES.items():
        if name in found:
            found.setdefault(role, found.pop(name))
    return found


def missing_roles(cells: list[str]) -> list[str]:
    """What a row lacks to be the header of a recording."""
    found = headings(cells)
    clock = [] if "time" in found or "frame" in found else ["time or frame"]
    return clock + [role for role in ("id", "x", "y") if role not in found]
