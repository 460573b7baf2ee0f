"""An output is replaced by a whole new one, or not at all."""

import os

import pytest

from uwbloc.errors import InputError, Problems, did_you_mean
from uwbloc.files import replacing


def write(path, text="new", then=None):
    with replacing(path) as draft:
        draft.write_text(text)
        if then:
            raise then


@pytest.mark.parametrize("failure", [KeyboardInterrupt, InputError, OSError])
def test_a_failure_leaves_the_old_file_and_nothing_else(tmp_path, failure):
    write(tmp_path / "out", "old")
    with pytest.raises(InputError if failure is OSError else failure):
        write(tmp_path / "out", then=failure)
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"out": "old"}


def test_a_link_and_the_permissions_are_kept(tmp_path):
    target, link = tmp_path / "new/folder/out", tmp_path / "link"
    write(target, "old")
    target.chmod(0o640)
    link.symlink_to(target)
    write(link)
    assert (link.is_symlink(), target.read_text(), target.stat().st_mode & 0o777) == (True, "new", 0o640)


def test_a_pipe_is_written_and_not_replaced(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with os.fdopen(os.open(tmp_path / "pipe", os.O_RDONLY | os.O_NONBLOCK)) as pipe:
        write(tmp_path / "pipe")
        assert pipe.read() == "new"


def test_messages_stay_short_however_varied_the_input():
    problems = Problems()
    for number in range(1000):
        problems.add(f"unknown anchor {number}", f"line {number}")
    assert (problems.total, len(problems.lines())) == (1000, Problems.MAX_CAUSES + 1)
    assert problems.lines()[0] == "900 x other causes (first: line 100)"
    assert did_you_mean("x", map(str, range(1000))).endswith("and 960 more")
