"""The two ways that bad input is told to the user: an error that stops the job, and a tally of what was skipped."""

import difflib
from collections import Counter
from collections.abc import Iterable

_MOST_CHOICES = 40


class InputError(Exception):
    """Input that cannot be used. The message names the file, the line or key, and the cause."""


class Problems:
    """Counts of skipped input by cause, each with the place where it first happened, in bounded memory."""

    MAX_CAUSES = 100

    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
        self.notes: set[str] = set()  # on files that were read, but may be wrong
        self._first_places: dict[str, str] = {}

    def add(self, cause: str, place: str = "", count: int = 1) -> None:
        """Count one more case of `cause`, such as "range is not positive", at `place`, such as "ranges.csv line 7"."""
        if cause not in self.counts and len(self.counts) >= self.MAX_CAUSES:
            cause = "other causes"
        self.counts[cause] += count
        self._first_places.setdefault(cause, place)

    @property
    def total(self) -> int:
        return sum(self.counts.values())

    def lines(self) -> list[str]:
        """One line per cause, the most frequent first."""
        return [
            f"{count} x {cause}" + (f" (first: {place})" if (place := self._first_places[cause]) else "")
            for cause, count in self.counts.most_common()
        ]


def printable(text: str) -> str:
    """Text for a terminal, with the control characters that came from somebody's file made harmless."""
    return "".join(letter if letter.isprintable() or letter == "\n" else "?" for letter in text)


def did_you_mean(word: str, choices: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest choice, or else all of them."""
    names = sorted(choices)
    if nearest := difflib.get_close_matches(word.lower(), names, n=1):
        return f"did you mean '{nearest[0]}'?"
    if len(names) > _MOST_CHOICES:
        names[_MOST_CHOICES:] = [f"and {len(names) - _MOST_CHOICES} more"]
    return f"choose from {', '.join(names)}" if names else "there is none to choose from"
