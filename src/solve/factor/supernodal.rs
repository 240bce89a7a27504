//! faer's supernodal LDLᵀ. It runs on one thread, since its rounding would otherwise depend on their number.

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::SupernodalThreshold;
use faer::sparse::linalg::cholesky::supernodal::{self, SymbolicSupernodalCholesky};
use faer::sparse::linalg::cholesky::{
    self, CholeskySymbolicParams, SymbolicCholesky, SymbolicCholeskyRaw, SymmetricOrdering,
};
use faer::sparse::{SparseColMatRef, SymbolicSparseColMatRef};
use faer::{Par, Side};

use super::analysis::REMEDY;
use super::{Column, Ldl, Permuted};
use crate::linalg::memory;
use crate::{Error, Result};

struct Supernodal {
    symbolic: SymbolicCholesky<usize>,
    /// A column-major panel for each supernode: its square diagonal block, then the rows of its pattern.
    values: Vec<f64>,
    supernode_of: Vec<u32>,
    pivots: Vec<f64>,
}

fn supernodes(symbolic: &SymbolicCholesky<usize>) -> Option<&SymbolicSupernodalCholesky<usize>> {
    match symbolic.raw() {
        SymbolicCholeskyRaw::Supernodal(supernodes) => Some(supernodes),
        SymbolicCholeskyRaw::Simplicial(_) => None,
    }
}

pub(super) fn factor(matrix: &Permuted) -> Result<Option<Box<dyn Ldl>>> {
    let n = matrix.rows();
    let offsets = matrix.proper_indptr();
    let pattern = SymbolicSparseColMatRef::new_checked(n, n, &offsets, None, matrix.indices());
    // Below any ratio of work to fill, so that even a diagonal matrix takes the supernodal path.
    let params =
        CholeskySymbolicParams { supernodal_flop_ratio_threshold: SupernodalThreshold(-1.0), ..Default::default() };
    let failed = || Error::unsupported("the symbolic factorisation failed", REMEDY);
    let symbolic = cholesky::factorize_symbolic_cholesky(pattern, Side::Upper, SymmetricOrdering::Identity, params)
        .map_err(|_| failed())?;
    let structure = supernodes(&symbolic).ok_or_else(failed)?;

    let scratch =
        supernodal::factorize_supernodal_numeric_ldlt_scratch::<usize, f64>(structure, Par::Seq, Default::default());
    memory::ensure_room("the sparse factor", 8.0 * symbolic.len_val() as f64 + scratch.size_bytes() as f64, REMEDY)?;
    let mut values = memory::zeroed(symbolic.len_val());
    // Column j of the lower triangle is row j from its diagonal on.
    let (mut lower_offsets, mut lower_rows, mut lower_values) = (vec![0], Vec::new(), Vec::new());
    for (j, row) in matrix.outer_iterator().enumerate() {
        let diagonal = row.indices().partition_point(|&i| i < j);
        lower_rows.extend_from_slice(&row.indices()[diagonal..]);
        lower_values.extend_from_slice(&row.data()[diagonal..]);
        lower_offsets.push(lower_rows.len());
    }
    let lower = SymbolicSparseColMatRef::new_checked(n, n, &lower_offsets, None, &lower_rows);
    let outcome = supernodal::factorize_supernodal_numeric_ldlt(
        &mut values,
        SparseColMatRef::new(lower, &lower_values),
        Default::default(),
        structure,
        Par::Seq,
        MemStack::new(&mut MemBuffer::new(scratch)),
        Default::default(),
    );
    if outcome.is_err() {
        return Ok(None);
    }
    let widths = structure.supernode_begin().iter().zip(structure.supernode_end()).map(|(begin, end)| end - begin);
    let supernode_of = widths.enumerate().flat_map(|(s, width)| std::iter::repeat_n(s as u32, width)).collect();
    let mut factor = Supernodal { symbolic, values, supernode_of, pivots: Vec::new() };
    factor.pivots = (0..n).map(|j| factor.locate(j).0).collect();
    Ok(Some(Box::new(factor)))
}

impl Supernodal {
    /// The pivot of column `j`, and what lies below it.
    fn locate(&self, j: usize) -> (f64, Column<'_>) {
        let structure = supernodes(&self.symbolic).expect("checked when the factor was made");
        let s = self.supernode_of[j] as usize;
        let (begin, end) = (structure.supernode_begin()[s], structure.supernode_end()[s]);
        let rows = structure.supernode(s).pattern();
        let height = end - begin + rows.len();
        let column = &self.values[structure.col_ptr_for_val()[s] + (j - begin) * height..][..height];
        let (square, values) = column.split_at(end - begin);
        (square[j - begin], Column { run: &square[j - begin + 1..], rows, values })
    }
}

impl Ldl for Supernodal {
    fn column(&self, j: usize) -> Column<'_> {
        self.locate(j).1
    }

    fn pivots(&self) -> &[f64] {
        &self.pivots
    }
}
