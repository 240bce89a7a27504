//! The modes of an operator that is never stored: a square drum, by the five-point stencil.

use std::f64::consts::PI;
use std::sync::Arc;

use graphmodes::{Block, FourierSpace, InnerProduct, Operator};

/// Minus the Laplacian on the inner points of the unit square, with the rim held at zero.
struct Drum {
    side: usize,
}

impl Drum {
    fn stiffness(&self) -> f64 {
        (self.side as f64 + 1.0).powi(2)
    }
}

impl Operator for Drum {
    fn size(&self) -> usize {
        self.side * self.side
    }

    fn apply(&self, x: &Block, y: &mut Block) {
        let (side, stiffness) = (self.side, self.stiffness());
        for i in 0..self.size() {
            let out = y.row_mut(i);
            out.iter_mut().zip(x.row(i)).for_each(|(out, own)| *out = 4.0 * stiffness * own);
            let across = [(i % side > 0).then(|| i - 1), (i % side + 1 < side).then_some(i + 1)];
            let along = [i.checked_sub(side), Some(i + side).filter(|&below| below < self.size())];
            for j in across.into_iter().chain(along).flatten() {
                out.iter_mut().zip(x.row(j)).for_each(|(out, other)| *out -= stiffness * other);
            }
        }
    }

    fn upper_bound(&self) -> Option<f64> {
        Some(8.0 * self.stiffness())
    }
}

fn main() -> graphmodes::Result<()> {
    let space = FourierSpace::from_operator(Arc::new(Drum { side: 100 }), None, InnerProduct::Identity)?;
    let basis = space.modes(6)?;
    println!("{}", basis.convergence().explanation);
    for (frequency, squares) in basis.frequencies().iter().zip([2.0, 5.0, 5.0, 8.0, 10.0, 10.0]) {
        println!("{frequency:8.3}; the continuous drum has {:8.3}", squares * PI * PI);
    }
    Ok(())
}
