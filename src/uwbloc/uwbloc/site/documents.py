"""YAML as plain data, read within limits, with ids kept as they were typed and the line of every key."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias

import yaml

from uwbloc.errors import InputError
from uwbloc.tables.text import open_text

MAX_CHARACTERS = 2_000_000
MAX_DEPTH = 20
MAX_VALUES = 200_000  # with every alias expanded

Keys: TypeAlias = tuple[str | int, ...]

_NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][-+]?[0-9]+)?")
_NULLS = {"", "~", "null", "Null", "NULL"}
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


class Numeral(float):
    """A number that remembers its spelling, since `0123` and `1E10` may be ids. `str` gives that spelling."""

    text: str

    def __new__(cls, text: str) -> "Numeral":
        """Read `text` as a decimal number."""
        numeral = super().__new__(cls, text)
        numeral.text = str(text)
        return numeral

    def __repr__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Document:
    """Dicts with text keys, lists, text, numbers and None; and where they came from."""

    data: Any
    origin: str
    lines: dict[Keys, int] = field(default_factory=dict)

    def error(self, keys: Keys, cause: str) -> InputError:
        """An error that names the file, the line and the key."""
        known = (keys[:length] for length in range(len(keys), 0, -1) if keys[:length] in self.lines)
        line = next((f" line {self.lines[each]}" for each in known), "")
        key = "".join(f"[{each}]" if isinstance(each, int) else f".{each[:64]}" for each in keys).removeprefix(".")
        return InputError(": ".join(filter(None, (self.origin + line, key, cause))))


def read_yaml(path: Path) -> Document:
    """Read one YAML document. Nothing but a decimal number or a null is taken for other than text."""
    with open_text(path) as file:
        text = file.read(MAX_CHARACTERS + 1)
    if len(text) > MAX_CHARACTERS:
        raise InputError(f"{path}: the file is over {MAX_CHARACTERS:,} characters long")
    text = text.replace("\N{NO-BREAK SPACE}", " ").replace("\N{MINUS SIGN}", "-")  # pasted from a web page
    try:
        return _Composer(path, yaml.parse(text, _LOADER)).document()
    except yaml.MarkedYAMLError as error:
        number = error.problem_mark.line if error.problem_mark else 0
        line = "".join(text.split("\n")[number : number + 1])
        cause = "indent with spaces, not tabs" if line.lstrip(" ").startswith("\t") else error.problem
        raise InputError(f"{path} line {number + 1}: not valid YAML: {cause}") from error
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f"{path}: not valid YAML: {str(error).splitlines()[0]}") from error


class _Composer:
    """Builds the data from the parser's events, so that a limit stops the parser too."""

    def __init__(self, path: Path, events: Iterator[Any]) -> None:
        self._path = path
        self._events = events
        self._lines: dict[Keys, int] = {}
        self._named: dict[str, tuple[object, int, int]] = {}  # an alias's value, size and height
        self._count = 0
        self._deepest = 0

    def document(self) -> Document:
        starts = (event for event in self._events if isinstance(event, yaml.DocumentStartEvent))
        data = self._value(next(self._events), ()) if next(starts, None) else None
        if (second := next(starts, None)) and self._value(next(self._events), ()) is not None:
            raise self._error(second, "a second document starts here; the file holds one")
        return Document(data, str(self._path), self._lines)

    def _value(self, event: yaml.NodeEvent, keys: Keys) -> object:
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self._named:
                raise self._error(event, f"the alias *{event.anchor} is not defined above")
            value, size, height = self._named[event.anchor]
            self._account(event, size, len(keys) + height)
            return value
        count, deepest, self._deepest = self._count, self._deepest, 0
        self._account(event, 1, len(keys))
        if isinstance(event, yaml.ScalarEvent):
            value = _scalar(event)
        else:
            value = self._mapping(keys) if isinstance(event, yaml.MappingStartEvent) else self._sequence(keys)
        if event.anchor:
            self._named[event.anchor] = value, self._count - count, self._deepest - len(keys)
        self._deepest = max(deepest, self._deepest)
        return value

    def _account(self, event: yaml.Event, size: int, depth: int) -> None:
        self._count += size
        self._deepest = max(self._deepest, depth)
        if self._count > MAX_VALUES:
            raise self._error(event, f"over {MAX_VALUES:,} values, with aliases expanded")
        if depth > MAX_DEPTH:
            raise self._error(event, f"nested over {MAX_DEPTH} levels deep")

    def _sequence(self, keys: Keys) -> list[object]:
        items: list[object] = []
        while not isinstance(event := next(self._events), yaml.SequenceEndEvent):
            self._lines[(*keys, len(items))] = _line(event)
            items.append(self._value(event, (*keys, len(items))))
        return items

    def _mapping(self, keys: Keys) -> dict[str, object]:
        items: dict[str, object] = {}
        while not isinstance(event := next(self._events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self._error(event, "a key must be plain text; put quotes around a value that starts with {")
            key = event.value
            if key in items:
                raise self._error(event, f"'{key[:64]}' is already given on line {self._lines[(*keys, key)]}")
            self._lines[(*keys, key)] = _line(event)
            items[key] = self._value(next(self._events), (*keys, key))
        merged = items.pop("<<", [])
        for defaults in merged if isinstance(merged, list) else [merged]:
            if not isinstance(defaults, dict):
                raise self._error(event, "<< takes a mapping or a list of them")
            items = items | {key: value for key, value in defaults.items() if key not in items}
        return items

    def _error(self, event: yaml.Event, cause: str) -> InputError:
        return InputError(f"{self._path} line {_line(event)}: {cause}")


def _line(event: yaml.Event) -> int:
    return event.start_mark.line + 1 if event.start_mark else 1


def _scalar(event: yaml.ScalarEvent) -> object:
    text = str(event.value)
    if event.style or event.tag == "tag:yaml.org,2002:str":
        return text
    if text in _NULLS:
        return None
    return Numeral(text) if _NUMBER.fullmatch(text) else text
