//! A positive semi-definite matrix together with all that solvers may assume of it.

use std::sync::{Arc, OnceLock};

use super::extent::Extent;
use super::multigrid::{Hierarchy, relaxed_near_null};
use crate::linalg::Symmetric;
use crate::linalg::csr::Csr;
use crate::linalg::null_space::NullSpace;
use crate::{Error, Operator, Result};

/// Makes an approximate inverse of S + σI for a given σ ≥ 0. It may ignore σ.
pub(crate) type InverseFactory = Arc<dyn Fn(f64) -> Result<Arc<dyn Operator>> + Send + Sync>;

/// The standard form S y = λ y of M u = λ Q u.
pub(crate) struct System {
    pub matrix: Symmetric,
    /// No eigenvalue exceeds this. It is never an estimate.
    pub bound: Option<f64>,
    /// The part of the null space that is known beforehand.
    pub null_space: NullSpace,
    /// A vector of little or no variation, without zeros, that multigrid keeps on every level. Empty if matrix-free.
    pub near_null: Arc<Vec<f64>>,
    /// The preconditioner of a matrix-free S.
    pub preconditioner: Option<InverseFactory>,
    hierarchy: OnceLock<Arc<Hierarchy>>,
    extent: OnceLock<Extent>,
}

/// How far the rows are from those of a Laplacian with the near-null vector for its null vector, as mean shares of the
/// diagonal: their positive couplings, and their sums where those are negative.
struct Departure {
    positive: f64,
    negative: f64,
}

impl System {
    pub fn stored(matrix: Csr, bound: f64, near_null: Arc<Vec<f64>>, null_space: NullSpace) -> Self {
        let matrix = Symmetric::Stored(Arc::new(matrix.with_diagonal()));
        let (hierarchy, extent) = Default::default();
        Self { matrix, bound: Some(bound), null_space, near_null, preconditioner: None, hierarchy, extent }
    }

    /// −S, if S is stored.
    pub fn negated(&self) -> Option<Self> {
        let matrix = self.matrix.stored()?.map(|_, _, entry| -entry);
        let extent = self.extent.get().map_or_else(OnceLock::new, |extent| extent.negated().into());
        Some(Self { extent, ..Self::stored(matrix, self.bound?, self.near_null.clone(), NullSpace::default()) })
    }

    pub fn matrix_free(operator: Arc<dyn Operator>, preconditioner: Option<Arc<dyn Operator>>) -> Self {
        Self::with_factory(operator, preconditioner.map(|fixed| Arc::new(move |_| Ok(fixed.clone())) as InverseFactory))
    }

    pub fn with_factory(operator: Arc<dyn Operator>, preconditioner: Option<InverseFactory>) -> Self {
        Self {
            bound: operator.upper_bound(),
            matrix: Symmetric::Free(operator),
            null_space: NullSpace::default(),
            near_null: Arc::default(),
            preconditioner,
            hierarchy: OnceLock::new(),
            extent: OnceLock::new(),
        }
    }

    pub fn size(&self) -> usize {
        self.matrix.size()
    }

    /// Where the spectrum ends, found on first use.
    pub fn extent(&self) -> Result<&Extent> {
        if let Some(extent) = self.extent.get() {
            return Ok(extent);
        }
        let extent = Extent::of(&self.matrix)?;
        Ok(self.extent.get_or_init(|| extent))
    }

    /// The multigrid levels of a stored matrix, built on first use.
    pub fn hierarchy(&self) -> Result<&Arc<Hierarchy>> {
        if let Some(hierarchy) = self.hierarchy.get() {
            return Ok(hierarchy);
        }
        let matrix =
            self.matrix.stored().ok_or_else(|| Error::unsupported("multigrid needs a stored matrix", "give one"))?;
        // Negative sums show that the unknowns are scaled, as in a normalised Laplacian.
        let relaxed = (self.departure(matrix).negative > 1e-3).then(|| relaxed_near_null(matrix, &self.near_null));
        // Built outside the cell: a rayon worker that waited inside it could be handed a job that waits there too.
        let hierarchy = Arc::new(Hierarchy::new(matrix.clone(), relaxed.as_ref().unwrap_or(&self.near_null))?);
        Ok(self.hierarchy.get_or_init(|| hierarchy))
    }

    /// Whether neighbourhoods grow as they do in high dimension or around hubs. Such a graph has wide spectral gaps,
    /// and its coarse levels and factors fill in.
    pub fn expands_quickly(&self) -> bool {
        const SAMPLES: usize = 15;
        const FEW_HOPS: usize = 5;
        let Some(matrix) = self.matrix.stored() else { return false };
        let (n, ball) = (matrix.rows(), ball_size(matrix));
        let is_quick = |sample: &usize| {
            ball_sizes(matrix, (2 * sample + 1) * n / (2 * SAMPLES), FEW_HOPS, ball).last() >= Some(&ball)
        };
        2 * (0..SAMPLES).filter(is_quick).count() > SAMPLES
    }

    /// Whether the rows are mostly those of a Laplacian, plus a diagonal and up to a mild scaling: few couplings are
    /// positive, and few sums are negative. One near-null vector is then enough for multigrid.
    pub fn is_like_a_laplacian(&self) -> bool {
        /// Quadratic elements and obtuse triangles stay below the first, and solids and plates reach twice as much.
        const MOST: Departure = Departure { positive: 0.3, negative: 0.1 };
        let departure = self.matrix.stored().map(|matrix| self.departure(matrix));
        departure.is_some_and(|found| found.positive < MOST.positive && found.negative < MOST.negative)
    }

    fn departure(&self, matrix: &Csr) -> Departure {
        let sample = (0..matrix.rows()).step_by(matrix.rows().div_ceil(2000) | 1);
        let (mut positive, mut negative) = (0.0, 0.0);
        for i in sample.clone() {
            let terms = matrix.entries(i).map(|(j, entry)| (j, entry * self.near_null[j]));
            let own = terms.clone().find(|term| term.0 == i).map_or(0.0, |term| term.1).max(f64::MIN_POSITIVE);
            positive +=
                (terms.clone().filter(|term| term.0 != i).map(|term| term.1.max(0.0)).sum::<f64>() / own).min(1.0);
            negative += (-terms.map(|term| term.1).sum::<f64>() / own).clamp(0.0, 1.0);
        }
        Departure { positive: positive / sample.len() as f64, negative: negative / sample.len() as f64 }
    }

    /// About the power of the radius with which neighbourhoods grow: 2 on a surface, and 3 in a solid.
    pub fn dimension(&self) -> f64 {
        const SAMPLES: usize = 3;
        const MOST_HOPS: usize = 24;
        let Some(matrix) = self.matrix.stored() else { return f64::INFINITY };
        let (n, ball) = (matrix.rows(), ball_size(matrix));
        let mut powers: [f64; SAMPLES] = std::array::from_fn(|sample| {
            let sizes = ball_sizes(matrix, (2 * sample + 1) * n / (2 * SAMPLES), MOST_HOPS, ball);
            // The last ball may have been cut short.
            let outer = (sizes.len() - 2).max(1);
            let inner = outer / 2;
            (sizes[outer] as f64 / sizes[inner] as f64).ln() / ((outer as f64 + 0.5) / (inner as f64 + 0.5)).ln()
        });
        powers.sort_unstable_by(f64::total_cmp);
        powers[SAMPLES / 2]
    }
}

/// A ball of this many vertices is about 12 hops wide in a plane, 7 in space, and 3 in a social network.
fn ball_size(matrix: &Csr) -> usize {
    (200 * matrix.nnz() / matrix.rows()).clamp(1000, 20_000)
}

/// The number of vertices within 0, 1, … `hops` of `root`. It ends as soon as there are `enough`.
fn ball_sizes(matrix: &Csr, root: usize, hops: usize, enough: usize) -> Vec<usize> {
    let mut seen = vec![0u64; matrix.rows().div_ceil(64)];
    let mut is_new = |&&vertex: &&u32| {
        let (word, bit) = (&mut seen[vertex as usize / 64], 1 << (vertex % 64));
        std::mem::replace(word, *word | bit) & bit == 0
    };
    let mut ball = Vec::from_iter([root as u32].iter().filter(&mut is_new).copied());
    let (mut sizes, mut expanded) = (vec![1], 0);
    while sizes.len() <= hops && ball.len() < enough {
        while expanded < sizes[sizes.len() - 1] && ball.len() < enough {
            ball.extend(matrix.row(ball[expanded] as usize).0.iter().filter(&mut is_new));
            expanded += 1;
        }
        sizes.push(ball.len());
    }
    sizes
}
