"""Modes, filters and clusters of graphs with millions of vertices.

Choose a variation Δ(x) = xᵀMx and an inner product Q. The modes solve M u = λ Q u, and filters are functions of Q⁻¹M.

>>> import graphmodes as gm
>>> space = gm.FourierSpace(gm.Graph.path(3), inner_product="identity")
>>> space.modes(3).frequencies[1:].round(9).tolist()
[1.0, 3.0]
"""

from typing import TYPE_CHECKING, Any

from ._areas import point_volumes, surface_graph, voronoi_areas
from ._bank import Bank
from ._basis import Basis
from ._batch import modes_of_each
from ._core import __version__
from ._denoise import denoise_image, denoise_points
from ._eigsh import eigsh
from ._errors import Convergence, NotConvergedError
from ._graph import Graph
from ._interpolate import interpolate_points
from ._kernel import Kernel
from ._labels import output
from ._options import threads
from ._plot import Picture, plot
from ._scans import Segmentation, segment_scan
from ._space import FourierSpace
from ._spectrum import Spectrum

if TYPE_CHECKING:
    from ._clustering import SpectralClustering
    from ._embedding import SpectralEmbedding

__all__ = [
    "Bank",
    "Basis",
    "Convergence",
    "FourierSpace",
    "Graph",
    "Kernel",
    "NotConvergedError",
    "Picture",
    "Segmentation",
    "SpectralClustering",
    "SpectralEmbedding",
    "Spectrum",
    "__version__",
    "denoise_image",
    "denoise_points",
    "eigsh",
    "interpolate_points",
    "modes_of_each",
    "output",
    "plot",
    "point_volumes",
    "segment_scan",
    "surface_graph",
    "threads",
    "voronoi_areas",
]

# Pickles name a class by its module, and so stay valid when the private modules are rearranged.
for _class in (
    Bank,
    Basis,
    Convergence,
    FourierSpace,
    Graph,
    Kernel,
    NotConvergedError,
    Picture,
    Segmentation,
    Spectrum,
):
    _class.__module__ = __name__


def __getattr__(name: str) -> Any:
    """Importing scikit-learn takes about a second, so it waits until an estimator is asked for."""
    if name not in ("SpectralClustering", "SpectralEmbedding"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from ._clustering import SpectralClustering
    from ._embedding import SpectralEmbedding

    globals().update(SpectralClustering=SpectralClustering, SpectralEmbedding=SpectralEmbedding)
    return globals()[name]


def __dir__() -> list[str]:
    return __all__
