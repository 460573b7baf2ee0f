"""Writing a file or a folder whole or not at all, and where to keep those that can be made again."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from uwbloc.errors import InputError

DRAFT_PREFIX = ".uwbloc-"


def user_cache() -> Path:
    """The folder for uwbloc's own. It may not exist, and a user with no home cannot make it."""
    home = os.path.expanduser("~")  # noqa: PTH111 (never raises, and leaves the tilde if there is no home)
    return Path(os.environ.get("XDG_CACHE_HOME") or Path(os.sep, home, ".cache"), "uwbloc")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a draft path to write a file or folder to. It takes the place of `path` only if the block succeeds.

    A folder replaces nothing but an empty one. A device or a pipe, such as /dev/stdout, is written directly.
    """
    try:
        if path.exists() and not (path.is_file() or path.is_dir()):
            yield path
            return
        target = path.resolve()  # writes through a link
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=DRAFT_PREFIX, dir=target.parent) as scratch:
            draft = Path(scratch) / target.name
            yield draft
            for file in draft.iterdir() if draft.is_dir() else [draft]:
                flush_to_disk(file)
            if draft.is_file() and target.is_file():
                shutil.copymode(target, draft)
            draft.replace(target)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"{path}: cannot write: {error.strerror or error}") from error


def flush_to_disk(path: Path) -> None:
    """A full disk may tell only now, and a power cut must not leave an empty file in the place of the old one."""
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
