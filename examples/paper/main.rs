//! The experiments of Girault, Ortega and Narayanan, "Irregularity-Aware Graph Fourier Transforms" (2018).
//!
//! Each prints its table and draws its figure:
//!
//! ```text
//! cargo run --release --example paper -- ring|clusters|indicator|sensors [FIGURE.png]
//! ```

mod clusters;
mod indicator;
mod ring;
mod sensors;

/// The set-ups, which the tests share.
mod setup {
    pub mod sensors;
    pub mod skewed;
}

use std::error::Error;

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args().skip(1);
    let name = arguments.next().unwrap_or_default();
    let figure = match name.as_str() {
        "ring" => ring::run()?,
        "clusters" => clusters::run()?,
        "indicator" => indicator::run()?,
        "sensors" => sensors::run()?,
        _ => return Err("name an experiment: ring, clusters, indicator or sensors".into()),
    };
    let path = arguments.next().unwrap_or(format!("{name}.png"));
    figure.save(&path)?;
    eprintln!("drew {path}");
    Ok(())
}
