"""The one style of every figure. Lines differ in dash as well as colour, so they stay apart in greyscale."""

import io
import logging
import re
import warnings
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.mathtext import MathTextParser
from matplotlib.textpath import text_to_path
from matplotlib.ticker import Formatter, ScalarFormatter

from symbolic_epi._report.typeset.formulas import Maths
from symbolic_epi._report.typeset.notation import Notation
from symbolic_epi._syntax.text import text
from symbolic_epi._syntax.tree import Sym

COLUMN, PAGE = 3.4, 6.2  # inches. A figure is drawn at the size that it is printed at.
LEGEND_ROW, _KEY = 0.19, 0.47  # inches: the height of an entry in a legend, and its width without the label
# From the palette of Okabe and Ito, which readers with any common colour blindness can tell apart.
BLUE, RED, GREEN, PURPLE, ORANGE, SKY = "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"
BLACK, GREY = "#000000", "#808080"
_DASHES = ["-", (0, (4, 1.5)), (0, (1, 1.2)), (0, (5, 1.2, 1, 1.2)), (0, (9, 2)), (0, (4, 1, 1, 1, 1, 1))]
LINES: list[dict[str, Any]] = [
    {"color": colour, "linestyle": dash}
    for colour, dash in zip((BLUE, RED, GREEN, BLACK, PURPLE, ORANGE), _DASHES, strict=True)
]
_SETTINGS: dict[Any, Any] = {
    "font.family": "STIXGeneral",
    "font.size": 9,
    "mathtext.fontset": "stix",
    "axes.labelsize": 10,
    "axes.titlesize": 9,
    "axes.linewidth": 0.6,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.formatter.limits": (-3, 5),
    "axes.formatter.useoffset": False,
    "xtick.major.width": 0.6,
    "ytick.major.width": 0.6,
    "lines.linewidth": 1.3,
    "lines.markersize": 4.5,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "legend.handlelength": 2.4,
    "legend.handletextpad": 0.4,
    "legend.columnspacing": 1.0,
    "legend.borderaxespad": 0.2,
    "pdf.fonttype": 42,  # journals refuse Type 3
    "svg.hashsalt": "symbolic-epi",
    "savefig.dpi": 300,
}
_NO_DATES: dict[str, dict[str, None]] = {
    "svg": {"Date": None, "Creator": None},
    "pdf": {"CreationDate": None, "Creator": None, "Producer": None},
    "png": {"Software": None},
}
EXTENSIONS = tuple(_NO_DATES)


class Labels:
    def __init__(self, notation: Notation) -> None:
        self._notation = notation

    def __call__(self, item: Maths | str) -> str:
        """A formula, or a symbol by its name, as the report sets it."""
        formula: Any = Sym(item) if isinstance(item, str) else item
        latex = self._notation.inline(formula).replace(r"\dfrac", r"\frac").replace(r"\tfrac", r"\frac")
        return f"${latex}$" if _can_be_set(latex) else self.words(text(formula))

    def number(self, written: str) -> str:
        """A number, as text or as maths, with the report's decimal mark."""
        if self._notation.decimal_mark == ".":
            return written
        return re.sub(r"(?<=[0-9])\.(?=[0-9])", "{,}" if "$" in written else ",", written)

    def on_axes(self, figure: Figure) -> Figure:
        """Give the numbers along every axis that mark."""
        for axes in figure.axes if self._notation.decimal_mark != "." else ():
            for axis in (axes.xaxis, axes.yaxis):
                axis.set_major_formatter(_Rewritten(axis.get_major_formatter(), self.number))
        return figure

    @staticmethod
    def words(written: str) -> str:
        """Text, which stays text."""
        return " ".join(written.split()).replace("$", r"\$")


@cache
def _can_be_set(latex: str) -> bool:
    try:
        MathTextParser("path").parse(f"${latex}$")
    except ValueError:
        return False
    return True


class _Rewritten(Formatter):
    def __init__(self, inner: Formatter, rewrite: Callable[[str], str]) -> None:
        self._inner, self._rewrite = inner, rewrite

    def __call__(self, x: float, pos: int | None = None) -> str:
        return self._rewrite(self._inner(x, pos))

    def set_locs(self, locs: list[float]) -> None:
        self._inner.set_locs(locs)

    def get_offset(self) -> str:
        return self._inner.get_offset()


class _PowerOfTen(ScalarFormatter):
    """Only the common factor is set as maths, which is slow."""

    def get_offset(self) -> str:
        return rf"$\times 10^{{{self.orderOfMagnitude}}}$" if super().get_offset() else ""


def panels(count: int = 1, columns: int = 2, height: float = 2.0) -> tuple[Figure, list[Axes]]:
    """One panel fills a column, and several fill the page. `height` is that of each, in inches."""
    columns = min(count, columns)
    rows = -(-count // columns)
    figure = Figure(figsize=(COLUMN if columns == 1 else PAGE, rows * height), layout="constrained")
    every = [figure.add_subplot(rows, columns, position + 1) for position in range(count)]
    for axis in (axis for axes in every for axis in (axes.xaxis, axes.yaxis)):
        axis.set_major_formatter(_PowerOfTen())
    return figure, every


def width(label: str) -> float:
    """In inches, at the size of a legend."""
    is_maths = label.count("$") > label.count(r"\$")
    return float(text_to_path.get_text_width_height_descent(label, FontProperties(), is_maths)[0]) / 72


def legend_shape(labels: Sequence[str], room: float, most: int = 4) -> tuple[int, int]:
    """The rows and columns of a legend that fits in this many inches."""
    widths = np.array([width(label) + _KEY for label in labels])
    fitting = (n for n in range(min(most, len(labels)), 1, -1) if sum(map(max, np.array_split(widths, n))) <= room)
    rows = -(-len(labels) // next(fitting, 1))
    return rows, -(-len(labels) // rows)


def legend_above(axes: Axes, room: float) -> float:
    """Where it can hide no curve. The result is the height in inches that it takes beyond one row."""
    rows, columns = legend_shape(axes.get_legend_handles_labels()[1], room)
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=columns)
    return (rows - 1) * LEGEND_ROW


def rendered(draw: Callable[[], Figure], extensions: Sequence[str]) -> dict[str, bytes]:
    """The same bytes on every run, whatever the user's own matplotlib settings."""
    defaults = {key: value for key, value in matplotlib.rcParamsDefault.items() if key != "backend"}
    logging.getLogger("fontTools").setLevel(logging.ERROR)
    with matplotlib.rc_context(defaults | _SETTINGS), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # such as a letter of a user's text that the font lacks
        figure, files = draw(), {}
        if engine := figure.get_layout_engine():  # once, and not again for each format
            figure.set_dpi(72)
            engine.execute(figure)
            figure.set_layout_engine(None)
        for extension in extensions:
            figure.savefig(content := io.BytesIO(), format=extension, metadata=_NO_DATES[extension])
            files[extension] = content.getvalue()
    return files
