"""Text files in any encoding and with any line ends that an editor or a spreadsheet leaves."""

import codecs
import io
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

from uwbloc.errors import InputError

MAX_LINE_LENGTH = 65_536

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NOT_TEXT = {b"PK\3\4": "a workbook or a zip archive", b"\xd0\xcf\x11\xe0": "a workbook", b"\x1f\x8b": "compressed"}


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("uwbloc.windows_1252", _as_windows_1252)


@contextmanager
def open_text(path: Path) -> Iterator[TextIO]:
    """Open UTF-8, UTF-16 or UTF-32. Bytes that are none of these are taken for Windows-1252."""
    try:
        with path.open("rb") as file:
            start = file.peek(4)[:4]
            for magic, what in _NOT_TEXT.items():
                if start.startswith(magic):
                    raise InputError(f"{path}: this is {what}; save it as plain text")
            with io.TextIOWrapper(file, _encoding(start), "uwbloc.windows_1252") as text:
                yield text
    except OSError as error:
        raise InputError(f"{path}: cannot read: {error.strerror or error}") from error


def _encoding(start: bytes) -> str:
    zeros = [byte == 0 for byte in start]
    if marked := next((name for mark, name in _MARKS.items() if start.startswith(mark)), None):
        return marked
    if zeros == [False, True, False, True]:
        return "utf-16-le"
    return "utf-16-be" if zeros == [True, False, True, False] else "utf-8-sig"


def read_lines(path: Path, *, ended_only: bool = False) -> Iterator[tuple[int, list[str]]]:
    """The file's lines in batches, each with the number of its first line.

    `ended_only` leaves out a last line that has no end, of a file that is being written or was cut off.
    """
    with open_text(path) as file:
        number, rest = 1, ""
        while chunk := file.read(MAX_LINE_LENGTH):
            lines = (rest + chunk).split("\n")
            if len(lines[0]) > MAX_LINE_LENGTH:  # the others lie within one chunk
                raise InputError(f"{path} line {number}: the line is over {MAX_LINE_LENGTH} characters long")
            rest = lines.pop().lstrip("\0")  # a power cut can leave a long run of zeros
            if ended_only and "\0" in rest:
                rest = ""
            if lines:
                yield number, lines
                number += len(lines)
        if rest and not ended_only:
            yield number, [rest]
