"""A mapping as the user sees it: in a note if it was taken, and as lines for the site file if it was not."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from uwbloc.site.writing import yaml_line

_ORDER = ("topic", "file", "kind", "tag", "anchor", "fields", "scale")
_MOST_SHOWN = 64


def site_lines(sources: Sequence[Mapping[str, Any]]) -> str:
    """The key `sources` of a site file."""
    ordered = ({key: each[key] for key in _ORDER if key in each} | dict(each) for each in sources[:_MOST_SHOWN])
    more = [f"  # and {len(sources) - _MOST_SHOWN} more"] * (len(sources) > _MOST_SHOWN)
    return "\n".join(["sources:", *(f"  - {yaml_line(each)}" for each in ordered), *more])


def taken_note(name: str, sources: Sequence[Mapping[str, Any]], remarks: Iterable[str]) -> str:
    """Says which reading of a table or a bag was taken."""
    how = "; ".join(dict.fromkeys(remarks))
    return f"{name} is read as below ({how}). To change that, edit this into the site file:\n{site_lines(sources)}"
