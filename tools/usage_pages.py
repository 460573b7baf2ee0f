"""Writes the parts of docs/ that come from the code: the site file's keys, and the commands' options.

Run `tools/env python tools/usage_pages.py` after changing the schema or a command. A test fails until you have.
"""

import inspect
import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import click

from uwbloc.cli import main
from uwbloc.site.validation import site_schema

DOCS = Path(__file__).parents[1] / "docs"
MARK = "<!-- The rest of this page is written by tools/usage_pages.py. -->\n"

# The schema's definitions that get a table of their own.
_SECTIONS = {
    "anchor": "An anchor",
    "body": "A body",
    "radio": "A tag, or an anchor on a body",
    "sensor": "A sensor",
    "level": "A level",
    "zone": "A zone",
    "obstacle": "An obstacle",
    "source": "A source",
}
_VALUES = {
    "name": "text",
    "ids": "an id, or a list",
    "coordinate": "number",
    "angle": "radians",
    "point": "`[x, y]`",
    "position": "`[x, y, z]`",
    "ring": "`[[x, y], ...]`",
}


def pages() -> dict[Path, str]:
    """Each page as it should be."""
    parts = {"site-file.md": _site_keys(), "commands.md": _commands(main, "uwbloc")}
    return {
        DOCS / name: "\n".join([(DOCS / name).read_text("utf-8").partition(MARK)[0] + MARK, *lines])
        for name, lines in parts.items()
    }


def _table(*rows: tuple[str, ...]) -> Iterator[str]:
    header, *lines = ("| " + " | ".join(cell.replace("|", r"\|") for cell in row) + " |" for row in rows)
    yield from (header, "|---" * len(rows[0]) + "|", *lines, "")


def _site_keys() -> Iterator[str]:
    schema = site_schema()
    for title, node in [("The top level", schema), *((_SECTIONS[n], schema["definitions"][n]) for n in _SECTIONS)]:
        yield from (f"### {title}", "", node["description"], "")
        yield from _table(("key", "value", "default", "meaning"), *_key_rows(node))


def _key_rows(node: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, ...]]:
    for key, each in node["properties"].items():
        default = f"`{json.dumps(each['default']).strip(chr(34))}`" if "default" in each else ""
        meaning = each.get("description") or site_schema()["definitions"][_reference(each)]["description"]
        inner = each.get("properties", {})
        is_described = all("description" in child for child in inner.values())
        if not is_described:
            meaning += f" Keys: {', '.join(f'`{name}`' for name in inner)}."
        yield f"`{prefix}{key}`", _value(each), "required" if key in node.get("required", ()) else default, meaning
        if inner and is_described:
            yield from _key_rows(each, f"{prefix}{key}.")


def _reference(node: Any) -> str:
    return str(node.get("allOf", [node])[0].get("$ref", "")).rpartition("/")[2] if node else ""


def _value(node: Mapping[str, Any]) -> str:
    if (name := _reference(node)) in _SECTIONS:
        return f"[{name}](#{_SECTIONS[name].lower().replace(',', '').replace(' ', '-')})"
    if name:
        return _VALUES[name]
    if "enum" in node:  # a flag is listed in each spelling that YAML gives it
        return ", ".join(dict.fromkeys(f"`{str(each).lower()}`" for each in node["enum"]))
    if node["type"] == "string":
        return "text"
    if node["type"] == "number":
        return f"{node.get('minimum', node.get('exclusiveMinimum')):g} to {node['maximum']:g}"
    if "properties" in node:
        return "keys"
    item, most = node.get("additionalProperties") or node["items"], node.get("maxProperties") or node["maxItems"]
    if node.get("minItems") == most:
        return f"{most} numbers"
    return f"up to {most}" + (f", each {_value(item)}" if _reference(item) else "")


def _commands(group: click.Group, path: str) -> Iterator[str]:
    context = click.Context(group)
    for name in group.list_commands(context):
        command = group.get_command(context, name)
        assert command
        if isinstance(command, click.Group):
            yield from _commands(command, f"{path} {name}")
            continue
        options = [each for each in command.params if isinstance(each, click.Option) and not each.hidden]
        usage = [_argument(each) for each in command.params if isinstance(each, click.Argument)]
        usage += ["[OPTIONS]"] * any(not each.required for each in options)
        usage += [f"{each.opts[0]} {_metavar(each)}" for each in options if each.required]
        yield from (f"## {path} {name}", "", "```", " ".join([path, name, *usage]), "```", "")
        yield from (inspect.cleandoc(command.help or "").replace("\b\n", ""), "")
        if options:
            yield from _table(("option", "default", "meaning"), *map(_option_row, options))


def _metavar(parameter: click.Parameter) -> str:
    if parameter.metavar:
        return parameter.metavar
    if isinstance(parameter.type, click.Choice):
        return "|".join(parameter.type.choices)
    if isinstance(parameter, click.Argument):
        return str(parameter.name).upper()
    kind = parameter.type.types[0] if isinstance(parameter.type, click.Tuple) else parameter.type
    return " ".join([kind.name.split()[0].upper()] * parameter.nargs)


def _argument(argument: click.Argument) -> str:
    text = _metavar(argument).removesuffix("...") + "..." * (argument.nargs < 0)
    return text if argument.required or text.startswith("[") else f"[{text}]"


def _option_row(option: click.Option) -> tuple[str, str, str]:
    name = ", ".join(option.opts + option.secondary_opts) + ("" if option.is_flag else f" {_metavar(option)}")
    meaning, _, default = (option.help or "").partition("[default: ")
    if not option.is_flag and isinstance(option.default, str | int | float):
        default = f"`{option.default}`"
    return (
        f"`{name}`",
        "required" if option.required else default.removesuffix("]"),
        " ".join(meaning.split()) + " May be repeated." * (option.multiple and "repeat" not in meaning),
    )


if __name__ == "__main__":
    for page, text in pages().items():
        page.write_text(text, "utf-8")
