//! `graphmodes._core`: the library's calls on arrays that the Python layer has already put in shape.
//! `python/graphmodes/_core.pyi` describes it.

mod areas;
mod arrays;
mod batch;
mod callbacks;
mod complex;
mod denoise;
mod eigsh;
mod filter;
mod graph;
mod groups;
mod interpolate;
mod options;
mod plot;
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
    module.add_class::<complex::Hermitian>()?;
    module.add_class::<filter::Bank>()?;
    module.add_class::<plot::Layout>()?;
    module.add_class::<plot::Figure>()?;
    module.add_class::<tasks::Model>()?;
    module.add_function(wrap_pyfunction!(runtime::set_threads, module)?)?;
    module.add_function(wrap_pyfunction!(arrays::is_canonical, module)?)?;
    module.add_function(wrap_pyfunction!(eigsh::eigenpairs, module)?)?;
    module.add_function(wrap_pyfunction!(batch::graphs_of_blocks, module)?)?;
    module.add_function(wrap_pyfunction!(batch::modes_of_each, module)?)?;
    module.add_function(wrap_pyfunction!(areas::voronoi_areas, module)?)?;
    module.add_function(wrap_pyfunction!(areas::surface, module)?)?;
    module.add_function(wrap_pyfunction!(areas::point_volumes, module)?)?;
    module.add_function(wrap_pyfunction!(areas::mesh, module)?)?;
    module.add_function(wrap_pyfunction!(space::near_null_from_nodes, module)?)?;
    module.add_function(wrap_pyfunction!(filter::kernel_response, module)?)?;
    module.add_function(wrap_pyfunction!(filter::apply_kernel, module)?)?;
    module.add_function(wrap_pyfunction!(filter::cutoff_for_modes, module)?)?;
    module.add_function(wrap_pyfunction!(filter::spectrum, module)?)?;
    module.add_function(wrap_pyfunction!(groups::cluster_space, module)?)?;
    module.add_function(wrap_pyfunction!(groups::embed_space, module)?)?;
    module.add_function(wrap_pyfunction!(interpolate::interpolate_signals, module)?)?;
    module.add_function(wrap_pyfunction!(interpolate::interpolate_points, module)?)?;
    module.add_function(wrap_pyfunction!(denoise::denoise_signals, module)?)?;
    module.add_function(wrap_pyfunction!(denoise::denoise_image, module)?)?;
    module.add_function(wrap_pyfunction!(denoise::denoise_points, module)?)?;
    module.add_function(wrap_pyfunction!(scans::segment_scan, module)?)?;
    module.add_function(wrap_pyfunction!(tasks::cluster, module)?)?;
    module.add_function(wrap_pyfunction!(tasks::affinity, module)?)?;
    module.add_function(wrap_pyfunction!(tasks::default_neighbors, module)?)?;
    module.add_function(wrap_pyfunction!(tasks::embed, module)?)?;
    module.add_function(wrap_pyfunction!(tasks::cluster_embedding, module)?)
}
