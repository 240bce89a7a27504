//! The program of `docs/tutorial.md`. It draws its pictures into the folder that it is given, or the current one.

use graphmodes::plot::{self, Chart, Figure, Layout, Panel};
use graphmodes::tasks::cluster::adjusted_rand_index;
use graphmodes::{ClusterOptions, Clustering, FourierSpace, Graph, InnerProduct, Kernel, Knn, Points, Variation};
use rand::{RngExt, SeedableRng, rngs::ChaCha8Rng};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    std::env::set_current_dir(std::env::args().nth(1).unwrap_or(".".into()))?;

    let mut rng = ChaCha8Rng::seed_from_u64(1);
    let truth: Vec<u32> = (0..2000).map(|i| i % 2).collect();
    let points = Points::from_rows(truth.iter().map(|&moon| {
        let (angle, side) = (rng.random_range(0.0..3.2f64), 1.0 - 2.0 * f64::from(moon));
        let radius = 1.0 + rng.random_range(-0.25..0.25) + rng.random_range(-0.1..0.1);
        [side * (radius * angle.cos() - 0.5), side * (radius * angle.sin() - 0.15)]
    }))?;
    let layout = Layout::of_points(&points);
    Figure::new("").panel(Panel::points("2,000 points", &layout)).save("points.png")?;

    let graph = Graph::knn(&points, Knn::new(10))?;
    Figure::new("").panel(Panel::graph("Ten neighbours a point", &layout, &graph)?).save("graph.png")?;

    let space = FourierSpace::new(&graph, Variation::Laplacian, InnerProduct::Degree)?;
    let basis = space.modes(5)?;
    plot::modes("", &layout, basis.frequencies(), basis.modes())?.save("modes.png")?;

    let clean: Vec<f64> = (0..2000).map(|i| (2.0 * points.point(i)[0]).sin()).collect();
    let noisy: Vec<f64> = clean.iter().map(|value| value + rng.random_range(-1.0..1.0)).collect();
    let kernel = Kernel::heat(8.0);
    let smooth = space.filter(kernel.clone(), &noisy)?.into_vec();
    let response = Chart::response(2.0, |frequency| kernel.response(frequency));
    plot::before_after("", &layout, &noisy, &smooth)?.panel(response).columns(2).save("filter.png")?;
    let error = |signal: &[f64]| signal.iter().zip(&clean).map(|(a, b)| (a - b).powi(2)).sum::<f64>();
    assert!(error(&smooth) < 0.05 * error(&noisy));

    let clustering = Clustering::of_points(&points, &ClusterOptions::new(2))?;
    Figure::new("").panel(Panel::clusters("Two clusters", &layout, &clustering.labels)?).save("clusters.png")?;
    assert!(adjusted_rand_index(&truth, &clustering.labels)? > 0.99);
    Ok(())
}
