"""Installs that are sound and installs that are broken, and what uwbloc and its doctor say of them."""

import os
import subprocess
import sys

import pytest

from support.paths import ROOT
from uwbloc.doctor import Level, ports

BROKEN = "raise AttributeError(\"module 'coverage' has no attribute 'types'\")"


@pytest.fixture
def uwbloc(tmp_path):
    """Runs the command, with the given sources in the place of the libraries of those names."""

    def run(*arguments, **libraries):
        for name, source in libraries.items():
            (tmp_path / "site" / name).mkdir(parents=True, exist_ok=True)
            (tmp_path / "site" / name / "__init__.py").write_text(source)
        path = os.pathsep.join((str(tmp_path / "site"), os.environ.get("PYTHONPATH", "")))
        command, variables = [sys.executable, "-m", "uwbloc", *map(str, arguments)], os.environ | {"PYTHONPATH": path}
        result = subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True, text=True, check=False)
        assert "Traceback" not in result.stderr
        return result

    return run


def test_a_sound_install_passes_beside_a_coverage_that_numba_cannot_use(uwbloc):
    numba = pytest.importorskip("numba")
    result = uwbloc("doctor", coverage="class Coverage: pass")
    assert f"ok      numba {numba.__version__}\n" in result.stdout
    assert "ok      the filters are compiled" in result.stdout or numba.config.DISABLE_JIT
    assert [line for line in result.stdout.splitlines() if "BROKEN" in line and "/dev/" not in line] == []


def test_each_broken_library_is_named_with_what_to_do(uwbloc):
    result = uwbloc("doctor", numba=BROKEN, shapely="import absent_dependency")
    assert result.returncode == 1
    assert "BROKEN  numba is installed, but fails to load (AttributeError: module 'coverage'" in result.stdout
    assert 'pip install --upgrade "numba!=0.58.0" "numpy==' in result.stdout
    assert "BROKEN  shapely is installed, but fails to load (ModuleNotFoundError" in result.stdout


def test_a_broken_numba_is_named_once_and_the_track_is_made(uwbloc, tmp_path):
    uwbloc("simulate", "demo", "--duration", "1", "-o", "run", numba=BROKEN)
    result = uwbloc("track", "run", "-o", "track.csv")
    assert result.returncode == 0
    assert result.stderr.count("note: Numba is installed, but fails to load (AttributeError") == 1
    assert "tracking" in (tmp_path / "track.csv").read_text()


def test_a_broken_rosbags_is_named_where_a_bag_needs_it(uwbloc):
    result = uwbloc("convert", ROOT / "tests/formats/bag-v1", "--to", "mcap", "-o", "out", rosbags=BROKEN)
    assert result.returncode == 2
    assert "rosbags is installed, but fails to load (AttributeError" in result.stderr


def test_a_port_is_judged_by_its_permissions(tmp_path):
    (port := tmp_path / "ttyACM0").touch()
    assert ports.access(port, "J-Link").level is Level.OK
    port.unlink() if os.geteuid() == 0 else port.chmod(0)  # root may use any file that is there
    finding = ports.access(port, "J-Link")
    assert finding.level is Level.BROKEN
    assert "group" in finding.advice or "usermod" in finding.advice
