//! The scale at which the cloud is a surface around each point, and its tangent plane there.
//!
//! The nearest neighbours may all lie on one scan line, or within the noise. So planes are fitted on every fourth
//! point too, on every sixteenth and so on, at a third more work in all, and a point takes the finest one that serves.

use std::f64::consts::PI;

use super::fit::{Plane, axes};
use crate::geometry::areas::vector::{Vector, dot, length, minus};
use crate::geometry::neighbors::{NeighborOptions, Reach, find};
use crate::linalg::parallel;
use crate::{Block, Error, Monitor, Result};

const NEIGHBORS: usize = 20;
/// Each level keeps one point in so many of the level below, which is an even sample along the Z-order curve.
const THINNING: usize = 4;
/// Roughness at which a plane is as good as any, at which it is still clearly a sheet, and beyond which it is none.
const FLAT: f64 = 0.05;
const SHEET: f64 = 0.1;
const SOLID: f64 = 0.3;
/// Levels that may be climbed to see past noise. From farther away, a slab would pass for a surface.
const MOST_BLUR: usize = 3;
/// The height above a plane that its noise explains, in standard deviations.
const DEVIATIONS: f64 = 4.0;
/// The slope at which a surface may leave the plane of a neighbour.
const BEND: f64 = 0.4;
/// How many of its radii a plane extends. A lone point beyond them would span the whole gap with surface.
const EXTENT: f64 = 8.0;

/// What the cell of a point is built in.
pub(super) struct Tangent {
    pub axes: [Vector; 3],
    /// The widest gap in the sampling that is still surface.
    pub reach: f64,
    /// The difference in height that noise and curvature explain.
    pub slack: f64,
    /// The number of sites that the plane spans, and their mean area.
    pub support: usize,
    pub mean_area: f64,
}

/// A point of a level.
#[derive(Clone, Copy)]
struct Node {
    level: u8,
    point: u32,
}

struct Level {
    /// The same number for each point, the nearest first.
    neighbors: Vec<u32>,
    width: usize,
    planes: Vec<Plane>,
    /// Whether most neighbours see a line. One fit alone errs for several points in a hundred.
    on_line: Vec<u8>,
    /// Whether most neighbours are rough on the level below. Noise is everywhere, while a crease or a rim is narrow.
    hides_noise: Vec<u8>,
    /// The nearest point that the next level keeps, by its number there.
    parents: Vec<u32>,
}

impl Level {
    fn new(points: &Block, below: Option<&Self>, options: &NeighborOptions) -> Result<Self> {
        let (n, places) = (points.rows(), points.as_slice().as_chunks().0);
        let neighbors = find(points, None, Reach::Nearest(NEIGHBORS), options)?.lists.indices;
        let width = neighbors.len() / n;
        let around = |point: usize| &neighbors[point * width..][..width];
        let planes = each(n, |point| match below {
            Some(_) => Plane::fit(places, point, around(point)),
            None => Plane::fit_closely(places, point, around(point)),
        });
        let majority = |test: &(dyn Fn(usize) -> bool + Sync)| {
            parallel::tabulate(n, |point| u8::from(holds_for_most(around(point), test)))
        };
        let on_line = majority(&|point| planes[point].is_line);
        let hides_noise = below.map(|below| majority(&|point| below.planes[point * THINNING].roughness > FLAT));
        let parents = parallel::tabulate(n, |point| {
            let mut around = std::iter::once(point as u32).chain(around(point).iter().copied());
            around.find(|other| other.is_multiple_of(THINNING as u32)).unwrap_or(point as u32) / THINNING as u32
        });
        Ok(Self { neighbors, width, planes, on_line, hides_noise: hides_noise.unwrap_or_default(), parents })
    }
}

pub(super) struct Scales<'a> {
    pub places: &'a [Vector],
    /// 1 for a point that is on no surface.
    pub is_stray: Vec<u8>,
    /// From fine to coarse.
    levels: Vec<Level>,
    /// Whose plane each site takes. None where no level shows more than a curve.
    choices: Vec<Option<Node>>,
}

impl<'a> Scales<'a> {
    /// `sites` are at least two distinct points in space, along the Z-order curve.
    pub fn new(sites: &'a Block, monitor: &Monitor) -> Result<Self> {
        let (n, places) = (sites.rows(), sites.as_slice().as_chunks().0);
        let options = NeighborOptions::new().monitor(monitor.clone());
        let mut levels = vec![Level::new(sites, None, &options)?];
        let mut step = THINNING;
        while n >= 2 * NEIGHBORS * step {
            let thinned = Block::from_fn(n.div_ceil(step), 3, |point, axis| places[point * step][axis]);
            levels.push(Level::new(&thinned, levels.last(), &options)?);
            step *= THINNING;
        }
        let mut scales = Self { places, is_stray: Vec::new(), levels, choices: Vec::new() };
        scales.choices = each(n, |site| scales.choose(Node { level: 0, point: site as u32 }, MOST_BLUR));
        scales.is_stray = parallel::tabulate(n, |site| u8::from(!scales.is_on_surface(site)));
        // Creases are rough too, but they cannot be most of a surface.
        let is_smooth = |site: usize| scales.choices[site].is_some_and(|node| scales.plane(node).roughness < SHEET);
        let doubtful = || (0..n).filter(|&site| scales.is_stray[site] == 1 || !is_smooth(site));
        let count = doubtful().count();
        if 2 * count <= n {
            return Ok(scales);
        }
        let on_curve = |&site: &usize| scales.ancestors(site).take(1 + MOST_BLUR).any(|node| scales.on_line(node));
        Err(if 2 * doubtful().filter(on_curve).count() > count {
            no_surface()
        } else {
            Error::input(
                format!("the cloud fills a volume: {}% of its points lie on no surface", 100 * count / n),
                "denoise a noisy scan first; for a solid, use the Laplacian of the neighbours with estimated volumes",
            )
        })
    }

    /// None for a stray.
    pub fn tangent(&self, site: usize) -> Option<Tangent> {
        let node = self.choices[site].filter(|_| self.is_stray[site] == 0)?;
        let plane = self.plane(node);
        // Beside a much denser patch, a point may have taken a plane that is smaller than its own neighbourhood.
        let radius = plane.radius.max(self.levels[0].planes[site].radius);
        // The next level reaches twice as far on an even surface, and farther across the wide gaps of uneven lines.
        let wider = self.parent(node).map_or(0.0, |parent| self.plane(parent).radius);
        let support = self.around(node).len() * stride(node);
        Some(Tangent {
            axes: axes(self.normal(site, node)),
            reach: (1.1 * wider).clamp(2.0 * radius, 4.4 * radius),
            slack: (DEVIATIONS * plane.deviation).max(0.02 * plane.radius) + plane.distance(self.places[site]),
            support,
            mean_area: PI * plane.radius.powi(2) / support as f64,
        })
    }

    /// The neighbours of a site, the nearest first.
    pub fn nearest(&self, site: usize) -> &[u32] {
        self.around(Node { level: 0, point: site as u32 })
    }

    /// Sites that sample twice the radius in which the surface shows, more thinly the farther they are.
    pub fn surroundings(&self, site: usize) -> impl Iterator<Item = u32> {
        let levels = self.choices[site].map_or(0, |node| usize::from(node.level) + 2);
        let sites = |node| self.around(node).iter().map(move |&point| point * stride(node) as u32);
        self.ancestors(site).take(levels).flat_map(sites)
    }

    /// The node whose plane serves `node`, at most `blur` levels of noise above it.
    fn choose(&self, node: Node, blur: usize) -> Option<Node> {
        let parent = self.parent(node);
        if self.on_line(node) {
            return self.choose(parent?, blur);
        }
        let Some(parent) = parent else { return Some(node) };
        let coarser = |blur, limit| self.choose(parent, blur).filter(|&above| self.plane(above).roughness < limit);
        // A noisy line, or a close pair of lines, looks like a sheet from near by.
        if self.on_line(parent) {
            return coarser(blur, SHEET).or(Some(node));
        }
        let roughness = self.plane(node).roughness;
        let is_noisy = self.levels[usize::from(parent.level)].hides_noise[parent.point as usize] == 1;
        // Doubling the radius quarters the roughness of noise, keeps that of a crease and raises that of a bend.
        (is_noisy && blur > 0).then(|| coarser(blur - 1, 0.5 * roughness)).flatten().or(Some(node))
    }

    /// A coarse plane serves many sites. Blending it with those around lets neighbours agree on the side between them.
    fn normal(&self, site: usize, node: Node) -> Vector {
        let own = self.plane(node);
        if node.level == 0 {
            return own.normal;
        }
        let around =
            std::iter::once(&node.point).chain(self.around(node)).map(|&point| self.plane(Node { point, ..node }));
        // The first term stands alone where no plane is near.
        around.filter(|plane| plane.roughness <= SOLID).fold(own.normal.map(|x| 1e-3 * x), |sum, plane| {
            let offset = minus(plane.center, self.places[site]);
            let weight = (1.0 - dot(offset, offset) / own.radius.powi(2)).max(0.0).powi(2);
            [0, 1, 2].map(|i| sum[i] + weight.copysign(dot(plane.normal, own.normal)) * plane.normal[i])
        })
    }

    /// Whether most neighbours have a plane, and it passes through the site.
    fn is_on_surface(&self, site: usize) -> bool {
        let place = self.places[site];
        let passes = |other: usize| {
            self.choices[other].map(|node| self.plane(node)).is_some_and(|plane| {
                let apart = length(minus(place, self.places[other]));
                plane.roughness <= SOLID
                    && apart <= EXTENT * plane.radius
                    && plane.distance(place) <= DEVIATIONS * plane.deviation + BEND * apart
            })
        };
        self.choices[site].is_some() && holds_for_most(self.nearest(site), passes)
    }

    /// The site on each level, from fine to coarse.
    fn ancestors(&self, site: usize) -> impl Iterator<Item = Node> {
        std::iter::successors(Some(Node { level: 0, point: site as u32 }), |&node| self.parent(node))
    }

    fn parent(&self, Node { level, point }: Node) -> Option<Node> {
        let point = self.levels[usize::from(level)].parents[point as usize];
        (usize::from(level) + 1 < self.levels.len()).then_some(Node { level: level + 1, point })
    }

    fn around(&self, node: Node) -> &[u32] {
        let Level { neighbors, width, .. } = &self.levels[usize::from(node.level)];
        &neighbors[node.point as usize * width..][..*width]
    }

    fn plane(&self, node: Node) -> &Plane {
        &self.levels[usize::from(node.level)].planes[node.point as usize]
    }

    fn on_line(&self, node: Node) -> bool {
        self.levels[usize::from(node.level)].on_line[node.point as usize] == 1
    }
}

/// The number of sites that a node stands for.
fn stride(node: Node) -> usize {
    THINNING.pow(node.level.into())
}

fn holds_for_most(points: &[u32], test: impl Fn(usize) -> bool) -> bool {
    points.iter().filter(|&&point| test(point as usize)).nth(points.len() / 2).is_some()
}

fn each<T: Send + Clone>(count: usize, value: impl Fn(usize) -> T + Sync) -> Vec<T> {
    parallel::map_rows(count, |points| Vec::from_iter(points.map(&value))).concat()
}

pub(super) fn no_surface() -> Error {
    Error::input(
        "the points lie along curves, or are too few to show a surface",
        "sample the surface in both of its directions, or use the Laplacian of the neighbours",
    )
}
