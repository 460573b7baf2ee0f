"""A program that is written against a release keeps working, so lines may only be added to surface.txt."""

import re
import runpy
import subprocess
import sys

import pytest

import uwbloc
from support.paths import ROOT

PAGE = (ROOT / "docs/api.md").read_text("utf-8")


def test_nothing_public_has_gone_or_come_by_accident():
    pinned = set((ROOT / "tests/surface.txt").read_text("utf-8").splitlines())
    present = set(runpy.run_path(str(ROOT / "tools/public_surface.py"))["surface"]())
    assert not pinned - present, "this has been released, and must stay"
    assert not present - pinned, "if this is to be kept for years, add it: see tools/public_surface.py"


@pytest.mark.parametrize("name", uwbloc.__all__)
def test_each_export_is_documented(name):
    assert re.search(rf"`{name}\b", PAGE)


def test_the_examples_run(capsys):
    for example in re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL):
        exec(example, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"print\(.*  # (.*)", PAGE)


def test_importing_the_package_loads_no_numpy():
    subprocess.run([sys.executable, "-c", "import sys, uwbloc.cli; sys.exit('numpy' in sys.modules)"], check=True)
