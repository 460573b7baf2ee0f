"""Prints the public surface, a line for each name: `tools/env python tools/public_surface.py > tests/surface.txt`.

Commands, nodes, launch files and the site file are read from their pages, which tests hold to the code.
"""

import dataclasses
import enum
import inspect
import re
from collections.abc import Iterator
from pathlib import Path

import uwbloc
from uwbloc.beacons.settings import BeaconSettings
from uwbloc.estimators.registry import ESTIMATORS, estimator_class

ROOT = Path(__file__).resolve().parents[1]
_TRACKER_METHODS = ("update", "run", "flush", "tick", "estimate", "reset", "warm_up", "suspect_anchors")


def _python() -> Iterator[str]:
    members = {name: getattr(uwbloc, name) for name in uwbloc.__all__}
    members |= {f"Tracker.{name}": getattr(uwbloc.Tracker, name) for name in _TRACKER_METHODS}
    for name, member in members.items():
        yield f"python: {name}"
        if isinstance(member, enum.EnumMeta):
            yield from (f"python: {name}.{each.name} = {each.value}" for each in member)
        elif member is not uwbloc.InputError:
            for place, each in enumerate(inspect.signature(member).parameters.values()):
                where = "keyword" if each.kind is each.KEYWORD_ONLY else place
                yield f"python: {name} {where} {each.name}" + " optional" * (each.default is not each.empty)
    yield from (f"beacons: {each.name}" for each in dataclasses.fields(BeaconSettings))
    for name in ESTIMATORS:
        yield f"estimator: {name}"
        yield from (f"estimator: {name} {each.name}" for each in dataclasses.fields(estimator_class(name).Settings))


def _page(name: str) -> Iterator[str]:
    """The names in the first cell of each table's rows, or for a topic in the second."""
    heading = ""
    for line in (ROOT / "docs" / f"{name}.md").read_text("utf-8").splitlines():
        if line.startswith("##"):
            heading = line.lstrip("# ")
            if name != "site-file":
                yield f"{name}: {heading}"
        elif topic := re.match(r"\| (\w+)(?:, latched)? \| `(\S+)` \| \[?([\w/]+)", line):
            yield f"{name}: {heading}: {' '.join(topic.groups())}"
        elif cell := re.match(r"\| `([^`]+)`", line):
            words = re.findall(r"(?<!\S)--?[a-z][\w-]*", cell[1]) or [cell[1]]
            yield from (f"{name}: {heading}: {word}" for word in words)


def _messages() -> Iterator[str]:
    for path in sorted((ROOT / "src/uwbloc_msgs").glob("[ms][sr][gv]/*")):
        fields = (" ".join(line.partition("#")[0].split()) for line in path.read_text("utf-8").splitlines())
        # On the wire, any change to a message is a break.
        yield f"message: {path.name}: {'; '.join(filter(None, fields))}"


def surface() -> list[str]:
    """Every line."""
    return [*_python(), *_page("commands"), *_page("nodes"), *_page("site-file"), *_messages()]


if __name__ == "__main__":
    print(*surface(), sep="\n")
