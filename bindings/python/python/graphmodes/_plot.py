"""Pictures of results."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

import numpy as np
import scipy.sparse

from . import _core
from ._adjacency import is_networkx
from ._arrays import Floats, columns, floats, pixels
from ._bank import Bank
from ._basis import Basis
from ._core import Figure
from ._filtering import Filtering
from ._graph import Graph
from ._kernel import Kernel
from ._labels import Rows, column_labels, is_frame
from ._layout import Places, in_order_of, links, places
from ._scans import Segmentation
from ._signals import numbers
from ._spectrum import Spectrum

Kind = Literal["auto", "signal", "labels", "image", "points"]

MOST_PANELS = 12


class Picture:
    """A picture from `plot`. A notebook shows it, and the same input always gives the same bytes."""

    def __init__(self, figure: Figure) -> None:
        self._figure = figure

    def encode(self, format: Literal["png", "svg"] = "png") -> bytes:
        """The content of a file."""
        if format not in ("png", "svg"):
            raise ValueError(f"the format is {format!r}, but must be 'png' or 'svg'")
        return self._figure.encode(format == "svg")

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes a file whose name ends in .png or .svg."""
        ending = Path(path).suffix.lower()
        if ending not in (".png", ".svg"):
            raise ValueError(f"the name {os.fspath(path)!r} must end in .png or .svg")
        Path(path).write_bytes(self._figure.encode(ending == ".svg"))

    def _repr_png_(self) -> bytes:
        return self.encode()

    def __repr__(self) -> str:
        return "<Picture; .save('name.png') writes it>"

    def __reduce__(self) -> Any:
        raise TypeError("a picture cannot be pickled; pass on the bytes of its encode()")


def plot(what: Any, on: Any = None, *, before: Any = None, kind: Kind = "auto", title: str = "") -> Picture:
    """Draws a result.

    Parameters
    ----------
    what
        A `Basis` (its frequencies and first eleven modes), a graph, a `Spectrum`, a `Bank`, a `Segmentation` on its
        points, a `Kernel` on a space, spectra on their `Basis`, an array, or a dict by node. Of complex values the real
        part is drawn.
    on
        Where the vertices are: points, a dict of positions by node, the shape of an image, or a graph or space, which
        is laid out by its modes. A basis and a graph have a layout of their own. An array without an index goes with
        the order of the points, the dict or the nodes.
    before
        The signal or the image that `what` came from. It is drawn beside it, with the change.
    kind
        What an array is. With `on`, whole numbers from 0 without a gap are taken for "labels", and all else for up to
        twelve of "signal". Without, up to three columns are "points", and more are an "image", in which white is 1, or
        else 255 or 65535 as its values ask.
    """
    if kind not in ("auto", "signal", "labels", "image", "points"):
        raise ValueError(f"kind is {kind!r}, but must be 'auto', 'signal', 'labels', 'image' or 'points'")
    figure = _of_result(what, on, title)
    if figure is not None:
        if before is not None or kind != "auto":
            raise ValueError("before and kind go with signals, labels and images alone; leave them out")
        return Picture(figure)
    if isinstance(what, Mapping) and on is not None:
        what = in_order_of(what, on)
    if kind == "auto":
        kind = _kind_of(what, on, before)
    if (on is None) != (kind in ("image", "points")):
        needs = "need `on`, such as the points or the graph" if on is None else "have their own places; leave out `on`"
        raise ValueError(f"values of the kind {kind!r} {needs}")
    if before is not None and kind in ("labels", "points"):
        raise ValueError("before goes with a signal or an image; leave it out")
    if kind == "points":
        return Picture(Figure.points(title, places(what).layout))
    if kind == "image":
        return Picture(_of_image(what, before, title))
    where = places(on)
    return Picture(_of_labels(what, where, title) if kind == "labels" else _of_signals(what, before, where, title))


def _of_result(what: Any, on: Any, title: str) -> Figure | None:
    """The picture of anything but values on vertices."""
    if isinstance(what, Basis):
        graph = links(what.space)
        layout = None if on is None and graph is None else places(graph if on is None else on, graph).layout
        return Figure.modes(_real_part(title, what.modes), layout, what.frequencies, floats(what.modes.real, "modes"))
    if isinstance(what, Graph | Filtering) or is_networkx(what) or scipy.sparse.issparse(what):
        if (graph := links(what)) is None:
            raise ValueError("the space of an operator has no graph; draw its modes or its spectrum")
        where = places(graph if on is None else on, graph)
        name = f"{graph.vertex_count} vertices, {graph.edge_count} {'arcs' if graph.is_directed else 'edges'}"
        return Figure.graph(title, where.layout, "Degree of each pixel" if where.image else name, graph._native)
    if isinstance(what, Spectrum):
        amounts, names = columns(what.amounts, "amounts"), _names(what.amounts)
        return Figure.histogram(title, what.edges, amounts, names, what.is_energy, what.focus is not None)
    if isinstance(what, Bank):
        return Figure.kernels(title, what._native)
    if isinstance(what, Kernel):
        if not isinstance(on, Filtering):
            raise ValueError("a kernel is drawn over the frequencies of a space; give that as `on`")
        return Figure.response(title, on._settled(what, on._native), on._native.frequency_bound())
    if isinstance(what, Segmentation):
        if on is None:
            raise ValueError("a segmentation is drawn on its scan; give the points as `on`")
        return Figure.scan(title, places(on, is_scan=True).layout, what.labels.astype(np.uint32), what.heights)
    if isinstance(on, Basis):
        sizes = floats(abs(numbers(what, "the spectra")), "the spectra")
        if len(sizes) != len(on.frequencies) or not sizes.size:
            raise ValueError(f"on a basis, spectra are drawn: give {len(on.frequencies)} rows, as its transform does")
        return Figure.spectra(title, on.frequencies, sizes, _names(what))
    return None


def _kind_of(what: Any, on: Any, before: Any) -> Kind:
    values = np.asarray(what)
    if on is None:
        return "signal" if values.ndim < 2 else "points" if values.ndim == 2 and values.shape[1] <= 3 else "image"
    if values.dtype.kind in "SU":
        return "labels"
    if before is not None or values.dtype.kind not in "biu" or (values.ndim > 1 and not isinstance(on, tuple)):
        return "signal"
    distinct = np.unique(values)
    return "labels" if np.array_equal(distinct, np.arange(len(distinct))) else "signal"


def _by_vertex(values: Any, where: Places, name: str) -> Any:
    """On an image, values may have its shape."""
    if where.image is not None and np.shape(values)[:2] == where.image:
        return np.reshape(np.asanyarray(values), (where.image[0] * where.image[1], -1))
    return Rows(values, where.labels, name).values


def _of_labels(what: Any, where: Places, title: str) -> Figure:
    labels = np.asarray(_by_vertex(what, where, "the labels"))
    if labels.dtype.kind not in "biu" or labels.size != len(labels) or not ((labels >= 0) & (labels < 2**32)).all():
        raise ValueError("labels must be one column of integers from 0; np.unique(…, return_inverse=True) gives such")
    name = f"{len(np.unique(labels))} clusters"
    return Figure.labels(title, where.layout, name, labels.ravel().astype(np.uint32))


def _of_signals(what: Any, before: Any, where: Places, title: str) -> Figure:
    signals = numbers(_by_vertex(what, where, "the signals"), "the signals")
    title, values = _real_part(title, signals), floats(signals.real, "the signals")
    if not 1 <= values.shape[1] <= (MOST_PANELS if before is None else 1):
        room = f"1 to {MOST_PANELS}" if before is None else "one beside `before`"
        raise ValueError(f"there are {values.shape[1]} signals, and a picture has room for {room}; choose the columns")
    if before is not None:
        earlier = floats(numbers(_by_vertex(before, where, "before"), "before").real, "before")
        if earlier.shape != values.shape:
            raise ValueError(f"before has the shape {np.shape(before)}, but must have that of the signal")
        return Figure.change(title, where.layout, earlier, values)
    names = _names(what) if where.image is None else _names(values)
    return Figure.signals(title, where.layout, list(zip(names, map(_swings, values.T), strict=True)), values)


def _swings(signal: Floats) -> bool:
    """Whether it goes about as far below zero as above, so that its colours should part there."""
    known = signal[np.isfinite(signal)]
    below, above = -known.min(initial=0), known.max(initial=0)
    return bool(3 * min(below, above) > max(below, above))


def _of_image(image: Any, before: Any, title: str) -> Figure:
    values, shape = pixels(image)
    earlier = None if before is None else pixels(before)[0]
    if before is not None and np.shape(before) != shape:
        raise ValueError(f"before has the shape {np.shape(before)}, but must have that of the image, {shape}")
    if shape[2:] > (4,):
        raise ValueError(f"an image has the shape (height, width, channels) with up to 4 channels, not {shape}")
    # Noise carries some pixels beyond white.
    bright = np.quantile(np.nan_to_num(values), 0.99)
    white = next((white for white in (1.0, 255.0) if bright <= 2 * white), 65535.0)
    return Figure.image(title, _core.Layout.of_image(shape[1], shape[0]), earlier, values, white)


def _names(values: Any) -> list[str]:
    """A name for each column. A lone one needs none."""
    if (names := column_labels(values)) is not None:
        return [str(name) for name in names]
    if np.ndim(values) == 1 or np.shape(values)[1] == 1:
        return [str(values.name) if is_frame(values) and values.name is not None else ""]
    return [f"column {column}" for column in range(np.shape(values)[1])]


def _real_part(title: str, values: Any) -> str:
    return (f"{title} (real part)" if title else "Real part") if np.iscomplexobj(values) else title
