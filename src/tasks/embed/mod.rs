//! Laplacian eigenmaps (Belkin and Niyogi 2003) and diffusion maps (Coifman and Lafon 2006).

mod strays;

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::cluster::labels::NONE;
use super::model::Model;
use crate::eigen::{Convergence, Target};
use crate::error::ensure_size;
use crate::geometry::neighbors::{Chart, Reach};
use crate::graph::proximity::{Knn, KnnReport};
use crate::{Block, Error, FourierSpace, Graph, InnerProduct, ModeOptions, Monitor, Points, Result, Variation};

/// Options of [`Embedding`].
///
/// ```
/// let options = graphmodes::tasks::embed::EmbedOptions::new(2).diffusion_time(30.0);
/// ```
#[derive(Debug, Clone)]
#[must_use]
pub struct EmbedOptions {
    dimensions: usize,
    diffusion_time: f64,
    knn: Knn,
    inner_product: InnerProduct,
    modes: ModeOptions,
    keep_model: bool,
}

impl EmbedOptions {
    /// Laplacian eigenmaps in so many dimensions, with Q = D.
    pub fn new(dimensions: usize) -> Self {
        let (knn, modes) = (Knn::default(), ModeOptions::new());
        Self { dimensions, diffusion_time: 0.0, knn, inner_product: InnerProduct::Degree, modes, keep_model: false }
    }

    /// Makes a diffusion map, in which each mode is scaled by exp(−tλ). With Q = D, t counts steps of a random walk.
    pub fn diffusion_time(self, diffusion_time: f64) -> Self {
        Self { diffusion_time, ..self }
    }

    /// The graph that is made of points.
    pub fn knn(self, knn: Knn) -> Self {
        Self { knn, ..self }
    }

    /// Q, unless the caller gives a whole space.
    pub fn inner_product(self, inner_product: InnerProduct) -> Self {
        Self { inner_product, ..self }
    }

    /// All options of the eigensolver.
    pub fn modes(self, modes: ModeOptions) -> Self {
        Self { modes, ..self }
    }

    /// The seed of the eigensolver's start.
    pub fn seed(self, seed: u64) -> Self {
        Self { modes: self.modes.seed(seed), ..self }
    }

    /// Reports progress, and may cancel the work.
    pub fn monitor(self, monitor: Monitor) -> Self {
        Self { modes: self.modes.monitor(monitor), ..self }
    }

    /// Whether an embedding of points keeps a [`Model`], which holds a copy of them.
    pub fn keep_model(self, keep_model: bool) -> Self {
        Self { keep_model, ..self }
    }

    /// The options for a graph in which several points may share a vertex.
    fn merged(&self, graph: &Graph, vertex_of: &[u32]) -> Result<Self> {
        let mut merged = self.clone().inner_product(self.inner_product.clone().merged(graph, vertex_of)?);
        for hint in [&mut merged.modes.start, &mut merged.modes.near_null].into_iter().flatten() {
            ensure_size("the number of rows of the start or the near-null vectors", vertex_of.len(), hint.rows())?;
            *hint = Arc::new(by_vertex(hint, vertex_of, graph));
        }
        Ok(merged)
    }

    fn validate(&self, vertices: usize) -> Result<()> {
        if !(1..vertices).contains(&self.dimensions) {
            let requirement = "at least 1 and below the number of vertices";
            return Err(Error::option("the dimension of the embedding", self.dimensions, requirement));
        }
        if !(self.diffusion_time >= 0.0 && self.diffusion_time.is_finite()) {
            return Err(Error::option("the diffusion time", self.diffusion_time, "finite and not negative"));
        }
        Ok(())
    }
}

/// Coordinates in which well-connected vertices lie close: the lowest modes, each scaled by exp(−tλ).
///
/// The very lowest is left out if it is the trivial one, which keeps one sign on each component. That holds for every
/// variation of a graph, but not for a signed Laplacian.
///
/// ```
/// use graphmodes::tasks::embed::{EmbedOptions, Embedding};
/// let circle = Embedding::of_graph(&graphmodes::Graph::ring(25)?, &EmbedOptions::new(2))?.coordinates;
/// assert!((0..25).all(|i| (circle[(i, 0)].hypot(circle[(i, 1)]) - 0.2).abs() < 1e-6));
/// # Ok::<(), graphmodes::Error>(())
/// ```
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Embedding {
    /// A row a vertex.
    pub coordinates: Block,
    /// The frequency of each column.
    pub frequencies: Vec<f64>,
    /// How the modes were found.
    pub convergence: Convergence,
    /// How the graph was built, if it was.
    pub graph: Option<KnnReport>,
    /// What makes the coordinates mean less than they seem to: sentences for the user.
    pub notes: Vec<String>,
    /// What places new points, if [`EmbedOptions::keep_model`] asked for it.
    pub model: Option<Model>,
    /// The time spent on the space, if it was built.
    #[cfg_attr(not(feature = "cli"), allow(dead_code, reason = "only the command reports it"))]
    pub(crate) space_time: Duration,
}

impl Embedding {
    /// Embeds points. In a graph of nearest neighbours, those that repeat each other, exactly or to within rounding, are
    /// one heavier vertex and share its coordinates.
    ///
    /// ```
    /// use graphmodes::{EmbedOptions, Embedding, Points};
    /// let spiral = Points::from_rows((100..400).map(|i| f64::from(i) / 30.0).map(|t| [t * t.cos(), t * t.sin()]))?;
    /// let line = Embedding::of_points(&spiral, &EmbedOptions::new(1))?.coordinates;
    /// assert!(line[(10, 0)] > line[(150, 0)] && line[(150, 0)] > line[(290, 0)]); // it is unrolled
    /// # Ok::<(), graphmodes::Error>(())
    /// ```
    pub fn of_points(points: &Points, options: &EmbedOptions) -> Result<Self> {
        options.validate(points.count())?;
        let knn = options.knn.clone().monitored_by(&options.modes.monitor);
        // Within a radius, repeats crowd out no neighbour. And too few distinct points have too few modes.
        let distinct = matches!(knn.reach, Reach::Nearest(_)).then(|| knn.build_distinct(points)).transpose()?;
        let (graph, report, vertex_of) = match distinct.filter(|built| built.0.vertex_count() > options.dimensions) {
            Some(built) => built,
            None => knn.build(points).map(|(graph, report)| (graph, report, None))?,
        };
        let place = || {
            let charted = Chart::fit(points, &knn.search)?.apply(points)?;
            Ok(vertex_of.as_ref().map_or_else(|| charted.clone().into_owned(), |at| by_vertex(&charted, at, &graph)))
        };
        let found = match &vertex_of {
            Some(at) => Self::of_placed_graph(&graph, Some(&place), &options.merged(&graph, at)?)?.spread(at),
            None => Self::of_placed_graph(&graph, Some(&place), options)?,
        };
        let model = options.keep_model.then(|| Model::of_coordinates(points, &found.coordinates, &knn.search));
        let notes = [report.notes(), found.notes].concat();
        Ok(Self { notes, graph: Some(report), model: model.transpose()?, ..found })
    }

    /// Embeds the vertices of an undirected graph. Under a diagonal Q, stray groups that would take coordinates for
    /// themselves are set aside, and get those of the vertex that they hang on, or 0 if they hang on none.
    pub fn of_graph(graph: &Graph, options: &EmbedOptions) -> Result<Self> {
        Self::of_placed_graph(graph, None, options)
    }

    /// `place` gives the coordinates of the vertices, by which detached strays find their nearest vertex.
    fn of_placed_graph(
        graph: &Graph,
        place: Option<&dyn Fn() -> Result<Block>>,
        options: &EmbedOptions,
    ) -> Result<Self> {
        let began = Instant::now();
        let space = FourierSpace::new(graph, Variation::Laplacian, options.inner_product.clone())?;
        let space_time = began.elapsed();
        let whole = Self { space_time, ..Self::of_space(&space, options)? };
        let may_skip = space.scaling().is_diagonal() && !graph.is_directed() && options.modes.target == Target::Lowest;
        if may_skip { strays::without_strays(whole, graph, space, place, options) } else { Ok(whole) }
    }

    /// Embeds by the modes of any (Δ, Q).
    pub fn of_space(space: &FourierSpace, options: &EmbedOptions) -> Result<Self> {
        options.validate(space.vertex_count())?;
        let basis = space.modes_with(options.dimensions + 1, &options.modes)?;
        let first = usize::from(options.modes.target != Target::Lowest || space.starts_trivially(&basis));
        let frequencies = basis.frequencies()[first..][..options.dimensions].to_vec();
        let gains: Vec<f64> =
            frequencies.iter().map(|&value| (-options.diffusion_time * value.max(0.0)).exp()).collect();
        let mut coordinates = Block::zeros(space.vertex_count(), options.dimensions);
        coordinates.update_each_row(|i, row| {
            row.iter_mut().zip(&basis.modes().row(i)[first..]).zip(&gains).for_each(|((x, u), gain)| *x = gain * u);
        });
        let components = space.scaling().ordering().components.len();
        let split = (components > 1).then(|| {
            if first == 0 {
                return format!("the graph has {components} components, and a coordinate may describe only one of them");
            }
            let flat = (components - 1).min(options.dimensions);
            format!("the graph has {components} components, and the first {flat} coordinate(s) only tell them apart; more neighbours would join them")
        });
        let faded =
            (gains[0] < f64::MIN_POSITIVE).then(|| "the diffusion time is so long that every coordinate is 0".into());
        let (convergence, notes) = (basis.convergence().clone(), split.into_iter().chain(faded).collect());
        Ok(Self { coordinates, frequencies, convergence, graph: None, notes, model: None, space_time: Duration::ZERO })
    }

    /// Gives each point the coordinates of its vertex, or 0 if it has none.
    fn spread(self, vertex_of: &[u32]) -> Self {
        let mut coordinates = Block::zeros(vertex_of.len(), self.coordinates.cols());
        coordinates.update_each_row(|i, row| {
            if vertex_of[i] != NONE {
                row.copy_from_slice(self.coordinates.row(vertex_of[i] as usize))
            }
        });
        Self { coordinates, ..self }
    }
}

/// A row a vertex, from `rows` with one for each point.
fn by_vertex(rows: &Block, vertex_of: &[u32], graph: &Graph) -> Block {
    let mut merged = Block::zeros(graph.vertex_count(), rows.cols());
    vertex_of.iter().enumerate().for_each(|(i, &at)| merged.row_mut(at as usize).copy_from_slice(rows.row(i)));
    merged
}
