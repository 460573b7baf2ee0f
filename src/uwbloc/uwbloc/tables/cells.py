"""One cell's text to a value and back. A parser's `ValueError` ends a sentence that starts with the column's name."""

import re
import unicodedata
from decimal import Decimal
from functools import lru_cache

from uwbloc.measurements import NS_PER_S

MAX_NAME_LENGTH = 128
MAX_TIME_S = 9e9  # nanoseconds still fit in 64 bits

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_HEX_ID = re.compile(r"0[xX]([0-9a-fA-F]+)|([0-9a-fA-F]{4})")
_ID_SAVED_AS_FLOAT = re.compile(r"(\d+)[.,]0+")
_GROUPED = re.compile(r"[-+]?[1-9]\d{0,2}([ ,.'])\d{3}(?:\1\d{3})*(?:(?!\1)[.,]\d*)?")
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")


def seconds_text(stamp_ns: int) -> str:
    """A stamp as decimal seconds, exactly."""
    whole, fraction = divmod(abs(stamp_ns), NS_PER_S)
    return f"{'-' * (stamp_ns < 0)}{whole}.{f'{fraction:09d}'.rstrip('0') or '0'}"


def text_cell(text: str) -> str:
    """Text that a spreadsheet will not run as a formula. The reader takes the apostrophe off again."""
    return f"'{text}" if text.lstrip("'").startswith(_FORMULA_STARTS) else text


@lru_cache(maxsize=8192)
def radio_id(text: str) -> str:
    """An id as a DWM1001 prints it: `0x0c0a`, `0xc0a` and `0c0a` are all `0C0A`. Any other id stays as it is."""
    name = parse_name(text)
    if not name:
        raise ValueError("is empty")
    match = _HEX_ID.fullmatch(name)
    return (match[1] or match[2]).upper().zfill(4) if match else name


def parse_name(text: str) -> str:
    """A name without the spaces around it, with its accents and inner spaces spelled in one way."""
    name = unicodedata.normalize("NFC", text.strip().strip("\0").replace("\N{NO-BREAK SPACE}", " "))
    if len(name) > MAX_NAME_LENGTH:
        raise ValueError(f"is over {MAX_NAME_LENGTH} characters long")
    if any(unicodedata.category(letter) in {"Cc", "Cs"} for letter in name):
        raise ValueError("has a control character in it")
    return name


def parse_text_cell(cell: str) -> str:
    """The inverse of `text_cell`."""
    text = cell.strip()
    return parse_name(text[1:] if text.startswith("'") and text.lstrip("'").startswith(_FORMULA_STARTS) else text)


def parse_id_cell(cell: str) -> str:
    """An id, even if a data frame took it for a number and saved 12 as 12.0."""
    text = parse_text_cell(cell)
    return radio_id(match[1] if (match := _ID_SAVED_AS_FLOAT.fullmatch(text)) else text)


def parse_decimal(cell: str, decimal_mark: str) -> Decimal:
    """A number in any usual spelling. `decimal_mark` is the one that the rest of its file has."""
    text = unicodedata.normalize("NFKC", cell).strip().replace("\N{MINUS SIGN}", "-")
    if not text:
        raise ValueError("is empty")
    if _MAYBE_THOUSANDS.fullmatch(text):
        if decimal_mark not in text:
            raise ValueError("has a mark that may be for decimals or for thousands")
    elif grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped[1], "")
    try:
        number = Decimal(text.replace(",", "."))
    except ArithmeticError:
        raise ValueError("is not a number") from None
    if not number.is_finite() or number.adjusted() > 300:
        raise ValueError("is NaN or infinite")
    return number


def parse_stamp(cell: str, decimal_mark: str) -> int:
    """Decimal seconds as nanoseconds, exactly."""
    seconds = parse_decimal(cell, decimal_mark)
    if abs(seconds) > MAX_TIME_S:
        raise ValueError("is too large to be seconds: is it in milliseconds, microseconds or nanoseconds?")
    return round(seconds * NS_PER_S)


def parse_integer(cell: str, decimal_mark: str) -> int:
    """A whole number with all its digits, which a spreadsheet's 1.1E+12 has lost."""
    number = parse_decimal(cell, decimal_mark)
    if number != int(number) or int(number.as_tuple().exponent) > 0:
        raise ValueError("is not a whole number with all its digits")
    return int(number)
