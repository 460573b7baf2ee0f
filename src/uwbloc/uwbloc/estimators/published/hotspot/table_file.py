"""Tables on disk: those that a user has calibrated, and the cache of those of the noise model."""

import contextlib
import hashlib
import json
from functools import lru_cache
from pathlib import Path
from typing import Any, get_args

import numpy as np

from uwbloc.errors import InputError
from uwbloc.estimators.published.hotspot.settings import Solver
from uwbloc.estimators.published.hotspot.table import ErrorTable, Hotspot
from uwbloc.files import replacing, user_cache
from uwbloc.kernels import Array

VERSION = 1
MAX_BYTES = 20_000_000
_MODEL_REVISION = 1  # raise it when the noise model or a solver changes, so that cached tables are built again


def write_table(table: ErrorTable, path: Path) -> None:
    """Save a table, with the anchors that it belongs to."""
    document = {
        "version": VERSION,
        "anchors": dict(table.hotspot.anchors),
        "height": table.hotspot.height_m,
        "solver": table.hotspot.solver,
        "distances": table.distances_m.tolist(),
        "biases": table.biases_m.tolist(),
        "covariances": table.covariances.tolist(),
    }
    with replacing(path) as draft:
        draft.write_text(json.dumps(document) + "\n", encoding="utf-8")


def read_table(path: Path) -> ErrorTable:
    """Load a table. All the bodies of a site share one copy."""
    try:
        status = path.stat()
        if status.st_size > MAX_BYTES or not path.is_file():
            raise InputError(f"{path}: a table is a file of at most {MAX_BYTES // 1_000_000} MB")
        return _parse(path, status.st_mtime_ns, status.st_size)
    except OSError as error:
        raise InputError(f"{path}: cannot read the table: {error.strerror or error}") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not a usable table: {error}; make it again with `uwbloc table`") from error


@lru_cache(maxsize=32)
def model_table(hotspot: Hotspot) -> ErrorTable:
    """The noise model's table: built on first use, and kept in the user's cache folder if that can be written."""
    digest = hashlib.sha256(repr((VERSION, _MODEL_REVISION, hotspot)).encode()).hexdigest()[:20]
    path = user_cache() / f"hotspot-{digest}.json"
    with contextlib.suppress(InputError):
        cached = read_table(path)
        if cached.hotspot.anchors == hotspot.anchors:
            return ErrorTable(hotspot, cached.distances_m, cached.biases_m, cached.covariances)
    table = ErrorTable.simulate(hotspot)
    with contextlib.suppress(InputError):
        write_table(table, path)
    return table


@lru_cache(maxsize=4)
def _parse(path: Path, *_identity: int) -> ErrorTable:
    document = json.loads(path.read_bytes())
    if not isinstance(document, dict) or document.get("version") != VERSION:
        raise ValueError(f"key 'version' must be {VERSION}")
    anchors = document.get("anchors")
    if not isinstance(anchors, dict) or not anchors:
        raise ValueError("key 'anchors' must give each anchor's position")
    if document.get("solver") not in get_args(Solver):
        raise ValueError(f"key 'solver' must be one of {', '.join(get_args(Solver))}")
    mounts = tuple((name, tuple(_numbers(anchors, name, (3,)).tolist())) for name in sorted(anchors))
    distances_m = _numbers(document, "distances", (None,))
    if len(distances_m) < 2 or np.any(np.diff(distances_m) <= 0):
        raise ValueError("key 'distances' must rise")
    biases_m = _numbers(document, "biases", (len(distances_m), None, 3))
    covariances = _numbers(document, "covariances", (*biases_m.shape, 3))
    if not np.allclose(covariances, np.swapaxes(covariances, -1, -2)) or np.linalg.eigvalsh(covariances).min() <= 0:
        raise ValueError("key 'covariances' must hold symmetric, positive definite matrices")
    hotspot = Hotspot(mounts, float(_numbers(document, "height", ())), document["solver"])
    return ErrorTable(hotspot, distances_m, biases_m, covariances)


def _numbers(document: dict[str, Any], key: str, shape: tuple[int | None, ...]) -> Array:
    """The finite array under a key. None in the shape stands for any size."""
    with contextlib.suppress(TypeError, ValueError, OverflowError):
        values = np.array(document.get(key), dtype=float)
        if (
            all(size in (None, found) for size, found in zip(shape, values.shape, strict=True))
            and np.isfinite(values).all()
        ):
            return values
    sizes = " x ".join(str(size or "n") for size in shape)
    raise ValueError(f"key '{key}' must hold " + (f"{sizes} finite numbers" if shape else "a finite number"))
