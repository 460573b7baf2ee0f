"""An HTML page that needs no other file, no script and no network. All text is escaped."""

import base64
import math
from collections.abc import Iterable, Sequence
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2
from matplotlib.figure import Figure

from uwbloc.files import replacing
from uwbloc.outputs.plots import fit_to_phone, svg_of

NO_VALUE = "–"  # noqa: RUF001


class Page:
    """Blocks, in the order that they are added. A page of three or more sections lists them at its top."""

    def __init__(self, title: str, subtitle: str = "") -> None:
        self._title = title
        self._subtitle = subtitle
        self._blocks: list[dict[str, Any]] = []

    def section(self, title: str) -> None:
        """Start a section."""
        self._blocks.append({"kind": "section", "text": title, "id": f"section-{len(self._blocks)}"})

    def heading(self, text: str) -> None:
        """A heading inside a section."""
        self._blocks.append({"kind": "heading", "text": text})

    def paragraph(self, text: str) -> None:
        """Plain text."""
        self._blocks.append({"kind": "paragraph", "text": text})

    def notice(self, *lines: str) -> None:
        """What the reader must not miss, if there is any."""
        if lines:
            self._blocks.append({"kind": "notice", "lines": lines})

    def code(self, text: str) -> None:
        """Text to paste."""
        self._blocks.append({"kind": "code", "text": text})

    def headline(self, figures: Iterable[tuple[str, str]]) -> None:
        """A few large figures, each as (value, what it is)."""
        self._blocks.append({"kind": "headline", "figures": list(figures)})

    def table(self, header: Sequence[str], rows: Iterable[Sequence[str]], caption: str = "", labels: int = 1) -> None:
        """The first `labels` columns are words, and the others are aligned as numbers."""
        self._blocks.append({"kind": "table", "header": header, "rows": list(rows), "text": caption, "labels": labels})

    def figure(self, figure: Figure, caption: str, *, for_phone: bool = False) -> None:
        """A plot from `plots.new_figure`. The caption also serves those who cannot see it.

        With `for_phone`, a narrow screen gets a layout of its own. That suits a figure of one or two columns.
        """
        block = {"kind": "figure", "text": caption, "svg": _embedded(figure)}
        if for_phone:
            fit_to_phone(figure)
            block["phone_svg"] = _embedded(figure)
        self._blocks.append(block)

    def gallery(self, figures: Iterable[tuple[str, Figure]], caption: str) -> None:
        """Small named plots, as many side by side as the screen has room for."""
        self._blocks.append({"kind": "gallery", "text": caption, "svgs": [(n, _embedded(f)) for n, f in figures]})

    def film(self, title: str, svg: str, caption: str, command: str = "") -> None:
        """An animated SVG, which stays folded away until the reader asks for it."""
        self._blocks.append(
            {"kind": "film", "title": title, "svg": _data(svg.encode()), "text": caption, "code": command}
        )

    def html(self) -> str:
        """The whole page."""
        source = resources.files("uwbloc.outputs").joinpath("page.html").read_text(encoding="utf-8")
        template = jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True).from_string(source)
        return template.render(title=self._title, subtitle=self._subtitle, blocks=self._blocks)

    def write(self, path: Path) -> None:
        """Write it whole or not at all."""
        with replacing(path) as draft:
            draft.write_text(self.html(), encoding="utf-8", errors="replace")


def _embedded(figure: Figure) -> str:
    return _data(svg_of(figure))


def _data(svg: bytes) -> str:
    return f"data:image/svg+xml;base64,{base64.b64encode(svg).decode()}"


def number(value: float, decimals: int = 3, unit: str = "") -> str:
    """A figure for a table or a sentence; a dash if there is none."""
    return f"{round(value, decimals) + 0.0:.{decimals}f} {unit}".strip() if math.isfinite(value) else NO_VALUE


def percent(share: float) -> str:
    """0.953 as 95.3%."""
    return f"{share:.1%}" if math.isfinite(share) else NO_VALUE
