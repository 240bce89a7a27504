//! The (Δ, Q)-normalised cut, and its relaxation to modes.

use graphmodes::{Block, ClusterOptions, Clustering, FourierSpace, Graph, InnerProduct, Variation};

use crate::support::*;

const LABELS: [u32; 9] = [0, 1, 2, 0, 0, 1, 2, 2, 2];

#[test]
fn the_cut_is_the_variation_of_the_normalised_indicators() {
    let (graph, weights) = (random_digraph(9, 0.3, true, 1), random_weights(9, 2));
    let volume = |cluster: usize| (0..9).filter(|&i| LABELS[i] as usize == cluster).map(|i| weights[i]).sum::<f64>();
    let indicators =
        Block::from_fn(9, 3, |i, cluster| f64::from(LABELS[i] as usize == cluster) / volume(cluster).sqrt());
    assert_orthonormal(&indicators, &diagonal(&weights));
    let differences = product(&[&difference(&graph), &indicators]);
    for (variation, terms) in [
        (Variation::Gdv, directed_variation(&graph, &indicators, 1)),
        (Variation::Gtv, column_sums(&differences, f64::abs)),
    ] {
        let space = FourierSpace::new(&graph, variation, InnerProduct::Diagonal(weights.clone())).unwrap();
        assert_close(&[space.normalized_cut(&LABELS).unwrap()], &[terms.iter().sum()], 1e-9);
    }
}

#[test]
fn the_random_walk_cut_is_the_chance_of_leaving_and_the_frequencies_bound_it() {
    let graph = random_graph(9, 3);
    let (a, degrees) = (adjacency(&graph), graph.degrees());
    let leaving = |cluster: u32| {
        let inside = || (0..9).filter(|&i| LABELS[i] == cluster);
        let out: f64 =
            inside().flat_map(|i| a.row(i).iter().zip(LABELS)).filter(|arc| arc.1 != cluster).map(|arc| arc.0).sum();
        out / inside().map(|i| degrees[i]).sum::<f64>()
    };
    let space = FourierSpace::new(&graph, Variation::Laplacian, InnerProduct::Degree).unwrap();
    let cut = space.normalized_cut(&LABELS).unwrap();
    assert_close(&[cut], &[(0..3).map(leaving).sum()], 1e-12);
    assert!(space.modes(3).unwrap().frequencies().iter().sum::<f64>() <= cut);
}

#[test]
fn every_variation_separates_two_cliques_with_or_without_unit_features() {
    let pairs = (0..12).flat_map(|i| (0..i).map(move |j| (i, j, 1.0))).filter(|&(i, j, _)| i / 6 == j / 6);
    let graph = Graph::from_edges(12, pairs.chain([(5, 6, 0.05)])).unwrap();
    for variation in
        [Variation::Laplacian, Variation::NormalizedLaplacian, Variation::Gqv, Variation::Gtv, Variation::Gdv]
    {
        let space = FourierSpace::new(&graph, variation, InnerProduct::IdentityPlusDegree).unwrap();
        for normalize in [false, true] {
            let labels = Clustering::of_space(&space, &ClusterOptions::plain(2).normalize(normalize)).unwrap().labels;
            assert_eq!(labels, [[0; 6], [1; 6]].concat(), "{variation:?}");
        }
    }
}
