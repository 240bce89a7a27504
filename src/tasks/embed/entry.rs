//! Embeddings of points and of graphs.

use std::time::Instant;

use super::options::by_vertex;
use super::{EmbedOptions, Embedding, strays};
use crate::eigen::Target;
use crate::geometry::neighbors::{Chart, Reach};
use crate::tasks::model::Model;
use crate::{Block, FourierSpace, Graph, Points, Result, Variation};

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
}
