//! Clusters the rows of an `ndarray`: two spirals that wind around each other.

use graphmodes::{ClusterOptions, Clustering, Points};
use ndarray::Array2;

fn main() -> graphmodes::Result<()> {
    let n = 20_000;
    let array = Array2::from_shape_fn((n, 2), |(i, axis)| {
        let radius = 1.0 + 9.0 * i as f64 / n as f64;
        let angle = radius + std::f64::consts::PI * (i % 2) as f64;
        let jitter = 0.3 * ((i * (7 + 6 * axis)) as f64).sin();
        radius * [angle.cos(), angle.sin()][axis] + jitter
    });

    // Rows are points. `rows()` reads an array of any layout, a transposed or sliced one too.
    let points = Points::from_rows(array.rows())?;
    let clustering = Clustering::of_points(&points, &ClusterOptions::new(2))?;

    let on_own_spiral = clustering.labels.iter().enumerate().filter(|&(i, &label)| label as usize == i % 2).count();
    println!("sizes {:?}; {on_own_spiral} of {n} points are on their own spiral", clustering.sizes);
    Ok(())
}
