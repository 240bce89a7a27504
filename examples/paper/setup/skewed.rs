//! A sparse Gaussian cluster beside a dense one, and the six ways in which the paper separates them.

use graphmodes::geometry::areas::{Domain, voronoi};
use graphmodes::{
    Block, ClusterOptions, Clustering, FourierSpace, Graph, InnerProduct, Knn, ModeOptions, Points, Result, Variation,
};
use rand::rngs::ChaCha8Rng;
use rand::{RngExt, SeedableRng};
use rand_distr::StandardNormal;

/// The first `SPARSE` points are the sparse cluster, and the rest the dense one.
pub const SPARSE: usize = 30;
pub const POINTS: usize = 330;

/// What the paper leaves unsaid: the deviation of the sparse cluster, and how far it is from the dense one, whose own is 0.5.
#[derive(Clone, Copy)]
pub struct Shape {
    pub deviation: f64,
    pub distance: f64,
}

pub const WIDE: Shape = Shape { deviation: 1.0, distance: 3.0 };

#[derive(Clone, Copy, PartialEq)]
pub enum Method {
    Combinatorial,
    Normalized,
    NormalizedFeatures,
    RandomWalk,
    Voronoi,
    TotalVariation,
}

/// The rows of the paper's table.
pub const METHODS: [(Method, &str); 6] = [
    (Method::Combinatorial, "(L, I)"),
    (Method::Normalized, "(normalised L, I)"),
    (Method::NormalizedFeatures, "(normalised L, I), unit features"),
    (Method::RandomWalk, "(L, D)"),
    (Method::Voronoi, "(L, Voronoi)"),
    (Method::TotalVariation, "(GTV, I)"),
];

pub struct Draw {
    pub points: Points,
    graph: Graph,
}

impl Draw {
    pub fn new(shape: Shape, seed: u64) -> Result<Self> {
        let mut rng = ChaCha8Rng::seed_from_u64(seed);
        let points = Points::new(Block::from_fn(POINTS, 2, |i, axis| {
            let (deviation, center) =
                if i < SPARSE { (shape.deviation, [0.0, 0.0]) } else { (0.5, [shape.distance, 0.0]) };
            center[axis] + deviation * rng.sample::<f64, _>(StandardNormal)
        }))?;
        Ok(Self { graph: Graph::knn(&points, Knn::new(10).sigma(0.4))?, points })
    }

    pub fn space(&self, method: Method) -> Result<FourierSpace> {
        let (variation, inner_product) = match method {
            Method::Combinatorial => (Variation::Laplacian, InnerProduct::Identity),
            Method::Normalized | Method::NormalizedFeatures => (Variation::NormalizedLaplacian, InnerProduct::Identity),
            Method::RandomWalk => (Variation::Laplacian, InnerProduct::Degree),
            Method::Voronoi => (Variation::Laplacian, InnerProduct::Diagonal(voronoi(&self.points, &Domain::Hull)?)),
            Method::TotalVariation => (Variation::Gtv, InnerProduct::Identity),
        };
        FourierSpace::new(&self.graph, variation, inner_product)
    }

    /// Two-means on the first two modes: 1 for the smaller cluster, which stands for the sparse one, and 0 for the other.
    pub fn cluster(&self, method: Method) -> Result<Vec<u32>> {
        let options =
            ClusterOptions::plain(2).normalize(method == Method::NormalizedFeatures).modes(ModeOptions::new());
        let labels = Clustering::of_space(&self.space(method)?, &options)?.labels;
        let smaller = u32::from(2 * labels.iter().filter(|&&label| label == 1).count() <= POINTS);
        Ok(labels.iter().map(|&label| u32::from(label == smaller)).collect())
    }
}

/// The accuracy of the labels, and the F1 score of the sparse cluster.
pub fn scores(labels: &[u32]) -> (f64, f64) {
    let count = |part: &[u32]| f64::from(part.iter().sum::<u32>());
    let (found, mistaken) = (count(&labels[..SPARSE]), count(&labels[SPARSE..]));
    let errors = SPARSE as f64 - found + mistaken;
    (1.0 - errors / POINTS as f64, 2.0 * found / (2.0 * found + errors))
}
