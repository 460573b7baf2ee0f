"""Every constant says what it means and where it comes from, and none is left over."""

import ast
import re
from pathlib import Path

import uwbloc
from uwbloc.estimators.fusion import parameters

SOURCE = Path(parameters.__file__).read_text("utf-8")
NAMES = {name for name in vars(parameters) if name.isupper()}


def test_each_has_a_meaning_and_a_listed_origin():
    origins, lines, explained = set(re.findall(r"\[(.+?)\]", parameters.__doc__)), SOURCE.splitlines(), set()
    for statement in ast.parse(SOURCE).body:
        text = "\n".join(lines[statement.lineno - 1 : statement.end_lineno])
        comment = re.search(r"  # \w.* \[(.+?)\]$", text, re.MULTILINE)
        if comment and comment[1] in origins:
            explained.add(re.match(r"\w*", text)[0])
    assert explained == NAMES


def test_each_is_used():
    files = Path(uwbloc.__file__).parent.rglob("*.py")
    nodes = [node for file in files for node in ast.walk(ast.parse(file.read_text("utf-8")))]
    used = {n.attr for n in nodes if isinstance(n, ast.Attribute) and getattr(n.value, "id", "") in {"p", "parameters"}}
    used |= {
        a.name for n in nodes if isinstance(n, ast.ImportFrom) and n.module == parameters.__name__ for a in n.names
    }
    used |= {n.id for n in ast.walk(ast.parse(SOURCE)) if isinstance(n, ast.Name) and isinstance(n.ctx, ast.Load)}
    assert not NAMES - used
