"""Damaged files never crash a reader, and never give NaN or a stream out of order."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from support.fuzzing import TARGETS, check, sample

_TOKENS = [*",;\"'\n\r\0#-:[]{}~²٣", "nan", "-inf", "1e999", "1e-999", "9" * 20, "&a ", "*a", "<<: "]
_PIECES = st.binary(max_size=4) | st.sampled_from([b"\xff" * 8, b"\0" * 8, *(token.encode() for token in _TOKENS)])
_EDITS = st.lists(st.tuples(st.integers(0, 999), _PIECES, st.sampled_from([None, None, 0, 3, 10**6])), max_size=4)


@pytest.mark.parametrize("target", TARGETS)
def test_the_undamaged_sample_is_read(target):
    assert check(target, sample(target)) > 0


@pytest.mark.parametrize("target", TARGETS)
@settings(max_examples=60)
@given(edits=_EDITS)
def test_a_damaged_file_gives_sound_values_or_a_clear_error(target, edits):
    data = bytearray(sample(target))
    for thousandths, piece, replaced in edits:
        start = len(data) * thousandths // 1000
        data[start : start + (len(piece) if replaced is None else replaced)] = piece
    check(target, bytes(data))
