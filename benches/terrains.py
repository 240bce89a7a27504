"""Generated scans of known terrain. Each gives its points and their true labels, in which the ground is 0."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.spatial import cKDTree

Floats = NDArray[np.float64]
Scan = tuple[Floats, NDArray[np.int64]]
Terrain = Callable[[Floats, Floats], Floats]


@dataclass
class Site:
    """In metres. A house is x, y, half length, half width, turn, height and pitch; a tree x, y, radius and height."""

    terrain: Terrain
    houses: Floats
    trees: Floats

    def roofs(self, x: Floats, y: Floats) -> tuple[Floats, NDArray[np.int64]]:
        """The height of the top roof over each place, and its label. They are −∞ and 0 where there is none."""
        top, labels = np.full(len(x), -np.inf), np.zeros(len(x), np.int64)
        order = np.argsort(x)
        eastings, northings = x[order], y[order]
        for label, (east, north, length, width, turn, height, pitch) in enumerate(self.houses, 1):
            strip = slice(*np.searchsorted(eastings, [east - length - width, east + length + width]))
            near = order[strip][abs(northings[strip] - north) < length + width]
            local = abs(((x[near] - east + 1j * (y[near] - north)) * np.exp(-1j * turn)).view(float).reshape(-1, 2))
            roof = self.terrain(east, north) + height + pitch * (width - local[:, 1])
            hit = (local < [length, width]).all(axis=1) & (roof > top[near])
            top[near[hit]], labels[near[hit]] = roof[hit], label
        return top, labels

    def crowns(self, x: Floats, y: Floats) -> tuple[Floats, Floats, NDArray[np.int64]]:
        """The middle and half the thickness of the nearest crown over each place, and its label."""
        distance, nearest = cKDTree(self.trees[:, :2]).query(np.c_[x, y])
        east, north, radius, height = self.trees[nearest].T
        half = 0.35 * height * np.sqrt(np.maximum(1 - (distance / radius) ** 2, 0))
        return self.terrain(east, north) + 0.65 * height, half, nearest + 1 + len(self.houses)


def waves(rng: Generator, slope: float, longest: float, shortest: float = 20) -> Terrain:
    """Hills of all sizes between two wavelengths, with about this mean slope."""
    numbers = 2 * np.pi / np.geomspace(shortest, longest, 12)
    turns, phases = rng.uniform(0, 2 * np.pi, (2, 12))
    sizes = slope * numbers**-1.3 / np.sqrt((numbers**-0.6).sum() / 2)
    terms = list(zip(sizes, numbers * np.cos(turns), numbers * np.sin(turns), phases, strict=True))
    return lambda x, y: sum((size * np.sin(a * x + b * y + phase) for size, a, b, phase in terms), 0 * x)


def settled(rng: Generator, terrain: Terrain, side: float, plot: float, built: float, wooded: float) -> Site:
    """Square plots, of which these shares have a house or a tree."""
    centres = np.mgrid[plot / 2 : side : plot, plot / 2 : side : plot].reshape(2, -1).T
    centres += rng.uniform(-0.1, 0.1, centres.shape) * plot
    use = rng.random(len(centres))
    houses, trees = centres[use < built], centres[use > 1 - wooded]
    return Site(
        terrain,
        np.c_[houses, rng.uniform([5, 3.5, 0, 4, 0], [8, 5, 3, 8, 0.9], (len(houses), 5))],
        np.c_[trees, rng.uniform([2.5, 9], [5, 22], (len(trees), 2))],
    )


def from_above(rng: Generator, site: Site, places: Floats, gaps: float = 0.3, noise: float = 0.03) -> Scan:
    """One return at each place. The share `gaps` of the pulses passes through a crown."""
    x, y = places.T
    ground, (roof, labels), (middle, half, trees) = site.terrain(x, y), site.roofs(x, y), site.crowns(x, y)
    z, labels = np.maximum(ground, roof), labels * (roof > ground)
    leaf = middle + half * (1 - 2 * rng.random(len(x)) ** 3)
    hit = (half > 0) & (leaf > z) & (rng.random(len(x)) > gaps)
    points = np.c_[x, y, np.where(hit, leaf, z)]
    return points + noise * rng.standard_normal(points.shape), np.where(hit, trees, labels)


def from_a_tripod(rng: Generator, site: Site, at: tuple[float, float], elevations: Floats, turns: int) -> Scan:
    """Rays at even angles, to a range of 80 m. The density falls with the cube of the distance."""
    origin = np.r_[at, site.terrain(*np.array(at)) + 1.8]
    up, around = (
        angles.ravel() for angles in np.meshgrid(np.radians(elevations), np.arange(turns) * 2 * np.pi / turns)
    )
    rays = np.c_[np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)]
    axis = np.arange(-81, 81, 0.1)
    x, y = (values.ravel() for values in np.meshgrid(at[0] + axis, at[1] + axis, indexing="ij"))
    ground, (roof, houses), (middle, half, trees) = site.terrain(x, y), site.roofs(x, y), site.crowns(x, y)
    found = []
    for reach in np.arange(1, 80, 0.1):
        cell = np.rint((reach * rays[:, :2] + 81) / 0.1).astype(int) @ [len(axis), 1]
        z = origin[2] + reach * rays[:, 2]
        in_leaves = (abs(z - middle[cell]) < half[cell]) & (rng.random(len(z)) < 0.05)
        labels = np.select([z < ground[cell], z < roof[cell], in_leaves], [0, houses[cell], trees[cell]], -1)
        hit = labels >= 0
        found.append((origin + (reach - 0.1 * rng.random((hit.sum(), 1))) * rays[hit], labels[hit]))
        rays = rays[~hit]
    points, labels = (np.concatenate(part) for part in zip(*found, strict=True))
    points[labels == 0, 2] = site.terrain(*points[labels == 0, :2].T)
    return points + 0.005 * rng.standard_normal(points.shape), labels


def scattered(rng: Generator, side: float, density: float) -> Floats:
    return side * rng.random((int(density * side**2), 2))


def suburb(rng: Generator, side: float = 200, density: float = 5) -> Scan:
    return from_above(rng, settled(rng, waves(rng, 0.08, 300), side, 22, 0.5, 0.4), scattered(rng, side, density))


def sparse_survey_in_feet(rng: Generator) -> Scan:
    points, labels = suburb(rng, 400, 0.6)
    return points / 0.3048 + [2_300_000, 14_000_000, 4000], labels


def mountain_forest(rng: Generator) -> Scan:
    hills = waves(rng, 0.45, 250)
    site = settled(rng, lambda x, y: hills(x, y) + 0.5 * x, 200, 7, 0, 0.85)
    return from_above(rng, site, scattered(rng, 200, 6), gaps=0.15, noise=0.05)


def closed_canopy(rng: Generator) -> Scan:
    return from_above(rng, settled(rng, waves(rng, 0.2, 250), 160, 5, 0, 1), scattered(rng, 160, 10), gaps=0.04)


def warehouses(rng: Generator) -> Scan:
    """One hall has a second storey, and the edge of the tile cuts another."""
    site = settled(rng, waves(rng, 0.02, 300), 300, 25, 0, 0.15)
    site.houses = np.array(
        [
            [100, 90, 80, 55, 0.2, 8, 0],
            [80, 90, 25, 20, 0.2, 14, 0],
            [270, 230, 70, 45, 0, 6, 0.03],
            [80, 230, 45, 30, 1, 4, 0],
        ]
    )
    return from_above(rng, site, scattered(rng, 300, 3))


def city_blocks(rng: Generator) -> Scan:
    """Houses of different heights stand wall to wall around yards, and cover half of the land."""
    site = settled(rng, waves(rng, 0.04, 300), 240, 30, 0, 0.1)
    lots = np.array([(i, j) for i in range(20) for j in range(20) if max(i % 5, j % 5) < 4 and {i % 5, j % 5} - {1, 2}])
    site.houses = np.c_[12 * lots + 10, rng.uniform([6, 6, 0, 9, 0], [6, 6, 0, 20, 0.5], (len(lots), 5))]
    points, labels = from_above(rng, site, scattered(rng, 240, 4))
    blocks = np.r_[0, 1 + lots // 5 @ [4, 1], 17 + np.arange(len(site.trees))]
    return points, blocks[labels]


def low_noise(rng: Generator) -> Scan:
    """One return in 200 lies up to 30 m too low, and twenty clumps lie 5 m too low."""
    points, labels = suburb(rng)
    low = (rng.random(len(points)) < 0.005) & (labels == 0)
    points[low, 2] -= rng.uniform(0.5, 30, low.sum())
    clumps = np.repeat(rng.choice(points[(labels == 0) & ~low], 20), 8, axis=0) + rng.normal([0, 0, -5], 0.3, (160, 3))
    return np.r_[points, clumps], np.r_[labels, np.zeros(160, np.int64)]


def lakes(rng: Generator) -> Scan:
    """Water gives no returns, and leaves islands."""
    site, places = settled(rng, waves(rng, 0.15, 150), 250, 22, 0.2, 0.4), scattered(rng, 250, 5)
    level = site.terrain(*places.T)
    return from_above(rng, site, places[level > np.quantile(level, 0.45)])


def terraces(rng: Generator) -> Scan:
    """Walls of 2 m, and a cliff of 15 m."""
    hills = waves(rng, 0.05, 200)
    site = settled(
        rng, lambda x, y: hills(x, y) + 2 * ((x + 8 * np.sin(y / 25)) // 16) + 15 * (y > 140), 200, 22, 0, 0.4
    )
    return from_above(rng, site, scattered(rng, 200, 5))


def tripod(rng: Generator) -> Scan:
    site = settled(rng, waves(rng, 0.05, 200), 176, 22, 0.4, 0.5)
    return from_a_tripod(rng, site, (88, 88), np.arange(-50, 40, 0.2), 1200)


def photogrammetry(rng: Generator) -> Scan:
    """Dense, noisy, and with no ground under the trees."""
    site = settled(rng, waves(rng, 0.12, 150), 80, 16, 0.25, 0.6)
    return from_above(rng, site, scattered(rng, 80, 60), gaps=0, noise=0.05)


def scan_lines(rng: Generator) -> Scan:
    places = np.mgrid[0:200:0.12, 0:200:1.5].reshape(2, -1).T
    return from_above(rng, settled(rng, waves(rng, 0.15, 200), 200, 22, 0.4, 0.5), places)


def noisy_field(rng: Generator) -> Scan:
    """The noise is as large as the spacing, and two sheds stand on bare land."""
    site = settled(rng, waves(rng, 0.1, 100), 25, 20, 0, 0)
    site.houses, site.trees = np.array([[6, 6, 1.5, 1, 0, 2, 0], [18, 15, 2, 1, 1, 2, 0.3]]), np.array([[99, 99, 1, 1]])
    return from_above(rng, site, scattered(rng, 25, 400), noise=0.05)


def quarry(rng: Generator) -> Scan:
    """Five benches of 8 m with faces of 63°, in wooded land."""
    hills = waves(rng, 0.06, 200)

    def terrain(x: Floats, y: Floats) -> Floats:
        bench, rest = np.divmod(np.clip(np.hypot(x - 130, 1.2 * (y - 120)) - 25, 0, 80), 16)
        return np.asarray(hills(x, y) + 8 * bench + np.clip(2 * (rest - 12), 0, 8))

    return from_above(rng, settled(rng, terrain, 260, 24, 0.05, 0.3), scattered(rng, 260, 4))


def dunes_in_centimetres(rng: Generator) -> Scan:
    """Sharp crests, with shrubs of 1 to 3 m."""
    bend = waves(rng, 0.4, 150, 50)

    def terrain(x: Floats, y: Floats) -> Floats:
        return np.interp((x + bend(y, x)) % 40, [0, 31, 40], [0, 6, 0])

    site = settled(rng, terrain, 150, 9, 0, 0.4)
    site.trees[:, 2:] *= [0.35, 0.13]
    points, labels = from_above(rng, site, scattered(rng, 150, 15))
    return 100 * points, labels


def frame_from_a_car(rng: Generator) -> Scan:
    """One turn of 64 beams, among parked cars and house fronts."""
    site = settled(rng, waves(rng, 0.02, 200), 176, 22, 0.6, 0.3)
    cars = [
        [x, 88 + side, 2.1, 0.9, 0, 1.3, 0.2] for x in range(50, 130, 7) for side in (-3.5, 3.5) if rng.random() < 0.6
    ]
    site.houses = np.r_[site.houses, cars]
    return from_a_tripod(rng, site, (88, 88), np.linspace(-24.8, 2, 64), 2000)


def dike_in_a_corridor(rng: Generator) -> Scan:
    """A strip of 400 by 50 m, askew, along a dike of 5 m."""
    hills = waves(rng, 0.02, 400)
    site = settled(rng, lambda x, y: hills(x, y) + np.clip(6.5 - 0.35 * abs(x - y), 0, 5), 320, 24, 0.15, 0.5)
    along, across = (rng.random((80_000, 2)) * [400, 50] - [0, 25]).T
    return from_above(rng, site, np.c_[along + across, along - across] / np.sqrt(2))


def gorge(rng: Generator) -> Scan:
    """Sides of 50° with houses and woods, surveyed in strips that overlap and disagree by 8 cm."""
    hills = waves(rng, 0.2, 120)
    site = settled(
        rng, lambda x, y: hills(x, y) + 1.2 * np.clip(abs(x - 110 - 15 * np.sin(y / 40)), 8, 60), 220, 18, 0.1, 0.6
    )
    site.houses[:, 5] += 8
    (first, labels), (second, more) = (from_above(rng, site, scattered(rng, 220, 3)) for _ in range(2))
    overlap = second[:, 1] > 120
    return np.r_[first, second[overlap] + [0, 0, 0.08]], np.r_[labels, more[overlap]]


TUNED = [
    suburb,
    sparse_survey_in_feet,
    mountain_forest,
    closed_canopy,
    warehouses,
    city_blocks,
    low_noise,
    lakes,
    terraces,
    tripod,
    photogrammetry,
    scan_lines,
    noisy_field,
]
HELD_OUT = [quarry, dunes_in_centimetres, frame_from_a_car, dike_in_a_corridor, gorge]
# The length of a scene's unit in metres, where it is not 1.
UNITS = {sparse_survey_in_feet: 0.3048, dunes_in_centimetres: 0.01}
