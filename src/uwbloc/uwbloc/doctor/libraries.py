"""Whether the libraries load, and are new enough."""

import platform
import re
import sys
from collections.abc import Iterator
from importlib import metadata

from uwbloc.doctor.finding import Finding, Level
from uwbloc.optional import MISSING, import_fault

# By their names on PyPI: a module to try, and the oldest version. A test holds these to pyproject.toml.
REQUIRED = {
    "click": ("click", "8.0"),
    "geographiclib": ("geographiclib.geodesic", "1.52"),
    "jinja2": ("jinja2", "3.0"),
    "jsonschema": ("jsonschema", "3.2"),
    "matplotlib": ("matplotlib.figure", "3.5"),
    "numpy": ("numpy", "1.21"),
    "pillow": ("PIL.Image", "9.0"),
    "pyserial": ("serial.tools.list_ports", "3.5"),
    "PyYAML": ("yaml", "5.4"),
    "rich": ("rich.progress", "11.2"),
    "scipy": ("scipy.linalg", "1.8"),
    "shapely": ("shapely.geometry", "1.8"),
    "tornado": ("tornado.web", "6.1"),
}
OPTIONAL = {"numba": ("numba", "0.55"), "rosbags": ("rosbags.typesys", "0.10.11")}
_WITHOUT = {
    "numba": "the filters run several times more slowly",
    "rosbags": "no bag can be written, and only ROS 2 bags of installed types can be read, with ROS sourced",
}
_TO_INSTALL = {"numba": '"numba!=0.58.0"', "rosbags": "rosbags"}  # that Numba claims NumPy 1.21, and then refuses it
_REINSTALL = (
    "Run `rosdep install --from-paths src --ignore-src` or `pip install .` again. "
    "If pip has replaced the system's NumPy, `pip uninstall numpy` brings that back."
)


def required() -> Iterator[Finding]:
    """A line for all that are sound, and one for each that is not."""
    faults = {name: fault for name, needs in REQUIRED.items() if (fault := _fault(name, *needs))}
    yield Finding(Level.OK, f"uwbloc {_version('uwbloc')} on Python {platform.python_version()}, {sys.executable}")
    yield Finding(Level.OK, ", ".join(f"{name} {_version(name)}" for name in REQUIRED if name not in faults))
    for name, fault in faults.items():
        yield Finding(Level.BROKEN, f"{name} {fault}", _REINSTALL)


def optional() -> Iterator[Finding]:
    """A line for each."""
    for name, needs in OPTIONAL.items():
        if not (fault := _fault(name, *needs)):
            yield Finding(Level.OK, f"{name} {_version(name)}")
            continue
        line = f'pip install --upgrade {_TO_INSTALL[name]} "numpy=={_version("numpy")}"'
        where = "" if sys.prefix != sys.base_prefix else " in a virtual environment, as docs/install.md shows"
        level = Level.NOTE if fault == MISSING else Level.BROKEN
        yield Finding(level, f"{name} {fault}, so {_WITHOUT[name]}", f"Run `{line}`{where}.")


def _fault(name: str, module: str, oldest: str) -> str | None:
    if fault := import_fault(module):
        return fault
    found = _numbers(_version(name))
    return f"is {_version(name)}, and must be {oldest} or later" if found and found < _numbers(oldest) else None


def _numbers(version: str) -> list[int]:
    return [int(each) for each in re.findall(r"\d+", version)]


def _version(name: str) -> str:
    try:
        return metadata.version(name)
    except metadata.PackageNotFoundError:
        return "of unknown version"
