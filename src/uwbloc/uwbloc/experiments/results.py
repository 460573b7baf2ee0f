"""The result of an experiment: tables that set our figures beside the published ones, and plots."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from matplotlib.figure import Figure

from uwbloc.outputs.page import Page, number


@dataclass(frozen=True)
class Table:
    """Text cells. The first `labels` columns are words, and the others are numbers."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    note: str = ""
    labels: int = 1

    def markdown(self) -> str:
        """The table in a form that reads well in a terminal too."""
        widths = [max(3, *map(len, column)) for column in zip(self.header, *self.rows, strict=True)]
        rule = ["-" * width if i < self.labels else "-" * (width - 1) + ":" for i, width in enumerate(widths)]
        lines = [self._line(row, widths) for row in (self.header, rule, *self.rows)]
        return "\n\n".join(filter(None, (self.title, "\n".join(lines), self.note)))

    def _line(self, row: Sequence[str], widths: list[int]) -> str:
        cells = (cell.ljust(widths[i]) if i < self.labels else cell.rjust(widths[i]) for i, cell in enumerate(row))
        return f"| {' | '.join(cells)} |"


@dataclass
class Reproduction:
    """All that one experiment gives."""

    title: str
    credit: str  # the publication, by authors and title
    tables: list[Table] = field(default_factory=list)
    plots: list[tuple[Figure, str]] = field(default_factory=list)  # each with its caption

    def text(self) -> str:
        """The tables, for a terminal or a Markdown page."""
        return "\n\n".join((self.title, self._preamble(), *(table.markdown() for table in self.tables)))

    def page(self) -> Page:
        """The tables and the plots."""
        page = Page(self.title, self._preamble())
        for table in self.tables:
            page.heading(table.title)
            page.table(table.header, table.rows, table.note, table.labels)
        for figure, caption in self.plots:
            page.figure(figure, caption)
        return page

    def _preamble(self) -> str:
        return f"Simulated. Figures in brackets are those of {self.credit}."


def beside(ours: float, published: float | None, decimals: int = 3) -> str:
    """A cell such as "0.098 (0.107)"."""
    return number(ours, decimals) + ("" if published is None else f" ({number(published, decimals)})")
