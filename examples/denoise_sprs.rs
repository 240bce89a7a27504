//! Denoises a stream of signals on a graph held as a `sprs` matrix, with one filter, in the caller's own thread pool.

use graphmodes::filter::{FilterOptions, Kernel};
use graphmodes::{FourierSpace, Graph, InnerProduct, Variation};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let n = 100_000;
    let mut edges = sprs::TriMat::new((n, n));
    for i in 0..n {
        edges.add_triplet(i, (i + 1) % n, 1.0);
        edges.add_triplet((i + 1) % n, i, 1.0);
    }
    let adjacency: sprs::CsMat<f64> = edges.to_csr();

    // The library starts no threads of its own: it runs in whichever pool calls it.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build()?;
    pool.install(|| -> graphmodes::Result<()> {
        let graph = Graph::new(adjacency.to_other_types())?;
        let space = FourierSpace::new(&graph, Variation::Laplacian, InnerProduct::Degree)?;
        let mut filter = space.prepare_filter(Kernel::heat(200.0), &FilterOptions::new())?;

        let (mut rng, mut denoised) = (ChaCha8Rng::seed_from_u64(0), vec![0.0; n]);
        for waves in [10.0, 30.0, 100.0] {
            let clean: Vec<f64> = (0..n).map(|i| (std::f64::consts::TAU * waves * i as f64 / n as f64).sin()).collect();
            let noisy: Vec<f64> = clean.iter().map(|value| value + rng.random_range(-0.5..0.5)).collect();
            filter.apply_into(&noisy, &mut denoised)?;

            let error = |signal: &[f64]| signal.iter().zip(&clean).map(|(a, b)| (a - b).powi(2)).sum::<f64>();
            println!("{waves} waves: the error falls by {:.1} dB", 10.0 * (error(&noisy) / error(&denoised)).log10());
        }
        Ok(())
    })?;
    Ok(())
}
