//! What is asked of a method.

use super::Target;
use super::accuracy::ConvergenceTest;
use crate::Block;
use crate::linalg::Pencil;
use crate::linalg::null_space::NullSpace;
use crate::solve::{Eigenproblem, Origin};

/// The start and the near-null vectors of the options, in the problem's coordinates.
#[derive(Default, Clone)]
pub(crate) struct Hints {
    pub start: Option<Block>,
    pub near_null: Option<Block>,
}

#[derive(Clone, Copy)]
pub(super) struct Request<'a> {
    pub problem: &'a Eigenproblem,
    pub test: &'a ConvergenceTest<'a>,
    pub target: Target,
    /// The pairs to find. The lowest are those outside the known null space.
    pub count: usize,
    /// How many of them must converge.
    pub required: usize,
    pub near_null: Option<&'a Block>,
    /// The variation of a signal that shows M to be indefinite, if one or two unknowns make one.
    pub negative_variation: Option<f64>,
}

impl<'a> Request<'a> {
    /// The pair, without the null space if the lowest modes are wanted.
    pub fn pencil(&self) -> Pencil<'a> {
        let whole = self.problem.pencil();
        if self.target == Target::Lowest { whole } else { Pencil { null_space: NullSpace::none(), ..whole } }
    }

    /// The number of finite modes that the pairs are chosen from.
    pub fn room(&self) -> usize {
        self.problem.rank().saturating_sub(self.pencil().null_space.dimension())
    }

    /// About a bound on the size of the frequencies.
    pub fn ceiling(&self) -> f64 {
        self.test.top / self.test.norm_ratio().powi(2)
    }

    pub fn is_from_caller(&self) -> bool {
        self.problem.origin != Origin::Graph
    }
}
