//! The simplicial LDLᵀ of sprs-ldl.

use sprs::{PermOwned, SymmetryCheck};
use sprs_ldl::LdlNumeric;

use super::{Column, Ldl, Permuted};
use crate::Result;

struct Simplicial {
    /// L by columns, without its diagonal.
    lower: sprs::CsMat<f64>,
    pivots: Vec<f64>,
}

pub(super) fn factor(matrix: &Permuted) -> Result<Option<Box<dyn Ldl>>> {
    let n = matrix.rows();
    if n == 1 {
        // sprs-ldl cannot size its work space for one row.
        return super::supernodal::factor(matrix);
    }
    let numeric = LdlNumeric::new_perm(matrix.view(), PermOwned::identity(n), SymmetryCheck::DontCheckSymmetry);
    let copy =
        |numeric: LdlNumeric<f64, usize>| Simplicial { lower: numeric.l().to_owned(), pivots: numeric.d().to_vec() };
    Ok(numeric.ok().map(|numeric| Box::new(copy(numeric)) as _))
}

impl Ldl for Simplicial {
    fn column(&self, j: usize) -> Column<'_> {
        let span = self.lower.indptr().outer_inds_sz(j);
        Column { run: &[], rows: &self.lower.indices()[span.clone()], values: &self.lower.data()[span] }
    }

    fn pivots(&self) -> &[f64] {
        &self.pivots
    }
}
