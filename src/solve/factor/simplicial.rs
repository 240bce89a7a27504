//! The simplicial LDLᵀ of sprs-ldl (Davis 2005), copied into panels.

use sprs::{PermOwned, SymmetryCheck, TriMat};
use sprs_ldl::LdlNumeric;

use super::panels::Structure;
use super::supernodal::{self, Shifted};
use crate::{Monitor, Result};

/// Overwrites `values` with the factor. A zero pivot leaves pivots that are not finite.
pub(super) fn factor(structure: &Structure, matrix: Shifted, values: &mut [f64], monitor: &Monitor) -> Result<()> {
    let n = structure.order.len();
    if n == 1 {
        // sprs-ldl cannot size its work space for one row.
        return supernodal::factor(structure, matrix, values, monitor);
    }
    let mut permuted = TriMat::new((n, n));
    for (step, &row) in structure.order.iter().enumerate() {
        matrix.row(row as usize, |other, term| permuted.add_triplet(step, structure.position[other] as usize, term));
    }
    let permuted = permuted.to_csr::<usize>();
    let Ok(numeric) = LdlNumeric::new_perm(permuted.view(), PermOwned::identity(n), SymmetryCheck::DontCheckSymmetry)
    else {
        values.fill(f64::NAN);
        return Ok(());
    };
    let (lower, mut places) = (numeric.l(), vec![0; n]);
    for panel in &structure.panels {
        let (values, width) = (&mut values[panel.values()], panel.width as usize);
        let steps = panel.steps().chain(structure.rows[panel.rows()].iter().map(|&step| step as usize));
        steps.enumerate().for_each(|(place, step)| places[step] = place);
        values.fill(0.0);
        for (column, step) in panel.steps().enumerate() {
            values[column * width + column] = numeric.d()[step];
            let span = lower.indptr().outer_inds_sz(step);
            for (&row, &entry) in lower.indices()[span.clone()].iter().zip(&lower.data()[span]) {
                values[places[row] * width + column] = entry;
            }
        }
    }
    Ok(())
}
