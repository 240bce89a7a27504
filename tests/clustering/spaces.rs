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

#[test]
fn the_lowest_mode_is_dropped_only_if_it_keeps_one_sign() {
    // Turning the signs of some vertices of a path turns those of its modes, and leaves the frequencies as they are.
    let n = 20;
    let turned = |sign: &dyn Fn(usize) -> f64, shift: f64| {
        let mut entries = graphmodes::sprs::TriMatI::<f64, u32>::new((n, n));
        for (i, j) in (1..n).flat_map(|i| [(i, i - 1), (i - 1, i)]) {
            entries.add_triplet(i, i, 1.0);
            entries.add_triplet(i, j, -sign(i) * sign(j));
        }
        (0..n).for_each(|i| entries.add_triplet(i, i, shift));
        let space = FourierSpace::from_matrix(entries.to_csr(), InnerProduct::Identity).unwrap();
        Embedding::of_space(&space, &EmbedOptions::new(2)).unwrap()
    };
    let frequency = |mode: f64| 2.0 - 2.0 * (std::f64::consts::PI * mode / n as f64).cos();
    let camp = |i: usize| if i.is_multiple_of(3) { 1.0 } else { -1.0 };
    for shift in [0.0, 0.5] {
        let signed = turned(&camp, shift);
        assert!((0..n).all(|i| (signed.coordinates[(i, 0)] - camp(i) / (n as f64).sqrt()).abs() < 1e-9));
        assert!(signed.coordinates.cols() == 2 && (signed.frequencies[1] - frequency(1.0) - shift).abs() < 1e-9);
        assert!((turned(&|_| 1.0, shift).frequencies[0] - frequency(1.0) - shift).abs() < 1e-9);
    }
}

#[test]
fn every_variation_of_a_graph_and_a_mesh_with_obtuse_angles_lose_their_trivial_mode() {
    let of_graph = |variation| FourierSpace::new(&barbell().0, variation, InnerProduct::Identity).unwrap();
    let mesh = graphmodes::geometry::areas::Mesh::delaunay(&crate::samples::gaussian(40, 2, 1)).unwrap();
    let of_mesh = FourierSpace::from_matrix(mesh.stiffness_matrix(), InnerProduct::Matrix(mesh.mass_matrix())).unwrap();
    let variations = [Variation::NormalizedLaplacian, Variation::Gqv, Variation::Gtv, Variation::Gdv];
    for space in variations.map(of_graph).into_iter().chain([of_mesh]) {
        let found = Embedding::of_space(&space, &EmbedOptions::new(2)).unwrap();
        assert_eq!(found.frequencies, space.modes(3).unwrap().frequencies()[1..]);
    }
}
