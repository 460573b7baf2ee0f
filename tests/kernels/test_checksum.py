"""The checksum that keeps Numba from serving stale code, or from compiling at every start."""

import os
import subprocess
import sys
from types import ModuleType

import pytest

from uwbloc.kernels import equation
from uwbloc.kernels.checksum import checksum

SOURCES = {
    "parameters": "GAIN = 2.0\nSPANS_S = (1.0, 4.0)\nUNUSED = 9.0",
    "models": "@equation\ndef scaled(x): return parameters.GAIN * x + 0.5",
    "filter": "FLOOR = 3.0\ndef step(x): return models.scaled(x) + FLOOR + sum([x * s for s in parameters.SPANS_S])",
}
# A checksum is taken as its kernel is defined, when only what stands above it exists.
OF_EVERY_KERNEL = """
import importlib, pkgutil, uwbloc.kernels
from uwbloc.kernels.checksum import checksum
uwbloc.kernels.kernel = lambda function: print(function.__name__, checksum(function)) or function
for module in pkgutil.walk_packages(uwbloc.__path__, "uwbloc."):
    if module.name.split(".")[1] in {"models", "solvers", "estimators", "beacons"}:
        importlib.import_module(module.name)
"""


def checksum_after(old="", new=""):
    modules = {name: ModuleType(f"uwbloc.{name}") for name in SOURCES}
    for name, module in modules.items():
        vars(module).update(modules, equation=equation)
        exec(SOURCES[name].replace(old, new), vars(module))
    return checksum(modules["filter"].step)


@pytest.mark.parametrize(
    ("old", "new"),
    [("FLOOR = 3.0", "FLOOR = 3.1"), ("GAIN = 2.0", "GAIN = 2.1"), ("4.0", "8.0"), ("+ 0.5", "- 0.5"), ("0.5", "0.6")],
)
def test_it_changes_with_a_constant_or_an_equation_that_the_kernel_uses(old, new):
    assert checksum_after(old, new) != checksum_after()


def test_it_does_not_change_with_anything_else():
    assert checksum_after("UNUSED = 9.0", "\n\nUNUSED = 7.0") == checksum_after()


def test_every_kernels_is_the_same_in_another_process():
    first, second = (
        subprocess.check_output([sys.executable, "-c", OF_EVERY_KERNEL], env=os.environ | {"PYTHONHASHSEED": seed})
        for seed in "12"
    )
    assert first.splitlines() == second.splitlines() != []
