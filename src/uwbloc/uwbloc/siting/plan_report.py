"""A plan in words and as a picture."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from uwbloc.kernels import Array
from uwbloc.outputs.plots import COLOURS, FAINT, MUTED, draw_floor, new_figure
from uwbloc.siting.plan import Plan

_NAMES = ("horizontal", "vertical")
_SHADES = ("#ffffd9", "#edf8b1", "#c7e9b4", "#7fcdbb", "#41b6c4", "#2e9bc6", "#3f78bd")  # the anchors' ink shows on all
_WORSE = "#8c6bb1"
_WIDE = 1.8  # a floor that is wider than this, for its depth, gets its two maps one above the other


def plan_lines(plan: Plan) -> list[str]:
    """What was assumed, the errors, the warnings and the suggestions."""
    setup = plan.setup
    limit = f"the nearest {setup.max_anchors}" if setup.max_anchors < len(plan.site.anchors) else "all"
    kind, verb = "TDoA" if setup.tdoa else "Ranges", "knows" if setup.height_is_known else "must find"
    lines = [
        f"{kind} with {setup.noise_m:g} m of noise, from {limit} anchors within {setup.reach_m:g} m.",
        f"The tag is at z = {setup.height_m:g} m, which the tracker {verb}.",
    ]
    for axis, (name, suggestion) in enumerate(zip(_NAMES, plan.suggestions, strict=True)):
        unused = ", were the height not known" if axis and setup.height_is_known else ""
        lines.append(f"{name.capitalize()} error{unused}: {_summary(plan.coverage[axis])}")
        if suggestion:
            place = ", ".join(f"{each:.1f}" for each in suggestion.position_m)
            lines.append(f"  with a further anchor at [{place}]: {_summary(suggestion.coverage[axis])}")
        else:
            lines.append("  no single further anchor helps much")
    return lines + [f"warning: {warning}" for warning in plan.warnings]


def plan_figure(plan: Plan) -> Figure:
    """A map of each error."""
    left, bottom, right, top = plan.floor.polygon.bounds
    aspect = (right - left) / (top - bottom)
    rows, height_in = (2, 1.8 + 16 / aspect) if aspect > _WIDE else (1, 1.0 + 3.8 / aspect)
    with new_figure(rows, 2 // rows, height_in=float(np.clip(height_in, 3.6, 8.0))) as (figure, panels):
        for axis, axes in enumerate(panels):
            draw_floor(axes, {name: anchor.position_m for name, anchor in plan.site.anchors.items()})
            axes.grid(False)
            _draw_errors(figure, axes, plan, plan.coverage[axis])
            for ring_m in plan.floor.rings_m:
                axes.plot(*ring_m.T, color=MUTED, linewidth=0.8)
            title = f"{_NAMES[axis].capitalize()} error (m)"
            if suggestion := plan.suggestions[axis]:
                x, y, z = suggestion.position_m
                axes.plot(x, y, "*", color=COLOURS[1], markeredgecolor="white", markersize=17, zorder=5)
                title += f"; ★ a further anchor, at z = {z:.1f} m"
            axes.set_title(title)
            axes.use_sticky_edges = False
            axes.margins(0.08)
    return figure


def _draw_errors(figure: Figure, axes: Axes, plan: Plan, errors_m: Array) -> None:
    cells_m = np.full(plan.grid.inside.shape, np.nan)
    cells_m[plan.grid.inside] = errors_m
    if not (fixed := np.isfinite(errors_m)).all():
        gaps = np.ma.masked_where(~np.isinf(cells_m), np.zeros_like(cells_m))
        axes.pcolormesh(*plan.grid.edges_m, gaps, cmap=ListedColormap([FAINT]), rasterized=True)
        axes.set_xlabel("x (m); grey: no fix")
    if fixed.any():
        least_m, median_m, high_m = np.percentile(errors_m[fixed], (0, 50, 98))
        ticks_m = MaxNLocator(len(_SHADES) - 1).tick_values(least_m, min(high_m, 3 * median_m) * 1.01)
        levels_m = np.asarray(ticks_m)[: len(_SHADES) + 1]
        shades = ListedColormap(_SHADES).with_extremes(over=_WORSE)
        norm, known_m = BoundaryNorm(levels_m, len(_SHADES)), np.ma.masked_invalid(cells_m)
        mesh = axes.pcolormesh(*plan.grid.edges_m, known_m, cmap=shades, norm=norm, rasterized=True)
        figure.colorbar(mesh, ax=axes, extend="max", shrink=0.85)


def _summary(errors_m: Array) -> str:
    if not (fixed := np.isfinite(errors_m)).any():
        return "no fix anywhere"
    median_m, most_m = np.percentile(errors_m[fixed], (50, 95))
    gaps = "" if fixed.all() else f", on the {min(fixed.mean(), 0.999):.1%} of the floor that has a fix"
    return f"median {median_m:.2f} m, 95% under {most_m:.2f} m{gaps}"
