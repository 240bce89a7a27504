//! Whether the lowest mode of a space says anything about its vertices.

use super::space::Form;
use super::{Basis, FourierSpace};
use crate::solve::Signs;

/// The share of a mode's energy that may have the wrong sign through the error of a solver.
const STRAY_ENERGY: f64 = 1e-5;

impl FourierSpace {
    /// Whether the first of the lowest modes is the constant or its like, such as √d for a normalised Laplacian: a mode
    /// that keeps one sign on each component. That of a signed Laplacian does not.
    pub(crate) fn starts_trivially(&self, lowest: &Basis) -> bool {
        let is_known = match &self.form {
            // By Perron and Frobenius, if no coupling is positive. The variations of a graph count as such.
            Form::Quadratic(form) => form.pair().origin.signs() != Signs::Any,
            Form::Other(other, _) => !other.measure.is_custom(),
        };
        is_known || self.minority_share(lowest) <= STRAY_ENERGY || self.constant_is_as_low(lowest)
    }

    /// The share of the first mode's energy that has the rarer sign of its component.
    fn minority_share(&self, lowest: &Basis) -> f64 {
        let (ordering, weights) = (self.scaling().ordering(), self.vertex_weights());
        let (mut minority, mut total) = (0.0, 0.0);
        for component in &ordering.components {
            let mut by_sign = [0.0; 2];
            for vertex in ordering.original[component.clone()].iter().map(|&vertex| vertex as usize) {
                let value = lowest.modes()[(vertex, 0)];
                by_sign[usize::from(value < 0.0)] += weights[vertex] * value * value;
            }
            minority += by_sign[0].min(by_sign[1]);
            total += by_sign[0] + by_sign[1];
        }
        minority / total
    }

    /// Where the lowest frequency is repeated, a solver may return any mixture of the constant and the other modes.
    fn constant_is_as_low(&self, lowest: &Basis) -> bool {
        let constant = vec![1.0; self.vertex_count()];
        let Ok(norm) = self.norm(&constant) else { return false };
        // An indefinite M or a singular Q may give the constant no frequency at all.
        let frequency = self.variation(&vec![norm[0].recip(); constant.len()]);
        frequency.is_ok_and(|own| (own[0] - lowest.frequencies()[0]).abs() <= lowest.convergence().threshold)
    }
}
