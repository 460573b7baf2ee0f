"""`uwbloc convert`, and what all commands have in common."""

import subprocess
import sys

import pytest
from click.testing import CliRunner

from support.recordings import disk_full_after, of_every_kind
from uwbloc.cli import main
from uwbloc.recordings.writing import write_folder


def convert(source, output, *options, status=0):
    result = CliRunner().invoke(main, ["convert", str(source), *options, "-o", str(output)], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.fixture
def run(tmp_path):
    write_folder(of_every_kind(100), tmp_path / "run")
    return tmp_path / "run"


@pytest.mark.parametrize(("options", "suffix"), [((), ".mcap"), (("--to", "sqlite3"), ".db3")])
def test_a_folder_goes_to_a_bag_and_back_unchanged(run, tmp_path, options, suffix):
    assert suffix in convert(run, tmp_path / "bag", *options)
    convert(tmp_path / "bag", tmp_path / "back")
    assert contents(tmp_path / "back") == contents(run)


def test_it_replaces_nothing(run):
    before = contents(run)
    assert "exists already" in convert(run, run, status=2)
    assert contents(run) == before


@pytest.mark.parametrize("form", ["csv", "mcap", "sqlite3"])
def test_a_full_disk_is_named_and_leaves_no_half_recording(run, tmp_path, form):
    with disk_full_after(5000):
        said = convert(run, tmp_path / "copy", "--to", form, status=2)
    assert "copy: cannot write" in said
    assert list(tmp_path.iterdir()) == [run]


def test_help_loads_nothing_slow():
    program = "import sys; from uwbloc.cli import main; main(['--help'], standalone_mode=False); print(*sys.modules)"
    words = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True, check=True).stdout.split()
    assert "uwbloc.cli.track" in words
    assert not {"numpy", "scipy", "yaml", "jsonschema", "rich", "matplotlib"} & set(words)
