//! The mean temperature of the Earth from weather stations, which crowd where people live.
//!
//! The mean under Q is ⟨x, 1⟩ / ⟨1, 1⟩: the part of the signal at frequency zero.
//!
//! ```text
//! cargo run --release --example temperature -- STATIONS.csv [FIGURE.png]
//! ```
//!
//! The table needs the columns `lat`, `lon`, `tmin_median_c` and `tmax_median_c`.

use std::error::Error;
use std::f64::consts::PI;

use graphmodes::geometry::areas::{Domain, voronoi};
use graphmodes::geometry::neighbors::{Metric, NeighborOptions};
use graphmodes::io::{ReadOptions, read_table};
use graphmodes::plot::{Figure, Layout, Panel};
use graphmodes::{Block, FourierSpace, Graph, InnerProduct, Knn, Points, Variation};

fn main() -> Result<(), Box<dyn Error>> {
    let mut arguments = std::env::args().skip(1);
    let path = arguments.next().ok_or("give a table of stations")?;
    let table = read_table(path, &ReadOptions::new().columns(["lat", "lon", "tmin_median_c", "tmax_median_c"]))?.values;
    let n = table.rows();
    let places = Points::new(Block::from_fn(n, 2, |station, axis| table[(station, axis)]))?;
    let temperature: Vec<f64> = (0..n).map(|station| 0.5 * (table[(station, 2)] + table[(station, 3)])).collect();

    let areas = voronoi(&places, &Domain::Sphere)?;
    println!("{n} stations, whose areas sum to {:.12} × 4π", areas.iter().sum::<f64>() / (4.0 * PI));
    let graph = Graph::knn(&places, Knn::new(10).search(NeighborOptions::new().metric(Metric::GreatCircle)))?;
    for (name, inner_product) in
        [("I", InnerProduct::Identity), ("Voronoi areas", InnerProduct::Diagonal(areas.clone()))]
    {
        let space = FourierSpace::new(&graph, Variation::Laplacian, inner_product)?;
        let ones = vec![1.0; n];
        let mean = space.inner(&temperature, &ones)?[(0, 0)] / space.norm(&ones)?[0].powi(2);
        println!("mean temperature with Q = {name}: {mean:.2} °C");
    }

    let map = Layout::of_points(&Points::new(Block::from_fn(n, 2, |station, axis| table[(station, 1 - axis)]))?);
    let square_kilometres: Vec<f64> = areas.iter().map(|area| (area * 6371f64.powi(2)).log10()).collect();
    let figure = Figure::new("Weather stations")
        .panel(Panel::signal("Temperature, °C", &map, &temperature)?)
        .panel(Panel::signal("Voronoi area, log₁₀ km²", &map, &square_kilometres)?);
    Ok(figure.save(arguments.next().unwrap_or("temperature.png".into()))?)
}
