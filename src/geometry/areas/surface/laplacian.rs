//! The cells of all points, joined into one symmetric operator.

use std::sync::Arc;

use super::scales::no_surface;
use super::tiling::tile;
use crate::geometry::areas::vector::{length, minus};
use crate::geometry::neighbors::{NeighborOptions, Reach, Sites, find};
use crate::linalg::csr::Csr;
use crate::linalg::memory;
use crate::{Block, Error, Monitor, Points, Result};

const BYTES_A_POINT: f64 = 500.0;
/// The area of a stray, as a share of that of the nearest point on the surface.
const STRAY_AREA: f64 = 1e-3;
/// The total weight of a square cell. A tie of this weight for each cell's worth of area vibrates as fast as the cell.
const TIE: f64 = 4.0;

/// The surface that a cloud without faces samples: the area of each point, and the weights of the Laplace–Beltrami
/// operator, which [`Graph::of_surface`](crate::Graph::of_surface) hands out.
///
/// Each point gets its Voronoi cell in its tangent plane. An edge weighs the length of the shared side over the distance,
/// as a mean of the two cells; on a Delaunay mesh that is the cotangent weight. The frequencies are then those of the
/// surface, with free borders, however it was sampled.
///
/// Gaps narrower than about five spacings are closed, and sheets that are closer than that may be joined. Points
/// at one position share its area. A *stray* is a point on no surface: it follows the nearest point that is on one, and has next
/// to no area.
///
/// ```
/// use graphmodes::{Block, FourierSpace, Graph, InnerProduct, Monitor, Points, Variation, geometry::areas::Surface};
/// // A tilted unit square, on 21 scan lines of 201 points.
/// let place = |i: usize| [0.005 * (i % 201) as f64, 0.03 * (i / 201) as f64, 0.04 * (i / 201) as f64];
/// let points = Points::new(Block::from_fn(21 * 201, 3, |i, axis| place(i)[axis]))?;
/// let surface = Surface::new(&points, &Monitor::default())?;
/// let areas = InnerProduct::Diagonal(surface.areas());
/// let basis = FourierSpace::new(&Graph::of_surface(&surface), Variation::Laplacian, areas)?.modes(2)?;
/// assert!((basis.frequencies()[1].sqrt() - std::f64::consts::PI).abs() < 0.01);
/// # Ok::<(), graphmodes::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct Surface {
    /// Symmetric and positive, in sorted rows without a diagonal.
    pub(crate) weights: Arc<Csr>,
    areas: Vec<f64>,
    stray_count: usize,
}

impl Surface {
    /// From points in two or three dimensions. A cloud that mostly fills a volume, or lies along curves, is refused.
    pub fn new(points: &Points, monitor: &Monitor) -> Result<Self> {
        let dimension = points.dimension();
        if !(2..=3).contains(&dimension) {
            return Err(Error::option("the number of coordinates of a surface's points", dimension, "2 or 3"));
        }
        memory::ensure_room("the surface", BYTES_A_POINT * points.count() as f64, "take a sample of the points")?;
        let mut sites = Sites::new(points.coordinates());
        if sites.count() < 3 {
            return Err(no_surface());
        }
        if dimension == 2 {
            let flat = &sites.coordinates;
            sites.coordinates = Block::from_fn(flat.rows(), 3, |i, axis| flat.row(i).get(axis).copied().unwrap_or(0.0));
        }
        let places = sites.coordinates.as_slice().as_chunks().0;
        if !(1e-60..1e60).contains(&places.iter().map(|&place| length(minus(place, places[0]))).fold(0.0, f64::max)) {
            let cause = "the areas of this cloud leave the range of floating-point numbers";
            return Err(Error::input(cause, "scale the points towards 1"));
        }
        let (sides, mut areas) = tile(&sites.coordinates, monitor)?;
        let is_stray = Vec::from_iter(areas.iter().map(|&area| u8::from(area == 0.0)));
        let hosts = hosts(&sites.coordinates, &is_stray, monitor)?;
        hosts.iter().for_each(|&(stray, host)| areas[stray] = STRAY_AREA * areas[host]);
        let kept = |_: &mut (), site: usize, row: &mut Vec<(u32, f64)>| {
            match hosts.binary_search_by_key(&site, |pair| pair.0) {
                Ok(at) => row.push((hosts[at].1 as u32, 2.0 * STRAY_AREA * TIE)),
                Err(_) => row.extend(sides.entries(site).filter(|e| is_stray[e.0] == 0).map(|(j, w)| (j as u32, w))),
            };
        };
        let edges = Csr::from_rows((sites.count(), sites.count()), || (), kept);
        drop(sides);
        let edges = edges.combine_with_transpose(|a, b| 0.5 * (a + b));
        let stray_count = hosts.iter().map(|&(stray, _)| sites.members(stray).len()).sum();
        Ok(Self { weights: Arc::new(among_points(&edges, &sites)), areas: sites.share_out(&areas), stray_count })
    }

    /// The area that each point stands for.
    pub fn areas(&self) -> Vec<f64> {
        self.areas.clone()
    }

    /// The number of points that lie on no surface.
    pub fn stray_count(&self) -> usize {
        self.stray_count
    }
}

/// Each stray, rising, with the nearest site that is none.
fn hosts(sites: &Block, is_stray: &[u8], monitor: &Monitor) -> Result<Vec<(usize, usize)>> {
    let (strays, others): (Vec<usize>, Vec<usize>) = (0..sites.rows()).partition(|&site| is_stray[site] == 1);
    if others.is_empty() {
        return Err(no_surface());
    }
    if strays.is_empty() {
        return Ok(Vec::new());
    }
    let options = NeighborOptions::new().monitor(monitor.clone());
    let found = find(&sites.select_rows(&others), Some(&sites.select_rows(&strays)), Reach::Nearest(1), &options)?;
    Ok(strays.into_iter().zip(found.lists.indices).map(|(stray, at)| (stray, others[at as usize])).collect())
}

/// The edges between sites, as edges between the caller's points.
///
/// Each of the m points at a site gets 1/m of the weight to each neighbouring site, so the modes of the sites stay exact.
/// Laying both sites' points along one interval, and joining those that overlap, takes fewer than m + m′ edges for that.
/// Ties to the first point keep the modes in which repeats differ at the top of the spectrum.
fn among_points(edges: &Csr, sites: &Sites) -> Csr {
    let (n, site_of) = (sites.order.len(), sites.of_points());
    let fill = |_: &mut (), point: usize, row: &mut Vec<(u32, f64)>| {
        let site = site_of[point] as usize;
        let own = &sites.order[sites.members(site)];
        let (rank, m) = (own.partition_point(|&other| (other as usize) < point), own.len());
        for (other, weight) in edges.entries(site) {
            let theirs = &sites.order[sites.members(other)];
            let (start, end) = (rank * theirs.len(), (rank + 1) * theirs.len());
            row.extend((start / m..end.div_ceil(m)).map(|at| {
                let overlap = end.min((at + 1) * m) - start.max(at * m);
                (theirs[at], weight * (overlap as f64 / (m * theirs.len()) as f64))
            }));
        }
        let tied = if rank == 0 { &own[1..] } else { &own[..1] };
        row.extend(tied.iter().map(|&twin| (twin, TIE / m as f64)));
        row.sort_unstable_by_key(|entry| entry.0);
    };
    Csr::from_rows((n, n), || (), fill)
}
