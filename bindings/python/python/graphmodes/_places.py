"""Points that may be places on the globe, as the names of a frame's columns tell."""

from __future__ import annotations

import re
from typing import Any

from ._adjacency import is_networkx
from ._arrays import Floats, columns
from ._labels import is_frame
from ._warnings import warn


def latitude_column(points: Any) -> int | None:
    """The column of the latitude, in a frame that has just it and the longitude."""
    if not is_frame(points) or points.shape[1:] != (2,):
        return None
    words = [set(re.findall("[a-z]+", str(name).lower())) for name in points.columns]
    for column in 0, 1:
        if words[column] & {"lat", "latitude"} and words[1 - column] & {"lon", "lng", "long", "longitude"}:
            return column
    return None


def coordinates(points: Any, metric: str) -> Floats:
    """The points, with a warning if the names of their columns do not fit the metric."""
    if is_networkx(points):
        raise TypeError("points must be coordinates with a row a point; for a NetworkX graph, see Graph(G)")
    latitude = latitude_column(points)
    if latitude == 1 and metric == "great-circle":
        first, second = points.columns
        warn(f"{first!r} is taken as the latitude, which comes first; give points[[{second!r}, {first!r}]]")
    elif latitude is not None and metric == "euclidean":
        warn(
            "degrees are taken as lengths in a plane; for places on the globe give metric='great-circle' with the "
            "latitude first, or pass .to_numpy() to keep these"
        )
    return columns(points, "points")
