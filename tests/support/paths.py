"""Where the checkout's files are."""

from pathlib import Path

ROOT = Path(__file__).parents[2]
TESTS = ROOT / "tests"
FORMATS = TESTS / "formats"
