//! Spectra without eigenvectors.

use std::f64::consts::PI;

use graphmodes::filter::SpectrumOptions;
use graphmodes::{Graph, InnerProduct};

use crate::fixtures::{Dense, gaussian, laplacian, sensors};

/// The frequencies of a grid with Q = I below `limit`, from their closed form.
fn grid_count(rows: usize, cols: usize, limit: f64) -> f64 {
    let path = |n: usize| (0..n).map(move |k| 2.0 - 2.0 * (PI * k as f64 / n as f64).cos());
    path(rows).flat_map(|a| path(cols).map(move |b| a + b)).filter(|&frequency| frequency < limit).count() as f64
}

#[test]
fn the_density_counts_the_modes_of_a_grid() {
    let density = laplacian(&Graph::grid(70, 90).unwrap(), InnerProduct::Identity)
        .spectral_density(&SpectrumOptions::new())
        .unwrap();
    assert!((density.total() - 6300.0).abs() < 1e-6);
    for limit in [0.3, 2.0, 5.0, 7.9] {
        let count = grid_count(70, 90, limit);
        assert!((density.below(limit) - count).abs() < 1.5 * count.sqrt(), "{limit}");
        assert!((density.quantile(density.below(limit)) - limit).abs() < 1e-9);
    }
}

#[test]
fn the_power_spectrum_lies_between_the_dense_ones_at_its_resolution() {
    let (graph, mut weights) = (sensors(200, 1).1, vec![1.0; 200]);
    for (light, options) in [(1.0, SpectrumOptions::new()), (1e-7, SpectrumOptions::new().focus(2.0))] {
        weights[3] = light;
        let (space, dense, x) = (
            laplacian(&graph, InnerProduct::Diagonal(weights.clone())),
            Dense::new(&graph, &weights),
            gaussian(200, 2, 1),
        );
        let (power, exact) = (&space.power_spectrum(&x, &options).unwrap()[1], dense.transform(&x).column(1));
        let below = |limit: f64| {
            exact.iter().zip(&dense.frequencies).filter(|mode| *mode.1 < limit).map(|mode| mode.0 * mode.0).sum::<f64>()
        };
        assert!((power.total() / below(f64::INFINITY) - 1.0).abs() < 1e-9);
        for limit in [0.5, 2.0, 4.0] {
            let (blur, slack) = (3.0 * power.resolution(limit), 0.003 * power.total());
            assert!(
                blur < 0.5 * limit
                    && (below(limit - blur) - slack..below(limit + blur) + slack).contains(&power.below(limit))
            );
        }
    }
}

#[test]
fn the_cutoff_keeps_about_k_modes_also_when_z_is_stiff() {
    let grid = Graph::grid(40, 50).unwrap();
    for light in [1.0, 1e-9] {
        let mut weights = vec![1.0; 2000];
        weights[777] = light;
        let space = laplacian(&grid, InnerProduct::Diagonal(weights));
        for k in [1, 10, 300] {
            let kept = grid_count(40, 50, space.cutoff_for_modes(k, &SpectrumOptions::new()).unwrap());
            assert!(
                (kept - k as f64).abs() <= 0.5 + 0.05 * k as f64 + (k as f64 - 1.0).sqrt(),
                "{light}: {kept} for {k}"
            );
        }
    }
}
