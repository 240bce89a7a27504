//! The (Δ, Q)-normalised cut (Girault, Ortega and Narayanan 2018).

use crate::error::ensure_size;
use crate::linalg::parallel;
use crate::{Block, FourierSpace, Result};

/// Indicators that are held at once.
const BATCH: usize = 8;

impl FourierSpace {
    /// Σ Δ(h), over the indicators h of the clusters, each scaled to a Q-norm of 1. The labels may be any numbers.
    ///
    /// With the Laplacian this is the ratio cut for Q = I, and the usual normalised cut for Q = D.
    ///
    /// ```
    /// use graphmodes::{FourierSpace, Graph, InnerProduct, Variation};
    /// let space = FourierSpace::new(&Graph::path(4)?, Variation::Laplacian, InnerProduct::Degree)?;
    /// assert!((space.normalized_cut(&[0, 0, 1, 1])? - 2.0 / 3.0).abs() < 1e-12);
    /// # Ok::<(), graphmodes::Error>(())
    /// ```
    pub fn normalized_cut(&self, labels: &[u32]) -> Result<f64> {
        ensure_size("the number of labels (one a vertex)", self.vertex_count(), labels.len())?;
        let mut names = labels.to_vec();
        names.sort_unstable();
        names.dedup();
        let mut total = 0.0;
        for batch in parallel::pieces(0..names.len(), BATCH).map(|batch| &names[batch]) {
            let mut indicators = Block::zeros(labels.len(), batch.len());
            indicators
                .update_each_row(|i, row| row.iter_mut().zip(batch).for_each(|(h, &c)| *h = f64::from(labels[i] == c)));
            let norms = self.norm(&indicators)?;
            indicators.update_each_row(|_, row| row.iter_mut().zip(&norms).for_each(|(h, norm)| *h /= norm));
            total += self.variation(&indicators)?.iter().sum::<f64>();
        }
        Ok(total)
    }
}
