//! Preconditioners that are built when a solver first needs them. Polynomial filters never do.

use std::sync::{Arc, OnceLock};

use crate::solve::System;
use crate::{Block, Operator, Result};

/// Builds an approximate inverse of the operator plus a shift.
pub(super) type Recipe = Arc<dyn Fn(f64) -> Result<Arc<dyn Operator>> + Send + Sync>;

pub(super) fn system(operator: Arc<dyn Operator>, recipe: Option<Recipe>) -> System {
    let size = operator.size();
    System::matrix_free(operator, recipe.map(|recipe| Arc::new(Deferred { size, recipe, built: OnceLock::new() }) as _))
}

struct Deferred {
    size: usize,
    recipe: Recipe,
    /// Empty inside if the recipe failed: a solver is then slower, but no less right.
    built: OnceLock<Option<Arc<dyn Operator>>>,
}

impl Operator for Deferred {
    fn size(&self) -> usize {
        self.size
    }

    fn apply(&self, x: &Block, y: &mut Block) {
        if self.built.get().is_none() {
            let _ = self.built.set((self.recipe)(0.0).ok());
        }
        match self.built.get() {
            Some(Some(inverse)) => inverse.apply(x, y),
            _ => y.copy_from(x),
        }
    }
}
