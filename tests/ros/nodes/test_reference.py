"""docs/nodes.md says what the code does, so a change to a parameter, topic or argument shows there."""

import re
import subprocess
import sys

from support.paths import ROOT

PAGE = (ROOT / "docs" / "nodes.md").read_text(encoding="utf-8")


def test_the_page_is_what_the_nodes_say_of_themselves(tmp_path):
    subprocess.run([sys.executable, ROOT / "tools" / "reference.py", tmp_path / "nodes.md"], check=True, timeout=280)
    assert (tmp_path / "nodes.md").read_text(encoding="utf-8") == PAGE, "run tools/env python tools/reference.py"


def test_it_names_each_launch_file_and_argument():
    """The test above holds that part to the letter, but only where there is a launch_ros."""
    sections = dict(re.findall(r"^### (\S+)\n(.*?)(?=^###|\Z)", PAGE, re.MULTILINE | re.DOTALL))
    sources = {path.name: path.read_text(encoding="utf-8") for path in (ROOT / "launch").glob("*.launch.py")}
    assert sections.keys() == sources.keys()
    for name, source in sources.items():
        declared = set(re.findall(r'DeclareLaunchArgument\(\s*"(\w+)"', source))
        assert declared <= set(re.findall(r"^\| `(\w+)`", sections[name], re.MULTILINE)), name
