"""pip and colcon build the same library from descriptions of their own, which must agree."""

import re
import xml.etree.ElementTree as ET
from fnmatch import fnmatch

import pytest

from support.paths import ROOT
from uwbloc.doctor.libraries import OPTIONAL, REQUIRED

tomllib = pytest.importorskip("tomllib", reason="Python 3.10 has no TOML reader")

PYPROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
SETUP = (ROOT / "src/uwbloc/setup.py").read_text()


def test_there_is_one_version():
    versions = {ET.parse(path).findtext("version") for path in ROOT.glob("src/*/package.xml")}
    versions |= {re.search(r'version="(.*)"', path.read_text())[1] for path in ROOT.glob("src/*/setup.py")}
    assert versions == {PYPROJECT["project"]["version"]}


def test_rosdep_installs_what_pip_does():
    keys = {each.text for each in ET.parse(ROOT / "src/uwbloc/package.xml").findall("exec_depend") if not each.attrib}
    names = {each.partition(">")[0].lower().removeprefix("py") for each in PYPROJECT["project"]["dependencies"]}
    assert keys == {f"python3-{name.replace('pillow', 'pil')}" for name in names}


def test_the_doctor_asks_for_the_versions_that_pip_does():
    project = PYPROJECT["project"]
    for table, lines in (REQUIRED, project["dependencies"]), (OPTIONAL, project["optional-dependencies"]["all"]):
        assert [f"{name}>={oldest}" for name, (_, oldest) in table.items()] == [each.split(",")[0] for each in lines]


def test_every_data_file_is_installed_by_both():
    patterns = PYPROJECT["tool"]["setuptools"]["package-data"]["*"]
    assert all(f'"{pattern}"' in SETUP for pattern in patterns)
    files = [path for path in ROOT.glob("src/uwbloc/uwbloc/**/*.*") if "__pycache__" not in path.parts]
    assert len(files) > 100
    assert [path for path in files if not any(fnmatch(path.name, each) for each in ["*.py", *patterns])] == []
