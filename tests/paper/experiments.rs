//! Section V of the paper, on the set-ups of the example and with fewer draws.

#[path = "../../examples/paper/setup/sensors.rs"]
mod sensors;
#[path = "../../examples/paper/setup/skewed.rs"]
mod skewed;

use sensors::{NORMS, Sampling, statistics};
use skewed::{Draw, METHODS, Method, WIDE, scores};

#[test]
fn voronoi_areas_cut_the_scatter_of_the_energy_tenfold_at_half_a_cycle() {
    for sampling in [Sampling::Uniform, Sampling::Uneven] {
        let by_norm = statistics(sampling, &[0.5], 150).unwrap().map(|mut row| row.remove(0));
        let [identity, .., areas] = &by_norm;
        assert!(10.0 * areas.variation <= identity.variation, "{} and {}", areas.variation, identity.variation);
        for (other, name) in by_norm.iter().zip(NORMS).take(3) {
            assert!(areas.variation < other.variation && areas.deviation < other.deviation, "{name}");
        }
    }
}

#[test]
fn remark_2_normalised_weights_correct_the_degrees_of_an_uneven_sampling() {
    let [_, plain, normalized, _] = statistics(Sampling::Uneven, &[1.0], 40).unwrap();
    assert!(normalized[0].deviation < 0.5 * plain[0].deviation);
}

#[test]
fn the_degree_norm_finds_the_sparse_cluster_best() {
    let draws: Vec<Draw> = (0..16).map(|seed| Draw::new(WIDE, seed).unwrap()).collect();
    let mean = |method| draws.iter().map(|draw| scores(&draw.cluster(method).unwrap()).1).sum::<f64>() / 16.0;
    let best = mean(Method::RandomWalk);
    assert!(best > 0.7);
    for (method, name) in METHODS {
        assert!(mean(method) <= best, "{name}");
    }
}
