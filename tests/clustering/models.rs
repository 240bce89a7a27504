//! Predictions, and the file of a model.

use graphmodes::geometry::neighbors::{Metric, NeighborOptions};
use graphmodes::tasks::cluster::KMeans;
use graphmodes::tasks::embed::{EmbedOptions, Embedding};
use graphmodes::tasks::model::Model;
use graphmodes::{ClusterOptions, Clustering, Points};

use crate::samples::{agreement, blobs, circles, gaussian, points};

/// The standardised points (0, 0), (2, 0), (0, 20) and (2, 20), named x and y, and labelled by x / 2.
const VERSION_1: &[u8] = include_bytes!("fixtures/version-1.model");

#[test]
fn new_points_are_labeled_as_well_as_old_ones() {
    for draw in [|seed| circles(1500, 0.15, seed), |seed| blobs(1500, 12, 2, 2.5, seed)] {
        let ((old, truth), (new, _)) = (draw(1), draw(2));
        let fit = Clustering::of_points(&old, &ClusterOptions::new(2).keep_model(true)).unwrap();
        let model = Model::from_bytes(&fit.model.unwrap().to_bytes()).unwrap();
        assert_eq!(model.predict(&old).unwrap(), fit.labels);
        assert!(agreement(&truth, &model.predict(&new).unwrap()) > agreement(&truth, &fit.labels) - 0.02);
        let shares = model.transform(&new).unwrap();
        assert!((0..1500).all(|i| (shares.row(i).iter().sum::<f64>() - 1.0).abs() < 1e-12));
    }
}

#[test]
fn new_points_follow_straight_borders_in_high_dimension() {
    let side = |cloud: &Points| Vec::from_iter((0..cloud.count()).map(|i| u32::from(cloud.point(i)[0] < 0.0)));
    let [(old, _), (new, _)] = [1, 2].map(|seed| blobs(2000, 30, 2, 1.5, seed));
    let fit = KMeans::new(2).fit(old.coordinates()).unwrap();
    let model = Model::of_labels(&old, &fit.labels, &Default::default()).unwrap();
    assert!(agreement(&side(&new), &model.predict(&new).unwrap()) > 0.9);
    assert_eq!(model.predict(&old).unwrap(), fit.labels);
}

#[test]
fn new_points_of_a_line_land_between_their_neighbors() {
    let line = |offset: f64| points(200, 1, |i, _| i as f64 + offset);
    let fit = Embedding::of_points(&line(0.0), &EmbedOptions::new(2).keep_model(true)).unwrap();
    let model = Model::from_bytes(&fit.model.unwrap().to_bytes()).unwrap();
    assert_eq!(model.transform(&line(0.0)).unwrap(), fit.coordinates);
    let (old, new) = (fit.coordinates, model.transform(&line(0.5)).unwrap());
    assert!((10..190).all(|i| (new[(i, 1)] - 0.5 * (old[(i, 1)] + old[(i + 1, 1)])).abs() < 0.01 * old[(0, 1)].abs()));
    assert!(model.predict(&line(0.0)).is_err());
}

#[test]
fn a_model_keeps_its_metric() {
    let places = Points::from_vec(2, vec![0.0, 179.0, 0.0, -90.0]).unwrap();
    let model = Model::of_labels(&places, &[0, 1], &NeighborOptions::new().metric(Metric::GreatCircle)).unwrap();
    let model = Model::from_bytes(&model.to_bytes()).unwrap();
    assert_eq!(model.predict(&Points::from_vec(2, vec![0.0, -179.0]).unwrap()).unwrap(), [0]);
}

#[test]
fn the_first_format_stays_readable() {
    let model = Model::from_bytes(VERSION_1).unwrap();
    assert_eq!(model.names(), ["x", "y"]);
    assert_eq!(model.predict(&Points::from_vec(2, vec![0.3, 18.0, 1.7, 1.0]).unwrap()).unwrap(), [0, 1]);
    assert!(model.predict(&gaussian(4, 3, 0)).unwrap_err().to_string().contains("dimension 2"));
}

#[test]
fn newer_truncated_and_corrupt_models_are_refused() {
    let refusal = |bytes: &[u8]| Model::from_bytes(bytes).unwrap_err().to_string();
    let flipped = |at: usize, bits: u8| {
        let mut bytes = VERSION_1.to_vec();
        bytes[at] ^= bits;
        bytes
    };
    assert!((0..VERSION_1.len()).all(|length| refusal(&VERSION_1[..length]).contains("truncated")));
    assert!((0..VERSION_1.len() * 8).all(|bit| Model::from_bytes(&flipped(bit / 8, 1 << (bit % 8))).is_err()));
    assert!(refusal(&flipped(8, 3)).contains("version 2") && refusal(&flipped(110, 1)).contains("corrupt"));
    assert!(refusal(b"x,y\n1,2\n").contains("not a graphmodes model"));
}

#[test]
fn a_label_in_the_billions_costs_no_memory() {
    const COUNT: usize = 56;
    const FIRST_LABEL: usize = 168;
    let mut bytes = VERSION_1[..VERSION_1.len() - 4].to_vec();
    bytes[COUNT..][..4].copy_from_slice(&4_000_000_001u32.to_le_bytes());
    bytes[FIRST_LABEL..][..4].copy_from_slice(&4_000_000_000u32.to_le_bytes());
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    let near_the_first = Points::from_vec(2, vec![0.1, 0.1]).unwrap();
    assert_eq!(Model::from_bytes(&bytes).unwrap().predict(&near_the_first).unwrap(), [4_000_000_000]);
}

#[test]
fn a_factor_that_would_overflow_is_refused() {
    const FIRST_FACTOR: usize = 96;
    let line = Points::from_vec(1, vec![0.0, 1.0, 3.0]).unwrap();
    let mut bytes = Model::of_coordinates(&line, &[1e200, 2e200, 4e200], &NeighborOptions::new()).unwrap().to_bytes();
    assert!(Model::from_bytes(&bytes).is_ok());
    bytes.truncate(bytes.len() - 4);
    bytes[FIRST_FACTOR..][..8].copy_from_slice(&1e200f64.to_le_bytes());
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    assert!(Model::from_bytes(&bytes).unwrap_err().to_string().contains("out of range"));
}
