//! The ring of eight, in which the first vertex counts less, the same or more.

use std::f64::consts::TAU;

use graphmodes::plot::{Chart, Figure, Layout, Panel};
use graphmodes::{Block, FourierSpace, Graph, InnerProduct, Points, Result, Variation};

const N: usize = 8;
const DRAWN: [usize; 4] = [0, 1, 2, 7];

pub fn run() -> Result<Figure> {
    let circle = Points::new(Block::from_fn(N, 2, |i, axis| (TAU * (i as f64 / N as f64 - 0.25 * axis as f64)).cos()))?;
    let (graph, layout) = (Graph::ring(N)?, Layout::of_points(&circle));
    let impulse: Vec<f64> = (0..N).map(|i| f64::from(i == 0)).collect();
    let mut figure = Figure::new("Modes of the ring with Q = diag(q, 1, …, 1); the first vertex is on the right")
        .columns(DRAWN.len() + 1);
    println!(
        "| q | frequencies | last mode at the first vertex | strongest mode of the impulse there |\n|---|---|---|---|"
    );
    for q in [0.1, 1.0, 10.0] {
        let weights = (0..N).map(|i| if i == 0 { q } else { 1.0 }).collect();
        let basis = FourierSpace::new(&graph, Variation::Laplacian, InnerProduct::Diagonal(weights))?.modes(N)?;
        let sizes: Vec<f64> = basis.transform(&impulse)?.as_slice().iter().map(|value| value.abs()).collect();
        let strongest = (0..N).max_by(|&a, &b| sizes[a].total_cmp(&sizes[b])).unwrap_or(0);
        let frequencies: Vec<String> = basis.frequencies().iter().map(|frequency| format!("{frequency:.2}")).collect();
        println!("| {q} | {} | {:.3} | {strongest} |", frequencies.join(", "), basis.modes()[(0, N - 1)].abs());
        for mode in DRAWN {
            let title = format!("q = {q}, mode {mode}, λ = {}", frequencies[mode]);
            figure = figure.panel(Panel::signed(title, &layout, &basis.modes().column(mode))?);
        }
        let stems = sizes.iter().enumerate().map(|(mode, &size)| (mode as f64, size));
        figure = figure.panel(Chart::new("Spectrum of the impulse").x_label("mode").stems("", stems));
    }
    Ok(figure)
}
