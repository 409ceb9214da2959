"""The book's figures, tables and quoted numbers. Importing this module imports matplotlib.

Examples
--------
>>> from adfour_lib import figures
>>> fig, ax = figures.subplots(xlabel="step", ylabel="error", yscale="log")
>>> _ = ax.plot([0, 1, 2], [1, 0.4, 0.1], label="measured")
>>> figures.bound(ax, [0, 1, 2], [1, 0.5, 0.25], "bound")
>>> figures.show(fig, "halving", "The error halves at each step.", alt="A falling line below a dashed one.")
*The error halves at each step.*
"""

import base64
import io
import math
import re
import zlib
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import matplotlib as mpl
import numpy as np
from cycler import cycler
from matplotlib.axes import Axes
from matplotlib.category import StrCategoryFormatter
from matplotlib.collections import PathCollection, QuadMesh
from matplotlib.colors import LogNorm
from matplotlib.container import BarContainer
from matplotlib.figure import Figure
from matplotlib.ticker import FixedFormatter, FuncFormatter
from numpy.typing import ArrayLike

from adfour_lib._output import number, publish

__all__ = ["bound", "glue", "heatmap", "show", "style", "subplots", "table"]

# Colours that stay apart for colour-blind readers. Each has its own dash and marker, for print.
_SERIES = (
    cycler(color=["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9"])
    + cycler(linestyle=["-", "--", "-.", ":", (0, (6, 1.5)), (0, (3, 1, 1, 1, 1, 1))])
    + cycler(marker=["o", "s", "^", "D", "v", "P"])
)
_STYLE: dict[Any, Any] = {
    "axes.prop_cycle": _SERIES,
    "axes.axisbelow": True,
    "axes.grid": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlesize": 11,
    "font.size": 11,
    "grid.color": "0.9",
    "image.cmap": "viridis",
    "legend.edgecolor": "none",
    "legend.fontsize": 10,
    "legend.framealpha": 0.85,
    "legend.handlelength": 2.6,
    "lines.linewidth": 1.6,
    "lines.markersize": 4.5,
}
_WIDTH, _DPI = 6.4, 180
_MARKERS = 40  # A curve of more points gets only a dozen markers.
_PIXELS = 5000  # A larger image is recorded at this many of its pixels.
_GLUE = "application/papermill.record/"


def subplots(
    nrows: int = 1, ncols: int = 1, *, height: float | None = None, sharey: bool = False, **settings: Any
) -> tuple[Figure, Any]:
    """Make a figure in the book's style, which becomes matplotlib's current style.

    Parameters
    ----------
    nrows, ncols
        The grid of panels. More than two columns are hard to read on a phone.
    height
        In inches. The width is always that of the text.
    sharey
        Whether the panels share their vertical axis.
    **settings
        Passed to ``Axes.set`` of each panel: ``xlabel``, ``yscale``, and so on.

    Returns
    -------
    tuple
        The figure and its panel or array of panels, as from ``pyplot.subplots``.
    """
    mpl.rcParams.update(_STYLE)
    height = height or (3.8 if nrows == ncols == 1 else 0.3 + 2.8 * nrows)
    fig = Figure(figsize=(_WIDTH, height), layout="constrained")
    axes = fig.subplots(nrows, ncols, sharey=sharey)
    for ax in fig.axes:
        ax.set(**settings)
        if sharey and ax not in fig.axes[::ncols]:
            ax.set_ylabel("")
    return fig, axes


def style(index: int, **changes: Any) -> dict[str, Any]:
    """Give the colour, dash and marker of the series ``index``, as in ``ax.plot(x, y, **style(1))``."""
    return list(_SERIES)[index % len(_SERIES)] | changes


def bound(ax: Axes, x: ArrayLike, y: ArrayLike, label: str | None = None, **changes: Any) -> None:
    """Draw what theory predicts, as a thin dark dashed line. ``y`` may be a constant."""
    look: dict[str, Any] = {"color": "0.15", "linestyle": "--", "linewidth": 1.1, "marker": ""} | changes
    ax.plot(x, np.broadcast_to(np.asarray(y), np.shape(x)), label=label, **look)


def heatmap(
    ax: Axes, values: ArrayLike, label: str = "", *, floor: float | None = None, **options: Any
) -> None:
    """Draw a matrix or a field, with a colour bar.

    Parameters
    ----------
    ax, values, label
        The panel, a two-dimensional array, and the label of the colour bar.
    floor
        If given, absolute values are drawn on a logarithmic scale that ends there. Put it above the noise.
    **options
        Passed to ``Axes.imshow``: ``extent``, ``origin``, ``vmax``, and so on.
    """
    if floor is not None:
        values = np.maximum(np.abs(np.asarray(values)), floor)
        options["norm"] = LogNorm(floor, options.pop("vmax", None))
    options.setdefault("interpolation", "nearest")
    image = ax.imshow(values, **options)
    ax.grid(False)
    ax.figure.colorbar(image, cax=ax.inset_axes((1.04, 0, 0.05, 1), label="<colorbar>"), label=label)


def show(fig: Figure, name: str, caption: str, alt: str) -> None:
    """Display a figure with its caption, and record its plotted data for the figure check.

    Panels with labelled series get a legend, unless the figure has one somewhere.

    Parameters
    ----------
    fig
        A figure from `subplots`.
    name
        Lower-case words joined by hyphens, unique in the book. Its label is ``fig-`` and the name.
    caption
        Markdown, with maths between dollar signs.
    alt
        What the picture shows, in plain text, for a reader who cannot see it.
    """
    if not re.fullmatch(r"[a-z0-9]+(-[a-z0-9]+)*", name):
        raise ValueError(f"name must be lower-case words joined by hyphens, not {name!r}")
    caption, alt = " ".join(caption.split()), " ".join(alt.split())
    if not caption or not alt:
        raise ValueError("caption and alt must not be empty")
    _finish(fig)
    png = io.BytesIO()
    fig.savefig(png, format="png", dpi=_DPI, facecolor="white", metadata={"Software": None})
    panels: list[Any] = [panel for ax in fig.axes for panel in (ax, *ax.child_axes)]
    record = {"name": name, "caption": caption, "alt": alt, "words": _words(fig, panels)}
    series = [entry | {"panel": i} for i, ax in enumerate(panels) for entry in _series(ax)]
    publish(
        {"image/png": base64.b64encode(png.getvalue()).decode(), "text/plain": alt},
        {
            "image/png": {"alt": alt, "width": round(100 * fig.get_figwidth())},
            "figure": record | {"series": series},
        },
    )
    publish({"text/markdown": f"*{caption}*"}, {"caption": name})


def glue(**values: Any) -> None:
    """Name numbers for the prose, where ``{glue:text}`name``` stands for each.

    Floats get three significant digits; pass a string for another format. Jupyter lists the names and
    values under the cell, and the book puts the values into the text.

    Examples
    --------
    >>> glue(ratio=2 / 3, error=1.234e-9)
    `ratio` = 0.667
    `error` = 1.23×10⁻⁹
    """
    for name, value in values.items():
        text = _text(value)
        publish(
            {"text/markdown": f"`{name}` = {text}", _GLUE + "text/plain": text},
            {"scrapbook": {"name": name, "mime_prefix": _GLUE}},
        )


def table(columns: Mapping[str, Iterable[Any]], digits: int = 3) -> None:
    """Display a table from its headings and columns, with floats rounded to significant ``digits``.

    Examples
    --------
    >>> table({"θ": ["0.9", "0.99"], "ratio": [0.43589, 0.14107]})
    | θ | ratio |
    | --: | --: |
    | 0.9 | 0.436 |
    | 0.99 | 0.141 |
    """
    rows = [list(columns), ["--:"] * len(columns)]
    rows += [[_text(value, digits) for value in row] for row in zip(*columns.values(), strict=True)]
    publish({"text/markdown": "\n".join("| " + " | ".join(map(_without_bars, row)) + " |" for row in rows)})


def _text(value: Any, digits: int = 3) -> str:
    return value if isinstance(value, str) else number(np.asarray(value).item(), digits)


def _without_bars(text: str) -> str:
    """Rewrite the vertical bars that would end a cell of a Markdown table."""
    pieces = text.split("$")
    pieces[::2] = [prose.replace("|", r"\|") for prose in pieces[::2]]
    pieces[1::2] = [maths.replace(r"\|", r"\Vert{}").replace("|", r"\vert{}") for maths in pieces[1::2]]
    return "$".join(pieces)


def _finish(fig: Figure) -> None:
    """Add legends, and thin the markers of long curves."""
    has_legend = fig.legends or any(ax.get_legend() for ax in fig.axes)
    for ax in fig.axes:
        for i, line in enumerate(ax.lines):
            if (
                np.size(line.get_xdata()) > _MARKERS
                and line.get_linestyle() != "None"
                and not line.get_markevery()
            ):
                line.set_markevery((0.02 * (i % 5), 0.1))
        if not has_legend and ax.get_legend_handles_labels()[0]:
            ax.legend()


def _words(fig: Figure, panels: list[Any]) -> list[str]:
    """List the titles, axis labels, notes, named ticks and legends, which give the series their meaning."""
    texts = [
        *fig.texts,
        *(text for ax in panels for text in (ax.title, ax.xaxis.label, ax.yaxis.label, *ax.texts)),
    ]
    for axis in [axis for ax in panels for axis in (ax.xaxis, ax.yaxis)]:
        if isinstance(axis.get_major_formatter(), FixedFormatter | FuncFormatter | StrCategoryFormatter):
            texts += axis.get_ticklabels()
    for legend in filter(None, [*fig.legends, *(ax.get_legend() for ax in panels)]):
        texts += legend.get_texts()
    return [text.get_text() for text in texts if text.get_text()]


def _series(ax: Axes) -> Iterator[dict[str, Any]]:
    """Describe everything that a panel draws."""
    if ax.get_label() == "<colorbar>":
        return

    def entry(kind: str, artist: Any, points: Any) -> dict[str, Any]:
        label = artist.get_label() or "_"
        x, y = _filled(points).reshape(-1, 2).T
        data = {
            "x": _pack(x, ax.get_xscale() == "log", None if ax.get_autoscalex_on() else min(ax.get_xlim())),
            "y": _pack(y, ax.get_yscale() == "log", None if ax.get_autoscaley_on() else min(ax.get_ylim())),
        }
        if hasattr(artist, "get_array") and artist.get_array() is not None:
            colours = artist.get_array()
            step = 1 + colours.size // _PIXELS
            while math.gcd(step, colours.size) > 1:  # Otherwise whole columns would be missed.
                step += 1
            data["colour"] = _pack(
                colours.ravel()[::step], isinstance(artist.norm, LogNorm), artist.norm.vmin
            )
        return {"kind": kind, "label": "" if label.startswith("_") else label, "data": data}

    def outline(patch: Any) -> Any:
        return patch.get_patch_transform().transform(patch.get_path().vertices)

    for line in ax.lines:
        yield entry("line", line, line.get_xydata())
    for image in ax.images:
        yield entry("image", image, np.reshape(image.get_extent(), (2, 2)).T)
    for collection in ax.collections:
        if isinstance(collection, PathCollection):
            yield entry("scatter", collection, collection.get_offsets())
        elif isinstance(collection, QuadMesh):
            yield entry("mesh", collection, np.asarray(collection.get_coordinates())[[0, -1]])
        else:
            vertices = [np.asarray(path.vertices) for path in collection.get_paths()]
            yield entry("outline", collection, np.vstack([np.empty((0, 2)), *vertices]))
    bars = [container for container in ax.containers if isinstance(container, BarContainer)]
    for container in bars:
        yield entry("bars", container, [outline(bar)[[0, 2]] for bar in container])
    for patch in ax.patches:
        if not any(patch in container for container in bars):
            yield entry("patch", patch, outline(patch))


def _filled(values: Any) -> np.ndarray:
    return np.ma.filled(np.ma.asarray(values, dtype=float), np.nan)


def _pack(values: Any, log: bool, floor: float | None) -> dict[str, Any]:
    """Compress values; on a logarithmic scale, their logarithms, cut off where the scale ends."""
    values = _filled(values)
    if log:
        with np.errstate(divide="ignore"):
            values = np.log(np.maximum(values, floor or 0.0))
    return {"log": log, "float32": base64.b64encode(zlib.compress(values.astype("<f4").tobytes())).decode()}


def _unpack(packed: dict[str, Any]) -> np.ndarray:
    return np.frombuffer(zlib.decompress(base64.b64decode(packed["float32"])), "<f4").astype(float)
