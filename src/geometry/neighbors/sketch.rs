//! What an approximate search compares in place of the points: their leading principal components, where those suffice.
//!
//! The search then keeps a shortlist for each query, and only that is measured in full. The exact neighbours of a
//! sample say how many components and how long a list the recall needs.

use faer::{Mat, MatRef};
use rand::seq::index::sample;

use super::panels::Panels;
use super::request::{Hit, Reach, Request, squared_distance};
use super::scan::{self, Ranking};
use crate::linalg::{dense, parallel, random, tall};
use crate::{Block, Result};

/// The numbers of components that are tried.
const WIDTHS: [usize; 12] = [4, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256];
/// Points from which the components are estimated.
const TRAINING_POINTS: usize = 2048;
/// Queries on which a number of components is tried. The length of the shortlist comes from all of the sample.
pub(super) const TRIED: usize = 96;

pub(super) struct Sketch {
    /// The components of the data, and of the queries if those are others; neither if the points are compared whole.
    projected: Vec<Block>,
    pub ranking: Ranking,
    /// The length of a shortlist.
    length: usize,
    /// The share of the sample's neighbours that their shortlists missed.
    pub loss: f64,
}

/// The longest shortlist for `count` neighbours.
pub(super) fn longest(count: usize) -> usize {
    3 * count + 8
}

impl Sketch {
    /// The cheapest sketch that misses at most the share `loss` of the `count` nearest. `truth` has those of each of
    /// the `picks`, and the [`longest`] lists of the first [`TRIED`].
    pub fn choose(
        request: Request,
        (picks, truth): (&[usize], &[Vec<Hit>]),
        count: usize,
        loss: f64,
        seed: u64,
    ) -> Result<Self> {
        let exact = Self { projected: Vec::new(), ranking: Ranking::Exact, length: count, loss: 0.0 };
        let allowed = (loss * (picks.len() * count) as f64) as usize;
        // The sample cannot vouch for so small a loss.
        if loss * (picks.len() as f64) < 0.1 {
            return Ok(exact);
        }
        let confirm = |projected: Vec<Block>| -> Result<Option<Self>> {
            let sketch = Self { projected, ranking: Ranking::Rough, length: longest(count), loss: 0.0 };
            let sketched = sketch.request(request);
            let lists = scan::of_sample(&Panels::whole(sketched.data), sketched, Ranking::Rough, picks)?;
            let rank = |list: &[Hit], hit: &Hit| list.iter().position(|listed| listed.1 == hit.1).unwrap_or(usize::MAX);
            let pairs = lists.iter().zip(truth);
            let ranks = Vec::from_iter(pairs.flat_map(|(list, hits)| hits[..count].iter().map(|hit| rank(list, hit))));
            let missed = |length: usize| ranks.iter().filter(|&&rank| rank >= length).count();
            let length = (count..=sketch.length).find(|&length| missed(length) <= allowed);
            Ok(length.map(|length| Self { length, loss: missed(length) as f64 / ranks.len() as f64, ..sketch }))
        };
        let axes = principal_axes(request.data, seed)?;
        if let Some(width) = least_width(request, axes.as_ref(), (picks, truth), count, loss) {
            let sets = [request.data, request.queries].into_iter().take(if request.among_themselves { 1 } else { 2 });
            let projected = sets.map(|points| tall::multiply(points.view(), axes.subcols(0, width)));
            if let Some(sketch) = confirm(projected.collect())? {
                return Ok(sketch);
            }
        }
        Ok(confirm(Vec::new())?.unwrap_or(exact))
    }

    /// The search for the shortlists.
    pub fn request<'a>(&'a self, request: Request<'a>) -> Request<'a> {
        let data = self.projected.first().unwrap_or(request.data);
        let queries = self.projected.last().unwrap_or(request.queries);
        Request { data, queries, reach: Reach::Nearest(self.length), ..request }
    }
}

/// Orthonormal columns, by falling variance of a sample along them: two steps of subspace iteration from a random start
/// (Halko, Martinsson and Tropp 2011). They are at most three quarters of all, since more would save nothing.
fn principal_axes(data: &Block, seed: u64) -> Result<Mat<f64>> {
    let (n, dimension) = (data.rows(), data.cols());
    let picks = sample(&mut random::stream(seed, 2), n, n.min(TRAINING_POINTS)).into_vec();
    // Differences of pairs need no mean. With each of length 1, no outlier takes an axis and no product overflows.
    let pieces = parallel::map(picks.chunks(128), |picks| {
        let mut differences = Block::zeros(picks.len(), dimension);
        for (at, &pick) in picks.iter().enumerate() {
            let (a, b) = (data.row(pick), data.row(picks[(at + 1) % picks.len()]));
            let scale = squared_distance(a, b).sqrt().max(1e-150).recip();
            differences.row_mut(at).iter_mut().zip(a.iter().zip(b)).for_each(|(x, (a, b))| *x = (a - b) * scale);
        }
        differences
    });
    let covariance_times = |axes: MatRef<f64>| {
        let parts = parallel::map(pieces.iter().map(dense::view), |piece| {
            dense::multiply(piece.transpose(), dense::multiply(piece, axes).as_ref())
        });
        parts.into_iter().fold(Mat::zeros(dimension, axes.ncols()), |sum, part| sum + part)
    };
    let width = dimension.min(WIDTHS[WIDTHS.len() - 1]);
    let mut axes = dense::view(&random::uniform_block(dimension, width, seed)).to_owned();
    for _ in 0..2 {
        let images = covariance_times(axes.as_ref());
        let mixing = dense::orthonormalizer(dense::multiply(images.transpose(), images.as_ref()).as_ref(), 1e-12)?;
        if mixing.ncols() == 0 {
            return Ok(Mat::zeros(dimension, 0));
        }
        axes = dense::multiply(images.as_ref(), mixing.as_ref());
    }
    let covariance = dense::multiply(axes.transpose(), covariance_times(axes.as_ref()).as_ref());
    let (_, turn) = dense::symmetric_eigen(covariance.as_ref())?;
    let kept = turn.ncols().min(3 * dimension / 4);
    Ok(dense::multiply(axes.as_ref(), turn.reverse_cols().subcols(0, kept)))
}

/// The fewest components that keep the `count` nearest within twice that many places of the longest lists.
fn least_width(
    request: Request,
    axes: MatRef<f64>,
    (picks, truth): (&[usize], &[Vec<Hit>]),
    count: usize,
    loss: f64,
) -> Option<usize> {
    let widths = Vec::from_iter(
        WIDTHS.into_iter().filter(|&width| width < axes.ncols()).chain([axes.ncols()]).filter(|&width| width > 0),
    );
    let missed = parallel::map(picks.iter().zip(truth).take(TRIED), |(&query, hits)| {
        let away =
            |hit: usize, axis: usize| request.data[(hits[hit].1 as usize, axis)] - request.queries[(query, axis)];
        let offsets = dense::multiply(dense::view(&Block::from_fn(hits.len(), axes.nrows(), away)), axes);
        let (mut squares, mut summed) = (vec![0.0; hits.len()], 0);
        Vec::from_iter(widths.iter().map(|&width| {
            for axis in std::mem::replace(&mut summed, width)..width {
                squares.iter_mut().zip(offsets.col(axis).iter()).for_each(|(square, x)| *square += x * x);
            }
            let rank = |own: &f64| squares.iter().filter(|&other| other < own).count();
            squares[..count].iter().filter(|own| rank(own) > 2 * count).count()
        }))
    });
    let allowed = (loss * (missed.len() * count) as f64) as usize;
    (0..widths.len()).find(|&at| missed.iter().map(|missed| missed[at]).sum::<usize>() <= allowed).map(|at| widths[at])
}
