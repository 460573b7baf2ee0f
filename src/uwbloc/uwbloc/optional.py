"""Libraries that uwbloc can do without. One that is broken counts as missing, and is named."""

import importlib
import logging
import re
import sys
from functools import cache

LOG = logging.getLogger("uwbloc")  # on how uwbloc itself runs; a node passes it on to ROS's log
LOG.setLevel(logging.INFO)
MISSING = "is not installed"
_COLOUR = re.compile(r"\x1b\[[\d;]*m")


def one_line(error: BaseException) -> str:
    """An exception's type, and the start of what it says."""
    return f"{type(error).__name__}: {' '.join(_COLOUR.sub('', str(error)).split())[:200]}"


@cache
def import_fault(name: str) -> str | None:
    """Import a module. If that fails, give the rest of a sentence that starts with its library's name."""
    # Numba's hook for coverage.py fails on the one that Ubuntu 24.04 has, and uwbloc has no use for that hook.
    hidden = {"coverage"} - sys.modules.keys() if name == "numba" else set()
    sys.modules.update(dict.fromkeys(hidden))  # type: ignore[arg-type]
    try:
        importlib.import_module(name)
    except Exception as error:  # noqa: BLE001 (beside the wrong version of another, a library fails in any way)
        is_missing = isinstance(error, ModuleNotFoundError) and error.name == name.partition(".")[0]
        return MISSING if is_missing else f"is installed, but fails to load ({one_line(error)})"
    finally:
        for each in hidden:
            del sys.modules[each]
    return None
