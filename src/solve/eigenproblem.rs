//! M u = λ Q u, as the eigensolvers get it.

use std::sync::Arc;

use super::coupling::Coupling;
use super::{Mass, System};
use crate::Result;
use crate::linalg::Pencil;
use crate::linalg::null_space::NullSpace;

/// Who made M, and so what may be assumed of it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Origin {
    /// We did, from a graph. It is semi-definite, and its low modes are those that our solvers expect.
    Graph,
    /// The caller did, with entries of this relative precision. Nothing is assumed.
    Caller { precision: f64 },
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
