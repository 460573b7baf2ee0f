"""Where on the floor the positions and the radio were poor."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable

from uwbloc.estimates import Status
from uwbloc.kernels import Array
from uwbloc.outputs import plots
from uwbloc.outputs.page import Page
from uwbloc.reports.residuals import Residuals
from uwbloc.reports.sections.paths import draw_site, floor_aspect
from uwbloc.reports.sections.run import Run
from uwbloc.site.levels import Levels

_CELLS = 40  # along the longer side
_LEAST_CELL_M = 0.25
_MOST_SAMPLES = 100_000
_MOST_LEVELS = 6
_FOOTING_M = 0.3  # a body may seem this far below its level


def add_floor(page: Page, run: Run, residuals: Residuals) -> None:
    """The true error if there is a truth, and else the stated one. Beside it, the residuals, which need neither."""
    errors = [
        np.column_stack((e.sizes_m("2D"), t.at(e.stamps_ns) - e.vectors_m))
        for _, t, e in run.series
        if e and t is run.tracks.get(t.body)
    ]
    stated = [
        np.column_stack((np.sqrt(np.abs(t.covariances[:, 0, 0] + t.covariances[:, 1, 1])), t.positions_m))[
            ~t.has_status(Status.LOST)
        ]
        for t in run.tracks.values()
        if t.covariances.any()
    ]
    layers = {
        "2D error" if errors else "stated 2D error": errors or stated,
        "residual": [*residuals.by_link().values()],
    }
    samples = {name: np.vstack(parts) for name, parts in layers.items() if sum(map(len, parts))}
    if not samples:
        return
    page.section("Error over the floor")
    height_in = float(np.clip(0.6 + 0.85 * plots.WIDTH_IN * floor_aspect(run), 3.0, 5.6))
    for name, rows in samples.items():
        for level, level_rows in _by_level(run, rows[:: len(rows) // _MOST_SAMPLES + 1]).items():
            with plots.new_figure(height_in=height_in) as (figure, (axes,)):
                cell_m, squares = _draw(axes, run, level_rows)
                figure.colorbar(squares, ax=axes, label=f"RMS {name} (m)", extend="max", aspect=30)
                draw_site(axes, run)
            where = f" on {level}" if level else ""
            page.figure(figure, f"The RMS {name} in each square of {cell_m:.2g} m{where}.", for_phone=True)


def _by_level(run: Run, rows: Array) -> dict[str, Array]:
    if len(run.site.levels) < 2:
        return {"": rows}
    levels = Levels(run.site)
    names = np.array([levels.below(place_m, _FOOTING_M) or "" for place_m in rows[:, 1:]])
    return {name: rows[names == name] for name in list(dict.fromkeys(names.tolist()))[:_MOST_LEVELS]}


def _draw(axes: Axes, run: Run, rows: Array) -> tuple[float, ScalarMappable]:
    """Each row is a value and its place. A stray place must not squash the map, so the outermost are left out."""
    low_m, high_m = np.percentile(rows[:, 1:3], (0.2, 99.8), axis=0)
    extent_m = np.ptp(np.vstack([low_m, high_m, *(at[:2] for at in run.anchors_m.values())]), axis=0).max()
    cell_m = max(float(f"{extent_m / _CELLS:.1g}"), _LEAST_CELL_M)
    edges_m = [
        np.arange(low // cell_m - 1, high // cell_m + 3) * cell_m for low, high in zip(low_m, high_m, strict=True)
    ]
    counts, sums = (np.histogram2d(rows[:, 1], rows[:, 2], edges_m, weights=w)[0].T for w in (None, rows[:, 0] ** 2))
    sizes_m = np.ma.masked_array(np.sqrt(sums / np.maximum(counts, 1)), counts == 0)
    top_m = max(float(np.percentile(sizes_m.compressed(), 95)), 0.1)
    extent = edges_m[0][0], edges_m[0][-1], edges_m[1][0], edges_m[1][-1]
    squares = axes.imshow(
        sizes_m, cmap="YlOrRd", vmin=0, vmax=top_m, origin="lower", interpolation="none", extent=extent
    )
    axes.use_sticky_edges = False
    return cell_m, squares
