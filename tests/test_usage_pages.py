"""The pages on files and commands say what the code does."""

import re
import runpy

import pytest
import yaml

from support.paths import ROOT
from uwbloc.recordings.folder import FILES
from uwbloc.site.loading import site_from_mapping


def test_the_generated_pages_are_current():
    for page, text in runpy.run_path(str(ROOT / "tools/usage_pages.py"))["pages"]().items():
        assert page.read_text("utf-8") == text, f"{page.name} is out of date: tools/env python tools/usage_pages.py"


@pytest.mark.parametrize("page", ["site-file.md", "recordings.md"])
def test_the_examples_load(page):
    examples = re.findall(r"```yaml\n(.*?)```", (ROOT / "docs" / page).read_text("utf-8"), re.DOTALL)
    assert examples
    for example in examples:
        site = site_from_mapping({"version": 1} | yaml.safe_load(example))
        assert site.anchors or site.sources or site.tables


@pytest.mark.parametrize("name", FILES)
def test_the_columns_of_each_file_are_listed(name):
    (row,) = re.findall(
        rf"^\| `{name}` \|(.*?)\|(.*?)\|", (ROOT / "docs/recordings.md").read_text("utf-8"), re.MULTILINE
    )
    for cell, required in zip(row, (True, False), strict=True):
        assert set(re.findall(r"\w+", cell)) == {each.name for each in FILES[name].columns if each.required == required}
