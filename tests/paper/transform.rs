//! Section II of the paper: modes, the transform and Parseval's theorem.

use graphmodes::stiefel::Formulation;
use graphmodes::{Block, FourierSpace, Graph, InnerProduct, Variation};
use proptest::prelude::*;

use crate::common::seeded;
use crate::support::*;

const VARIATIONS: [Variation; 6] = [
    Variation::Laplacian,
    Variation::NormalizedLaplacian,
    Variation::Gqv,
    Variation::Gtv,
    Variation::Gdv,
    Variation::Gqdv,
];

/// Each kind of inner product, with its matrix.
fn inner_products(graph: &Graph, seed: u64) -> [(InnerProduct, Block); 5] {
    let (n, degrees, coupled) = (graph.vertex_count(), diagonal(&graph.degrees()), coupled_weights(graph));
    let weights = random_weights(n, seed);
    [
        (InnerProduct::Identity, identity(n)),
        (InnerProduct::IdentityPlusDegree, combine(1.0, &identity(n), 1.0, &degrees)),
        (InnerProduct::Degree, degrees),
        (InnerProduct::Diagonal(weights.clone()), diagonal(&weights)),
        (InnerProduct::Matrix(sparse(&coupled)), coupled),
    ]
}

fn whole_basis(graph: &Graph, variation: Variation, q: InnerProduct) -> (FourierSpace, graphmodes::Basis) {
    let space = FourierSpace::new(graph, variation, q).unwrap();
    let basis =
        space.modes_with(graph.vertex_count(), &graphmodes::ModeOptions::new().accept_unconverged(true)).unwrap();
    (space, basis)
}

proptest! {
    #![proptest_config(seeded(12))]

    #[test]
    fn theorem_1_modes_of_a_quadratic_form_solve_the_generalised_eigenproblem(n in 3usize..16, seed in 0u64..1000) {
        let graph = random_graph(n, seed);
        let scaling = diagonal(&graph.degrees().iter().map(|degree| degree.powf(-0.5)).collect::<Vec<_>>());
        let (l, b) = (laplacian(&graph), difference(&graph));
        let matrices = [l.clone(), product(&[&scaling, &l, &scaling]), product(&[&b, &b])];
        for (variation, m) in VARIATIONS.into_iter().zip(matrices) {
            for (inner_product, q) in inner_products(&graph, seed) {
                assert_solves(&whole_basis(&graph, variation, inner_product).1, &m, &q);
            }
        }
    }

    #[test]
    fn definition_1_no_signal_orthogonal_to_the_earlier_modes_varies_less(seed in 0u64..1000) {
        let graph = random_graph(7, seed);
        for variation in [Variation::Laplacian, Variation::Gqv, Variation::Gdv] {
            let (space, basis) = whole_basis(&graph, variation, InnerProduct::Diagonal(random_weights(7, seed)));
            for mode in 0..7 {
                let draws = random_signals(7, 50, seed + 1);
                let rivals = basis.inverse(&Block::from_fn(7, 50, |l, c| if l < mode { 0.0 } else { draws[(l, c)] })).unwrap();
                let norms = space.norm(&rivals).unwrap();
                let variations = space.variation(&Block::from_fn(7, 50, |i, c| rivals[(i, c)] / norms[c])).unwrap();
                prop_assert!(variations.iter().all(|&rival| rival >= basis.frequencies()[mode] - 1e-9), "{variation:?}, {mode}");
            }
        }
    }

    #[test]
    fn definition_2_a_hermitian_form_is_its_matrix(seed in 0u64..1000) {
        let factor = random_signals(4, 6, seed);
        let (m, x) = (product(&[&transpose(&factor), &factor]), random_signals(6, 3, seed + 1));
        let space = FourierSpace::from_matrix(sparse(&m), InnerProduct::Diagonal(random_weights(6, seed))).unwrap();
        assert_close(&space.variation(&x).unwrap(), &column_sums(&product(&[&factor, &x]), |entry| entry * entry), 1e-12);
    }
}

#[test]
fn definition_3_and_property_2_the_transform_is_an_isometry_for_every_pair() {
    let graph = random_graph(8, 3);
    let (x, y) = (random_signals(8, 2, 1), random_signals(8, 3, 2));
    for variation in VARIATIONS {
        for (inner_product, q) in inner_products(&graph, 4) {
            let (space, basis) = whole_basis(&graph, variation, inner_product);
            let (x_hat, y_hat) = (basis.transform(&x).unwrap(), basis.transform(&y).unwrap());
            assert_orthonormal(basis.modes(), &q);
            assert_close(basis.frequencies(), &space.variation(basis.modes()).unwrap(), 1e-9);
            assert_same(&x_hat, &product(&[&transpose(basis.modes()), &q, &x]), 1e-12);
            assert_same(&basis.inverse(&x_hat).unwrap(), &x, 1e-9);
            let inner = product(&[&transpose(&x), &q, &y]);
            assert_same(&space.inner(&x, &y).unwrap(), &inner, 1e-12);
            assert_same(&product(&[&transpose(&x_hat), &y_hat]), &inner, 1e-9);
            let energies: Vec<f64> = space.norm(&x).unwrap().iter().map(|norm| norm * norm).collect();
            assert_close(&energies, &column_sums(&x_hat, |entry| entry * entry), 1e-9);
        }
    }
}

#[test]
fn property_1_is_false_on_the_path_of_four() {
    let (space, sequential) = whole_basis(&Graph::path(4).unwrap(), Variation::Gdv, InnerProduct::Identity);
    assert_close(sequential.frequencies(), &[0.0, 1.0, 2.0, 3.0], 1e-9);
    let half = 0.5f64.sqrt();
    let haar = [[0.5, 0.5, half, 0.0], [0.5, 0.5, -half, 0.0], [0.5, -0.5, 0.0, half], [0.5, -0.5, 0.0, -half]];
    let haar = Block::from_vec(4, 4, haar.concat()).unwrap();
    assert_orthonormal(&haar, &identity(4));
    let haar_total: f64 = space.variation(&haar).unwrap().iter().sum();
    assert_close(&[haar_total], &[1.0 + 3.0 * 2f64.sqrt()], 1e-12);
    let joint = space.formulation(Formulation::Joint).unwrap().modes(4).unwrap();
    assert!(joint.frequencies().iter().sum::<f64>() <= haar_total + 1e-4);
}

#[test]
fn every_whole_basis_has_the_same_total_of_a_quadratic_variation() {
    let (graph, weights) = (random_graph(9, 5), random_weights(9, 6));
    let trace: f64 = graph.degrees().iter().zip(&weights).map(|(degree, weight)| degree / weight).sum();
    let (space, basis) = whole_basis(&graph, Variation::Laplacian, InnerProduct::Diagonal(weights.clone()));
    let other = whole_basis(&graph, Variation::Gdv, InnerProduct::Diagonal(weights)).1;
    let totals = [basis.frequencies().iter().sum(), space.variation(other.modes()).unwrap().iter().sum()];
    assert_close(&totals, &[trace; 2], 1e-9);
}

#[test]
fn remark_1_the_root_of_d_maps_random_walk_modes_to_normalised_ones() {
    let graph = random_graph(10, 7);
    let walk = whole_basis(&graph, Variation::Laplacian, InnerProduct::Degree).1;
    let normalized = whole_basis(&graph, Variation::NormalizedLaplacian, InnerProduct::Identity).1;
    assert_close(walk.frequencies(), normalized.frequencies(), 1e-12);
    let root = diagonal(&graph.degrees().iter().map(|degree| degree.sqrt()).collect::<Vec<_>>());
    let overlaps = normalized.transform(&product(&[&root, walk.modes()])).unwrap();
    assert_same(&Block::from_fn(10, 10, |i, j| overlaps[(i, j)].abs()), &identity(10), 1e-9);
}

#[test]
fn only_the_degree_norm_gives_both_a_flat_constant_and_equal_impulses() {
    let graph = random_graph(10, 8);
    let has = |variation, q| {
        let space = FourierSpace::new(&graph, variation, q).unwrap();
        let impulses = diagonal(&space.vertex_weights().iter().map(|weight| weight.powf(-0.5)).collect::<Vec<_>>());
        let variations = space.variation(&impulses).unwrap();
        (
            space.variation(&[1.0; 10]).unwrap()[0] < 1e-12,
            variations.iter().all(|impulse| (impulse - variations[0]).abs() < 1e-12),
        )
    };
    assert_eq!(has(Variation::Laplacian, InnerProduct::Identity), (true, false));
    assert_eq!(has(Variation::NormalizedLaplacian, InnerProduct::Identity), (false, true));
    assert_eq!(has(Variation::Gqv, InnerProduct::Identity), (false, false));
    assert_eq!(has(Variation::Gdv, InnerProduct::Identity), (true, false));
    assert_eq!(has(Variation::Laplacian, InnerProduct::Degree), (true, true));
}

#[test]
fn the_weight_of_a_vertex_moves_its_impulse_through_the_spectrum_of_the_ring() {
    let ring = |weight: f64| {
        let weights = (0..8).map(|i| if i == 0 { weight } else { 1.0 }).collect();
        let basis = whole_basis(&Graph::ring(8).unwrap(), Variation::Laplacian, InnerProduct::Diagonal(weights)).1;
        let spectrum = basis.transform(&identity(8).column(0)).unwrap().into_vec();
        (basis, (0..8).max_by(|&a, &b| spectrum[a].abs().total_cmp(&spectrum[b].abs())).unwrap())
    };
    let ((light, light_peak), (heavy, heavy_peak)) = (ring(0.1), ring(10.0));
    assert_close(light.frequencies(), &[0.0, 0.5858, 0.7355, 2.0, 2.4160, 3.4142, 3.7959, 21.0526], 1e-4);
    assert_close(heavy.frequencies(), &[0.0, 0.2411, 0.5858, 1.3082, 2.0, 2.7988, 3.4142, 3.8519], 1e-4);
    assert_close(&[light.modes()[(0, 7)]], &[3.078], 1e-3);
    assert_eq!((light_peak, heavy_peak), (7, 0));
}

#[test]
fn spectral_proxies_rise_to_the_highest_frequency_in_a_signal() {
    let (space, basis) = whole_basis(&random_graph(10, 9), Variation::Laplacian, InnerProduct::Degree);
    let signal = basis.inverse(&(0..10).map(|mode| f64::from(mode < 8)).collect::<Vec<_>>()).unwrap();
    for order in [1, 2, 12] {
        let moment = basis.frequencies()[..8].iter().map(|frequency| frequency.powi(2 * order)).sum::<f64>() / 8.0;
        assert_close(
            &space.spectral_proxy(&signal, order as usize).unwrap(),
            &[moment.powf(0.5 / f64::from(order))],
            1e-9,
        );
    }
    assert_eq!(space.spectral_proxy(&[0.0; 10], 3).unwrap(), [0.0]);
    assert_refused(space.spectral_proxy(&signal, 0), &["order"]);
}
