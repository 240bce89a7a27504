//! Cuts, clusters and embeddings with any variation and inner product.

use graphmodes::tasks::embed::{EmbedOptions, Embedding};
use graphmodes::{ClusterOptions, Clustering, FourierSpace, Graph, InnerProduct, Variation};

/// Cliques on 0..5 and 5..12, with an edge of weight 0.5 between them.
fn barbell() -> (Graph, Vec<u32>) {
    let pairs = (0..12).flat_map(|i| (0..i).map(move |j| (i, j, 1.0))).filter(|&(i, j, _)| (i < 5) == (j < 5));
    (Graph::from_edges(12, pairs.chain([(4, 5, 0.5)])).unwrap(), (0..12).map(|i| u32::from(i >= 5)).collect())
}

#[test]
fn cuts_match_their_closed_forms() {
    let (graph, labels) = barbell();
    for (variation, q, expected) in [
        (Variation::Laplacian, InnerProduct::Identity, 0.5 / 5.0 + 0.5 / 7.0),
        (Variation::Laplacian, InnerProduct::Degree, 0.5 / 20.5 + 0.5 / 42.5),
        (Variation::Gdv, InnerProduct::Identity, 0.5 / 5f64.sqrt() + 0.5 / 7f64.sqrt()),
    ] {
        let cut = FourierSpace::new(&graph, variation, q).unwrap().normalized_cut(&labels).unwrap();
        assert!((cut - expected).abs() < 1e-12, "{variation:?}: {cut}");
    }
    let found = Clustering::of_graph(&graph, &ClusterOptions::new(2)).unwrap();
    assert!(found.labels == labels && (found.cut - 0.5 / 20.5 - 0.5 / 42.5).abs() < 1e-12);
    let space = FourierSpace::new(&graph, Variation::Laplacian, InnerProduct::Degree).unwrap();
    assert!((space.normalized_cut(&(100..112).collect::<Vec<_>>()).unwrap() - 12.0).abs() < 1e-12);
}

#[test]
fn any_space_splits_the_barbell_with_or_without_normalized_features() {
    let (graph, labels) = barbell();
    for variation in [Variation::Laplacian, Variation::NormalizedLaplacian, Variation::Gdv] {
        for (q, normalize) in
            [(InnerProduct::Identity, false), (InnerProduct::Identity, true), (InnerProduct::Degree, false)]
        {
            let space = FourierSpace::new(&graph, variation, q).unwrap();
            assert_eq!(
                Clustering::of_space(&space, &ClusterOptions::plain(2).normalize(normalize)).unwrap().labels,
                labels
            );
        }
    }
}

#[test]
fn the_diffusion_map_of_a_path_is_its_damped_cosines() {
    let options = EmbedOptions::new(3).inner_product(InnerProduct::Identity).diffusion_time(7.0);
    let map = Embedding::of_graph(&Graph::path(20).unwrap(), &options).unwrap().coordinates;
    for (i, column) in (0..60).map(|at| (at / 3, at % 3)) {
        let angle = std::f64::consts::PI * (column + 1) as f64 / 20.0;
        let expected = (-7.0 * (2.0 - 2.0 * angle.cos())).exp() * 0.1f64.sqrt() * (angle * (i as f64 + 0.5)).cos();
        assert!((map[(i, column)] - expected).abs() < 1e-6);
    }
    assert!(Embedding::of_graph(&Graph::path(3).unwrap(), &options).is_err());
    let apart = Graph::from_edges(6, [(0, 1, 1.0), (1, 2, 1.0), (3, 4, 1.0), (4, 5, 1.0)]).unwrap();
    assert!(Embedding::of_graph(&apart, &options).unwrap().notes[0].contains("2 components"));
}
