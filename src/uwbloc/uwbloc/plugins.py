"""Folders in which a new file is all that it takes: kinds of measurement, sensor models and radios."""

import importlib
import pkgutil
from typing import TypeVar

_Plugin = TypeVar("_Plugin")


def defined_in(package: str, kind: type[_Plugin]) -> list[_Plugin]:
    """Each public value of that type in a package's modules, in the order of their names."""
    found = pkgutil.iter_modules(importlib.import_module(package).__path__, f"{package}.")
    members = (member for module in found for member in vars(importlib.import_module(module.name)).items())
    return list({id(value): value for name, value in members if isinstance(value, kind) and name[0] != "_"}.values())
