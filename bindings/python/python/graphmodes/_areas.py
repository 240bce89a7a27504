"""Inner products from the positions of points: areas and volumes."""

from __future__ import annotations

from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Floats, columns, floats, optional_count
from ._graph import Graph
from ._labels import Rows, labels_of
from ._places import coordinates
from ._warnings import warn


def surface_graph(points: ArrayLike) -> tuple[Graph, Floats]:
    """The cotangent weights and the areas of the surface that a cloud without faces samples.

    `FourierSpace(graph, inner_product=areas)` is then the Laplace–Beltrami operator, however uneven the sampling.
    A cloud that fills a volume, or lies along curves, raises `ValueError`.

    Parameters
    ----------
    points
        Three columns, or two for a flat region.
    """
    native, areas, strays = _core.surface(columns(points, "points"))
    if strays:
        warn(f"{strays} point(s) lie on no surface; each follows the nearest one that does")
    return Graph._wrap(native, labels=labels_of(points)), _by_point(areas, points)


def voronoi_areas(
    points: ArrayLike,
    domain: Literal["hull", "sphere", "surface"] | ArrayLike = "hull",
    *,
    metric: Literal["euclidean", "great-circle"] = "euclidean",
) -> Floats:
    """The area that is nearest to each point of the plane, the sphere or a scan: an inner product for uneven samples.

    Parameters
    ----------
    points
        Two columns; for the sphere, latitude and longitude in degrees. Three for a surface.
    domain
        Where the cells are clipped: "hull", "sphere", a rectangle (x0, y0, x1, y1), a polygon with a row a corner, or a
        list of such rings, of which one inside another is a hole. "surface" gives the areas of `surface_graph`.
    metric
        With "great-circle", points and corners are a latitude and a longitude, and areas are those on the unit sphere.
        A rectangle then runs east from its first meridian, across the date line if need be.
    """
    if metric not in ("euclidean", "great-circle"):
        raise ValueError(f"metric is {metric!r}, but must be 'euclidean' or 'great-circle'")
    kind, corners = (domain, []) if isinstance(domain, str) else _outline(domain)
    if kind == "surface":
        if metric != "euclidean":
            raise ValueError("the domain 'surface' takes x, y and z; leave out the metric")
        return surface_graph(points)[1]
    places = coordinates(points, "great-circle" if kind == "sphere" else metric)
    return _by_point(_core.voronoi_areas(places, kind, corners, metric == "great-circle"), points)


def point_volumes(points: ArrayLike, dimension: int | None = None) -> Floats:
    """An estimate of the volume that each point stands for: an inner product for uneven samples in any dimension.

    `dimension` is that of the set that the points lie on, and is otherwise estimated. Each volume scatters by about
    30%, and those at a boundary are too large.
    """
    return _by_point(_core.point_volumes(columns(points, "points"), optional_count(dimension, "dimension")), points)


def _by_point(weights: Floats, points: Any) -> Floats:
    result: Floats = Rows(points, None, "points").restore(weights, same_columns=False)
    return result


def _outline(domain: Any) -> tuple[str, list[list[float]]]:
    """For the library, a ring ends where its first corner comes again."""
    if isinstance(domain, list | tuple | np.ndarray) and len(domain) and np.ndim(domain[0]) == 2:
        rings = [_outline(ring)[1] for ring in domain]
        closed = [ring if ring[:1] == ring[-1:] else ring + ring[:1] for ring in rings]
        return "polygon", [corner for ring in closed for corner in ring]
    corners = floats(domain, "domain")
    if corners.shape != (4,) and corners.shape[1:] != (2,):
        raise ValueError(f"domain must be (x0, y0, x1, y1) or have two columns, not the shape {corners.shape}")
    return "rectangle" if corners.size == 4 else "polygon", corners.reshape(-1, 2).tolist()
