//! Exact search in low dimension. Short lists go to `packets`; radii and long lists to the k-d tree of `kiddo`.
//!
//! The tree splits along each axis in turn, which is wasted on a column that is constant, nearly so, or of few values.
//! So it is built on a slanted copy of the points. The slant preserves distances, and also lifts the points into one
//! of the few dimensions that the tree is compiled for. The distances returned are those of the points themselves.

use std::num::NonZero;

use kiddo::{ImmutableKdTree, SquaredEuclidean};
use rayon::prelude::*;

use super::search::{Hit, Reach, Request, Rows, sort_hits};
use super::{packets, sites, squared_distance};
use crate::linalg::parallel::TASK_ROWS;
use crate::linalg::{memory, random};
use crate::{Block, Error, Result};

pub(super) const MAX_DIMENSION: usize = 8;
/// Neighbours this close, relative to their distance from the origin, could be misranked by the slant's rounding.
const RESOLUTION: f64 = 1e-10;

pub(super) fn search(request: Request) -> Result<Rows> {
    match request.data.cols() {
        ..=2 => search_in::<2>(request),
        3 => search_in::<3>(request),
        4 => search_in::<4>(request),
        5 | 6 => search_in::<6>(request),
        _ => search_in::<MAX_DIMENSION>(request),
    }
}

fn search_in<const K: usize>(request: Request) -> Result<Rows> {
    if let Reach::Nearest(count @ ..=packets::MAX_COUNT) = request.reach {
        return packets::search::<K>(request, count);
    }
    let frame = Isometry::<K>::new(request.data, is_resolved(request.data));
    let tree = {
        let mut lifted = memory::with_capacity(request.data.rows());
        let points = (0..request.data.rows()).into_par_iter().with_min_len(TASK_ROWS);
        points.map(|i| frame.apply(request.data.row(i))).collect_into_vec(&mut lifted);
        ImmutableKdTree::<f64, K>::new_from_slice(&lifted)
            .map_err(|cause| Error::input(format!("the k-d tree failed: {cause}"), "take a sample of the points"))?
    };
    Rows::collect(request, &|queries, emit| {
        let mut hits: Vec<Hit> = Vec::new();
        for query in queries {
            let point = request.queries.row(query);
            let lifted = frame.apply(point);
            let is_other = |&item: &u32| !request.among_themselves || item as usize != query;
            let measure = |item: u32| (squared_distance(point, request.data.row(item as usize)), item);
            hits.clear();
            match request.reach {
                Reach::Nearest(count) => {
                    let wanted = NonZero::new(count + usize::from(request.among_themselves));
                    let wanted = wanted.unwrap_or(NonZero::<usize>::MIN);
                    let found = tree.query(&lifted).nearest_n::<SquaredEuclidean<f64>>(wanted).execute();
                    hits.extend(found.iter().map(|hit| hit.item).filter(is_other).take(count).map(measure));
                }
                Reach::Within(limit) => {
                    let slack = 1e-14 * squared_distance(&lifted, &[0.0; K]).sqrt();
                    let generous = (limit.sqrt() * (1.0 + 1e-14) + slack).powi(2).min(f64::MAX);
                    let found = tree.query(&lifted).within::<SquaredEuclidean<f64>>(generous).unsorted().execute();
                    let others = found.iter().map(|hit| hit.item).filter(is_other);
                    hits.extend(others.map(measure).filter(|hit| hit.0 <= limit));
                }
            }
            sort_hits(&mut hits);
            emit(&hits);
        }
        Ok(())
    })
}

/// Whether the points are far enough apart to be slanted. They come along a curve, so that a crowd shows as a run.
fn is_resolved(data: &Block) -> bool {
    const RUN: usize = 2;
    let origin = origin(data);
    let is_apart = |i: usize| {
        squared_distance(data.row(i), data.row(i - RUN)) >= RESOLUTION.powi(2) * squared_distance(data.row(i), &origin)
    };
    (RUN..data.rows()).into_par_iter().with_min_len(TASK_ROWS).all(is_apart)
}

/// A point near the data whose subtraction is exact, as it is between numbers within a factor of two.
fn origin(data: &Block) -> Vec<f64> {
    let is_exact = |low: f64, high: f64| (0.5..=2.0).contains(&(high / low));
    sites::bounds(data).into_iter().map(|(low, high)| if is_exact(low, high) { low } else { 0.0 }).collect()
}

/// A map into K dimensions that preserves distances.
struct Isometry<const K: usize> {
    origin: Vec<f64>,
    /// The orthonormal images of the axes.
    axes: Vec<[f64; K]>,
}

impl<const K: usize> Isometry<K> {
    fn new(data: &Block, slanted: bool) -> Self {
        // The reflection in a plane of no special direction.
        let normal = random::uniform_block(1, K, 0).into_vec().into_iter().map(|x| 1.0 + 0.4 * x).collect::<Vec<_>>();
        let scale = if slanted { 2.0 / normal.iter().map(|x| x * x).sum::<f64>() } else { 0.0 };
        let axis = |i: usize| std::array::from_fn(|j| f64::from(i == j) - scale * normal[i] * normal[j]);
        Self { origin: origin(data), axes: (0..data.cols()).map(axis).collect() }
    }

    #[inline]
    fn apply(&self, point: &[f64]) -> [f64; K] {
        let mut image = [0.0; K];
        for ((x, origin), axis) in point.iter().zip(&self.origin).zip(&self.axes) {
            (0..K).for_each(|j| image[j] += (x - origin) * axis[j]);
        }
        image
    }
}
