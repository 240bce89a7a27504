//! MINRES (Paige and Saunders 1975) for one right-hand side of a symmetric matrix, which may be indefinite.

use crate::linalg::tall::{column_dots, column_norms, mix_columns, scale_columns};
use crate::{Block, Error, Monitor, Result};

/// Solves until the residual, as the recurrence carries it, is at most `tolerance` times the column `b`.
pub(crate) fn minres(
    multiply: &dyn Fn(&Block) -> Block,
    b: &Block,
    tolerance: f64,
    monitor: &Monitor,
) -> Result<Block> {
    let (n, size) = (b.rows(), column_norms(b.view())[0]);
    // Exact arithmetic would take n steps at the most.
    let most_steps = 1000 + 20 * n;
    let [mut x, mut before, mut direction, mut earlier_direction] = std::array::from_fn(|_| Block::zeros(n, 1));
    let (mut current, mut length, mut residual) = (b.clone(), size, size);
    // The cosines and sines of the last two rotations, which make the tridiagonal matrix triangular.
    let (mut last, mut earlier) = ((1.0, 0.0), (1.0, 0.0));
    for step in 0..most_steps {
        if residual.abs() <= tolerance * size {
            return Ok(x);
        } else if step % 32 == 31 {
            monitor.report("solving a linear system", step, (residual.abs() / size).ln() / tolerance.ln())?;
        }
        scale_columns(&mut current, &[length.recip()]);
        let coupling = if step == 0 { 0.0 } else { length };
        mix_columns(&mut before, &[-coupling], &multiply(&current), &[1.0]);
        let diagonal = column_dots(current.view(), before.view())[0];
        mix_columns(&mut before, &[1.0], &current, &[-diagonal]);
        length = column_norms(before.view())[0];

        let (far, turned) = (earlier.1 * coupling, earlier.0 * coupling);
        let (near, unturned) = (last.0 * turned + last.1 * diagonal, last.0 * diagonal - last.1 * turned);
        let pivot = f64::hypot(unturned, length);
        if !pivot.is_normal() {
            break;
        }
        (earlier, last) = (last, (unturned / pivot, length / pivot));
        mix_columns(&mut earlier_direction, &[-far / pivot], &direction, &[-near / pivot]);
        mix_columns(&mut earlier_direction, &[1.0], &current, &[pivot.recip()]);
        std::mem::swap(&mut direction, &mut earlier_direction);
        mix_columns(&mut x, &[1.0], &direction, &[last.0 * residual]);
        residual *= -last.1;
        std::mem::swap(&mut current, &mut before);
    }
    let (iterations, reached) = (most_steps, residual.abs() / size);
    Err(Error::NotConverged { what: "a linear solve with the operators", iterations, reached, tolerance })
}
