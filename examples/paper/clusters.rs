//! Spectral clustering of two skewed clusters.

use graphmodes::Result;
use graphmodes::plot::{Figure, Layout, Panel};
use rayon::prelude::*;

use crate::setup::skewed::{Draw, METHODS, Shape, WIDE, scores};

const DRAWS: u64 = 100;
const NARROW: Shape = Shape { deviation: 0.6, distance: 2.0 };

pub fn run() -> Result<Figure> {
    for shape in [WIDE, NARROW] {
        let draws: Vec<Draw> = (0..DRAWS).map(|seed| Draw::new(shape, seed)).collect::<Result<_>>()?;
        println!(
            "\nThe sparse cluster has σ = {} and lies {} from the dense one; {DRAWS} draws.",
            shape.deviation, shape.distance
        );
        println!("\n| (Δ, Q) | mean accuracy | mean F1 | deviation of F1 |\n|---|---|---|---|");
        for (method, name) in METHODS {
            let all: Vec<(f64, f64)> =
                draws.par_iter().map(|draw| Ok(scores(&draw.cluster(method)?))).collect::<Result<_>>()?;
            let mean = |of: &dyn Fn(&(f64, f64)) -> f64| all.iter().map(of).sum::<f64>() / DRAWS as f64;
            let (accuracy, f1) = (mean(&|score| score.0), mean(&|score| score.1));
            println!("| {name} | {accuracy:.3} | {f1:.2} | {:.2} |", mean(&|score| (score.1 - f1).powi(2)).sqrt());
        }
    }
    let draw = Draw::new(WIDE, 0)?;
    let mut figure = Figure::new("Two-means on the first two modes, in the first draw").columns(3);
    for (method, name) in METHODS {
        let labels = draw.cluster(method)?;
        let title = format!("{name}: F1 {:.2}", scores(&labels).1);
        figure = figure.panel(Panel::clusters(title, &Layout::of_points(&draw.points), &labels)?);
    }
    Ok(figure)
}
