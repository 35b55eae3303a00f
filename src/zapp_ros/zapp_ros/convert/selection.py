"""Which of a tracker's entries are people, by `adapter.classes` and `adapter.min_score`."""

from collections.abc import Collection, Iterable

from zapp_core.config.schema import keyword
from zapp_core.config.settings import AdapterSettings
from zapp_core.errors import InputError

_MOST_LISTED = 8


class Selection:
    """Letter case does not matter in a class. A score of 0 is one that was not filled in."""

    def __init__(self, settings: AdapterSettings) -> None:
        self._settings = settings
        self._classes = {keyword(name) for name in settings.classes.split(",")} - {""}

    def has_class(self, label: str) -> bool:
        return not self._classes or keyword(label) in self._classes

    def has_score(self, score: float) -> bool:
        return not 0 < score < self._settings.min_score

    def check_classes(self, labels: Iterable[str]) -> None:
        """Raise InputError where the classes are words and a message's are numbers, or the reverse."""
        given = {keyword(label) for label in labels} - {""}
        numbered = {name.isdecimal() for name in given}
        if self._classes and given and numbered.isdisjoint(name.isdecimal() for name in self._classes):
            raise InputError(
                f"its classes are {'numbers' if True in numbered else 'words'} ({listed(given)}), which "
                f"adapter.classes '{self._settings.classes}' can never match. Give its id for a person"
            )

    def check_scores(self, scores: Collection[float]) -> None:
        """Raise InputError where the least score is a percentage and a message's scores are shares of 1."""
        if self._settings.min_score > 1 and 0 < max(scores, default=0.0) <= 1:
            raise InputError(
                f"its scores are at most 1, which adapter.min_score {self._settings.min_score:g} can never "
                "match. Give a share of 1"
            )


def listed(labels: Iterable[str]) -> str:
    """The first few distinct labels, quoted."""
    return ", ".join(f"'{label}'" for label in sorted(set(labels))[:_MOST_LISTED])
