"""How well each tag's values agreed with the track."""

import numpy as np

from uwbloc.outputs.page import Page, number
from uwbloc.reports.residuals import HEADER, Residuals, cells_of, misfit_m
from uwbloc.reports.sections.run import Run

_LEAST_VALUES = 20  # of a link that is to be called the worst


def add_tags(page: Page, run: Run, residuals: Residuals) -> None:
    """Adds nothing if there is no residual."""
    if not (tags := residuals.by_end(0)):
        return
    links: dict[str, list[tuple[bool, float, str, float]]] = {}
    for (tag, anchor), rows in residuals.by_link().items():
        median_m = float(np.median(rows[:, 0]))
        links.setdefault(tag, []).append((len(rows) >= _LEAST_VALUES, abs(median_m), anchor, median_m))
    table = []
    for tag in sorted(tags, key=lambda tag: -misfit_m(tags[tag])):
        *_, anchor, median_m = max(links[tag])
        worst = f"{anchor}: {number(median_m, 2, 'm')}"
        table.append((tag, run.site.body_of(tag).name, str(len(links[tag])), *cells_of(tags[tag]), worst))
    page.section("Tags")
    caption = "The worst come first. A median far from zero points to the tag's antenna delay or its place on the body."
    page.table(("Tag", "Body", "Anchors", *HEADER, "Worst link"), table, caption, labels=2)
