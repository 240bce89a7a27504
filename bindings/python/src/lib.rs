//! `graphmodes._core`: the library's calls on arrays that the Python layer has already put in shape.
//! `python/graphmodes/_core.pyi` describes it.

mod arrays;
mod callbacks;
mod denoise;
mod eigsh;
mod graph;
mod options;
mod runtime;
mod scans;
mod space;
mod tasks;
mod vertices;

use pyo3::prelude::*;

#[pymodule]
fn _core(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<graph::Graph>()?;
    module.add_class::<space::Space>()?;
    module.add_class::<tasks::Model>()?;
    module.add_function(wrap_pyfunction!(runtime::set_threads, module)?)?;
    module.add_function(wrap_pyfunction!(eigsh::eigenpairs, module)?)?;
    module.add_function(wrap_pyfunction!(graph::voronoi_areas, module)?)?;
    module.add_function(wrap_pyfunction!(graph::surface, module)?)?;
    module.add_function(wrap_pyfunction!(space::kernel_response, module)?)?;
    module.add_function(wrap_pyfunction!(denoise::denoise_image, module)?)?;
    module.add_function(wrap_pyfunction!(denoise::denoise_points, module)?)?;
    module.add_function(wrap_pyfunction!(scans::segment_scan, module)?)?;
    module.add_function(wrap_pyfunction!(tasks::cluster, module)?)?;
    module.add_function(wrap_pyfunction!(tasks::affinity, module)?)?;
    module.add_function(wrap_pyfunction!(tasks::default_neighbors, module)?)?;
    module.add_function(wrap_pyfunction!(tasks::embed, module)?)?;
    module.add_function(wrap_pyfunction!(tasks::cluster_embedding, module)?)
}
