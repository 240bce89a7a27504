//! Pictures.

use graphmodes::Points;
use graphmodes::filter::Histogram;
use graphmodes::plot::{self, Chart, Panel, PictureFormat};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use pyo3::types::PyBytes;

use crate::arrays::{MatrixIn, view};
use crate::filter::Bank;
use crate::graph::Graph;
use crate::options::Response;
use crate::runtime::run;

#[pyclass(frozen, module = "graphmodes._core")]
pub struct Layout(plot::Layout);

#[pymethods]
impl Layout {
    /// Only a scan, which has three coordinates, is seen from above.
    #[staticmethod]
    fn of_points(py: Python<'_>, points: MatrixIn<'_>, is_scan: bool) -> PyResult<Self> {
        let points = view(&points)?;
        let place = if is_scan && points.cols() == 3 { plot::Layout::from_above } else { plot::Layout::of_points };
        run(py, |_| Ok(place(&Points::new(points.to_block())?))).map(Self)
    }

    #[staticmethod]
    fn of_graph(py: Python<'_>, graph: &Graph) -> PyResult<Self> {
        run(py, |_| plot::Layout::of_graph(&graph.0)).map(Self)
    }

    #[staticmethod]
    fn of_image(width: usize, height: usize) -> Self {
        Self(plot::Layout::of_image(width, height))
    }
}

#[pyclass(frozen, module = "graphmodes._core")]
pub struct Figure(plot::Figure);

fn single(py: Python<'_>, title: &str, draw: impl FnOnce() -> graphmodes::Result<Panel> + Send) -> PyResult<Figure> {
    Ok(Figure(plot::Figure::new(title).panel(run(py, |_| draw())?)))
}

#[pymethods]
impl Figure {
    #[staticmethod]
    fn points(py: Python<'_>, title: &str, layout: &Layout) -> PyResult<Self> {
        single(py, title, || Ok(Panel::points("", &layout.0)))
    }

    #[staticmethod]
    fn graph(py: Python<'_>, title: &str, layout: &Layout, name: &str, graph: &Graph) -> PyResult<Self> {
        single(py, title, || Panel::graph(name, &layout.0, &graph.0))
    }

    #[staticmethod]
    fn labels(
        py: Python<'_>,
        title: &str,
        layout: &Layout,
        name: &str,
        labels: PyReadonlyArray1<u32>,
    ) -> PyResult<Self> {
        let labels = labels.as_slice()?;
        single(py, title, || Panel::clusters(name, &layout.0, labels))
    }

    #[staticmethod]
    fn scan(
        py: Python<'_>,
        title: &str,
        layout: &Layout,
        labels: PyReadonlyArray1<u32>,
        heights: PyReadonlyArray1<f64>,
    ) -> PyResult<Self> {
        let (layout, labels, heights) = (&layout.0, labels.as_slice()?, heights.as_slice()?);
        let draw = |_| {
            let figure = plot::Figure::new(title).fitted_to(layout);
            let figure = figure.panel(Panel::objects("Objects".into(), layout, labels)?);
            Ok(figure.panel(Panel::signal("Height above the ground", layout, heights)?))
        };
        run(py, draw).map(Self)
    }

    /// A panel for each of the `names`, and for each whether its colours part at zero.
    #[staticmethod]
    fn signals(
        py: Python<'_>,
        title: &str,
        layout: &Layout,
        names: Vec<(String, bool)>,
        signals: MatrixIn,
    ) -> PyResult<Self> {
        let signals = view(&signals)?;
        let draw = |_| {
            let signals = signals.to_block();
            (0..signals.cols()).zip(names).try_fold(plot::Figure::new(title), |figure, (column, (name, is_signed))| {
                let paint = if is_signed { Panel::signed } else { Panel::signal };
                Ok(figure.panel(paint(name, &layout.0, &signals.column(column))?))
            })
        };
        run(py, draw).map(Self)
    }

    #[staticmethod]
    fn change(py: Python<'_>, title: &str, layout: &Layout, before: MatrixIn, after: MatrixIn) -> PyResult<Self> {
        let (before, after) = (view(&before)?.as_slice(), view(&after)?.as_slice());
        run(py, |_| plot::before_after(title, &layout.0, before, after)).map(Self)
    }

    #[staticmethod]
    fn image(
        py: Python<'_>,
        title: &str,
        layout: &Layout,
        before: Option<MatrixIn>,
        after: MatrixIn,
        white: f64,
    ) -> PyResult<Self> {
        let (layout, after) = (&layout.0, view(&after)?);
        match before.as_ref().map(view).transpose()? {
            Some(before) => run(py, |_| plot::before_after_images(title, layout, before, after, white)).map(Self),
            None => single(py, title, || Panel::image("", layout, after, white)),
        }
    }

    #[staticmethod]
    fn modes(
        py: Python<'_>,
        title: &str,
        layout: Option<&Layout>,
        frequencies: Vec<f64>,
        modes: MatrixIn,
    ) -> PyResult<Self> {
        let modes = view(&modes)?;
        match layout {
            Some(layout) => run(py, |_| plot::modes(title, &layout.0, &frequencies, modes)).map(Self),
            None => single(py, title, || Ok(Chart::frequencies(&frequencies).into())),
        }
    }

    #[staticmethod]
    fn spectra(
        py: Python<'_>,
        title: &str,
        frequencies: Vec<f64>,
        sizes: MatrixIn,
        names: Vec<String>,
    ) -> PyResult<Self> {
        let sizes = view(&sizes)?;
        single(py, title, || Ok(Chart::spectrum(&frequencies, sizes, &names).into()))
    }

    #[staticmethod]
    fn histogram(
        py: Python<'_>,
        title: &str,
        edges: Vec<f64>,
        amounts: MatrixIn,
        names: Vec<String>,
        is_energy: bool,
        is_focused: bool,
    ) -> PyResult<Self> {
        let histogram = Histogram { edges, amounts: view(&amounts)?.to_block(), is_focused };
        single(py, title, || Ok(Chart::histogram(&histogram, &names, is_energy).into()))
    }

    #[staticmethod]
    fn response(py: Python<'_>, title: &str, kernel: Response, top: f64) -> PyResult<Self> {
        let kernel = kernel.kernel()?;
        single(py, title, || Ok(Chart::response(top, |at| kernel.response(at)).into()))
    }

    #[staticmethod]
    fn kernels(py: Python<'_>, title: &str, bank: &Bank) -> PyResult<Self> {
        single(py, title, || Ok(Chart::kernels(&bank.bank, bank.top).into()))
    }

    fn encode<'py>(&self, py: Python<'py>, is_svg: bool) -> PyResult<Bound<'py, PyBytes>> {
        let format = if is_svg { PictureFormat::Svg } else { PictureFormat::Png };
        Ok(PyBytes::new(py, &run(py, |_| Ok(self.0.encode(format)))??))
    }
}
