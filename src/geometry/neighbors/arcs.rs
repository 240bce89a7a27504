//! Lists of neighbours with their distances, whether those are stored or not.

use std::ops::Range;

use super::Metric;
use super::request::squared_distance;
use super::rows::Rows;
use crate::Block;
use crate::linalg::parallel;
use crate::linalg::prefetch::prefetch;
use crate::linalg::simd::vectorized;

#[derive(Clone, Copy)]
pub(crate) struct Arcs<'a> {
    pub rows: &'a Rows,
    /// The charted points of the rows and of the indices, which are read only if the distances are not stored.
    pub(super) from: &'a Block,
    pub(super) to: &'a Block,
    pub(super) metric: Metric,
}

impl<'a> Arcs<'a> {
    /// The `(index, distance)` of each neighbour of a row, nearest first.
    #[inline]
    pub fn of(self, row: usize) -> impl ExactSizeIterator<Item = (usize, f64)> + DoubleEndedIterator + 'a {
        self.rows.span(row).map(
            #[inline(always)]
            move |at| {
                let index = self.rows.indices[at] as usize;
                match self.rows.distances.get(at) {
                    Some(&stored) => (index, stored),
                    None => (index, self.metric.of_squared_chord(self.squared(row, index))),
                }
            },
        )
    }

    /// The same with the straight distances between the charted points, which are lengths under every metric.
    pub fn chords(self, row: usize) -> impl DoubleEndedIterator<Item = (usize, f64)> + 'a {
        self.of(row).map(move |(index, distance)| match self.metric {
            Metric::Euclidean => (index, distance),
            metric => (index, metric.squared_chord(distance).sqrt()),
        })
    }

    /// Asks for the position of a point.
    #[inline(always)]
    pub fn prefetch(self, point: usize) {
        prefetch(self.to.as_slice(), point * self.to.cols());
    }

    /// The distance of each pair of a row and an index, when distances are not stored.
    #[inline(always)]
    pub fn measure(self, rows: &[u32], indices: &[u32], distances: &mut [f64]) {
        let pairs = rows.iter().zip(indices).zip(distances.iter_mut());
        let (from, to) = (self.from.as_slice(), self.to.as_slice());
        match self.from.cols() {
            2 => squared_distances::<2>(from, to, pairs),
            3 => squared_distances::<3>(from, to, pairs),
            _ => pairs.for_each(|((&i, &j), squared)| *squared = self.squared(i as usize, j as usize)),
        }
        if self.metric == Metric::Euclidean {
            // A loop of its own is vectorised.
            for distance in distances {
                *distance = distance.sqrt();
            }
        } else {
            distances.iter_mut().for_each(|distance| *distance = self.metric.of_squared_chord(*distance));
        }
    }

    /// The root mean square of the distances of each of some rows, or 0.
    pub fn spacings(self, rows: Range<usize>) -> Vec<f64> {
        let (mut spacings, mut ends, mut measured) = (Vec::with_capacity(rows.len()), Vec::new(), Vec::new());
        for batch in parallel::pieces(rows, 64) {
            let span = self.rows.span(batch.start).start..self.rows.span(batch.end - 1).end;
            let distances = self.rows.distances.get(span.clone()).unwrap_or_else(|| {
                ends.clear();
                batch.clone().for_each(|i| ends.resize(self.rows.span(i).end - span.start, i as u32));
                measured.resize(span.len(), 0.0);
                vectorized(
                    #[inline(always)]
                    || self.measure(&ends, &self.rows.indices[span.clone()], &mut measured),
                );
                &measured
            });
            spacings.extend(batch.map(|i| self.rows.span(i)).map(|own| {
                let squares = distances[own.start - span.start..own.end - span.start].iter().map(|d| d * d);
                (squares.sum::<f64>() / own.len().max(1) as f64).sqrt()
            }));
        }
        spacings
    }

    #[inline(always)]
    fn squared(self, row: usize, index: usize) -> f64 {
        squared_distance(self.from.row(row), self.to.row(index))
    }
}

#[inline(always)]
fn squared_distances<'a, const K: usize>(
    from: &[f64],
    to: &[f64],
    pairs: impl Iterator<Item = ((&'a u32, &'a u32), &'a mut f64)>,
) {
    let (from, to) = (from.as_chunks::<K>().0, to.as_chunks::<K>().0);
    for ((&i, &j), squared) in pairs {
        *squared = squared_distance(&from[i as usize], &to[j as usize]);
    }
}
