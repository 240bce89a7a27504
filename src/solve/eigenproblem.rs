//! M u = λ Q u, as the eigensolvers get it.

use std::sync::Arc;

use super::coupling::Coupling;
use super::{Mass, System};
use crate::Result;
use crate::linalg::csr::Csr;
use crate::linalg::null_space::NullSpace;
use crate::linalg::{Pencil, parallel};

/// Who made M, and so what may be assumed of it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Origin {
    /// We did, from a graph. It is semi-definite, and its low modes are those that our solvers expect.
    Graph,
    /// The caller did, with entries of this relative precision. Only what they show is assumed.
    Caller { precision: f64, signs: Signs },
}

/// How near a caller's M is to the Laplacian of a graph.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Signs {
    /// No coupling is positive, and every row sums to 0 within the precision.
    Laplacian,
    /// No coupling is positive. Frequencies near 0 then mean weak links, and not a loss of accuracy.
    Stieltjes,
    Any,
}

impl Origin {
    /// For a stored matrix of the caller's.
    pub fn of(matrix: &Csr) -> Self {
        let precision = matrix.precision();
        // Single precision also loses digits where it underflows.
        let (share, least) = (16.0 * precision, if precision > f64::EPSILON { f32::MIN_POSITIVE.into() } else { 0.0 });
        let of_row = |i: usize| {
            let add = |(sum, size, most): (f64, f64, f64), (j, entry): (usize, f64)| {
                (sum + entry, size + entry.abs(), if j == i { most } else { most.max(entry) })
            };
            match matrix.entries(i).fold((0.0, 0.0, 0.0), add) {
                (_, _, most) if most > 0.0 => Signs::Any,
                (sum, size, _) if sum.abs() > share * size + least => Signs::Stieltjes,
                _ => Signs::Laplacian,
            }
        };
        let parts = parallel::map_rows(matrix.rows(), |rows| rows.map(of_row).fold(Signs::Laplacian, Signs::max));
        Self::Caller { precision, signs: parts.into_iter().fold(Signs::Laplacian, Signs::max) }
    }

    pub fn signs(self) -> Signs {
        if let Self::Caller { signs, .. } = self { signs } else { Signs::Laplacian }
    }

    pub fn precision(self) -> f64 {
        if let Self::Caller { precision, .. } = self { precision } else { f64::EPSILON }
    }
}

/// A x = λ B x, which is the pair scaled to a unit diagonal of Q. Any scaling of the unknowns gives the same A and B.
pub(crate) struct Eigenproblem {
    /// A.
    pub system: Arc<System>,
    /// B; none for the identity.
    pub mass: Option<Arc<Mass>>,
    pub origin: Origin,
    /// The system's null space under B.
    null_space: Option<NullSpace>,
}

impl Eigenproblem {
    pub fn new(system: Arc<System>, mass: Option<Arc<Mass>>, origin: Origin) -> Self {
        let null_space = mass.as_ref().map(|mass| system.null_space.under(&mass.matrix));
        Self { system, mass, origin, null_space }
    }

    /// A standard problem of our own making.
    pub fn of_graph(system: Arc<System>) -> Self {
        Self::new(system, None, Origin::Graph)
    }

    pub fn pencil(&self) -> Pencil<'_> {
        Pencil {
            matrix: &self.system.matrix,
            mass: self.mass.as_ref().map(|mass| &*mass.matrix),
            null_space: self.null_space.as_ref().unwrap_or(&self.system.null_space),
        }
    }

    pub fn size(&self) -> usize {
        self.system.size()
    }

    /// The number of modes of finite frequency.
    pub fn rank(&self) -> usize {
        self.mass.as_ref().map_or(self.size(), |mass| mass.rank)
    }

    /// The same problem as S y = λ y, for methods that know only products. It takes a factor of B.
    pub fn standard_form(&self) -> Result<Arc<System>> {
        match &self.mass {
            Some(mass) => Ok(Arc::new(Coupling::standard_form(mass.coupling()?, self.system.clone()))),
            None => Ok(self.system.clone()),
        }
    }
}
