//! Which eigenvalues of a pair are wanted, where they may be of either sign and lie in two places.

use crate::linalg::order;

/// A choice of k eigenvalues. Where one side of a shift has too few, the others come from the far end of the spectrum,
/// as they do for the extremes of 1/(λ − σ).
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Selection {
    /// The lowest, of a matrix that is refused unless it is positive semi-definite.
    LowestOfSemidefinite,
    /// The lowest.
    Lowest,
    /// The highest.
    Highest,
    /// Half from each end, and an odd one from the high end.
    BothEnds,
    /// The farthest from this value.
    Farthest(f64),
    /// The nearest to this value.
    Nearest(f64),
    /// The next above this value, or at it.
    Above(f64),
    /// The next below it.
    Below(f64),
    /// Half on each side of it, and an odd one above.
    Around(f64),
}

impl Selection {
    /// The shift σ, and the ends of the spectrum of 1/(λ − σ) that hold this selection. None if it lies at the ends
    /// already.
    pub(crate) fn inverted(self) -> Option<(f64, Self)> {
        match self {
            Self::Nearest(shift) => Some((shift, Self::Farthest(0.0))),
            Self::Above(shift) => Some((shift, Self::Highest)),
            Self::Below(shift) => Some((shift, Self::Lowest)),
            Self::Around(shift) => Some((shift, Self::BothEnds)),
            _ => None,
        }
    }

    /// The lower a value's rank, the more it is wanted. Ranks differ as the values do, except across a shift.
    pub(crate) fn ranks(self, values: &[f64]) -> Vec<f64> {
        let (low, high) = values.iter().fold((f64::MAX, f64::MIN), |(low, high), &v| (low.min(v), high.max(v)));
        let beyond = |offset: f64, shift: f64| {
            if offset >= 0.0 { offset } else { offset + 4.0 * (high - shift).max(shift - low) }
        };
        let rank = |&value: &f64| match self {
            Self::LowestOfSemidefinite | Self::Lowest | Self::BothEnds | Self::Around(_) => value,
            Self::Highest => -value,
            Self::Farthest(center) => -(value - center).abs(),
            Self::Nearest(center) => (value - center).abs(),
            Self::Above(shift) => beyond(value - shift, shift),
            Self::Below(shift) => beyond(shift - value, shift),
        };
        values.iter().map(rank).collect()
    }

    /// The places of the `count` wanted among `values`, or of all if they are fewer, in ascending order of value.
    pub(crate) fn pick(self, values: &[f64], count: usize) -> Vec<usize> {
        let count = count.min(values.len());
        let (side, from_last) = match self {
            Self::BothEnds => (Self::Highest, count / 2),
            Self::Around(shift) => (Self::Above(shift), count / 2),
            one_place => (one_place, 0),
        };
        let mut picks = order::ranking(side.ranks(values));
        picks.drain(count - from_last..values.len() - from_last);
        order::sort_by(&mut picks, |&pick| values[pick]);
        picks
    }

    /// The same choice with the value that parts its two sides a little lower, so that rounding does not decide the
    /// side of an eigenvalue that equals it. `typical` is the size of the entries.
    pub(crate) fn clear_of_rounding(self, typical: f64) -> Self {
        let to = |shift: f64| shift - (1e-10 * shift.abs()).max(1e-13 * typical);
        match self {
            Self::Above(shift) => Self::Above(to(shift)),
            Self::Below(shift) => Self::Below(to(shift)),
            Self::Around(shift) => Self::Around(to(shift)),
            other => other,
        }
    }
}
