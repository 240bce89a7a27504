//! What stands on the ground.

use graphmodes::tasks::ground::{GroundOptions, segment_scan};

use crate::scenes::{Scene, rolling};

#[test]
fn houses_and_trees_are_numbered_in_order_of_first_appearance() {
    let scene = Scene::village(rolling);
    let found = scene.segment();
    assert!(found.sizes.len() == 6 && scene.agreement(&found) > 0.999, "{:?}", found.sizes);
    let firsts = (1..6).map(|label| found.labels.iter().position(|&other| other == label).unwrap());
    assert!(firsts.is_sorted());
}

#[test]
fn an_orchard_has_more_trees_than_plain_clustering_considers() {
    let floor = Scene::sampled(rolling, 100_000, |u, v| [360.0 * u, 360.0 * v]);
    let scene = (0..1296).fold(floor, |scene, i| scene.tree([i / 36, i % 36].map(|at| 5.0 + 10.0 * f64::from(at)), 80));
    let found = scene.segment();
    assert!(found.sizes.len().abs_diff(1297) <= 13 && scene.agreement(&found) > 0.99, "{}", found.sizes.len());
}

#[test]
fn a_given_number_joins_or_cuts_objects_and_leaves_the_ground() {
    let scene = Scene::village(rolling);
    let (points, shown) = (scene.points(), scene.segment());
    for count in [1, 3, 5, 9] {
        let found = segment_scan(&points, &GroundOptions::new().objects(count)).unwrap();
        assert_eq!((found.sizes.len(), found.sizes[0]), (count + 1, shown.sizes[0]));
        assert_eq!((found.labels == shown.labels, found.notes.is_empty()), (count == 5, count == 5));
    }
    for (most, expected) in [(2, 2), (50, 5)] {
        assert_eq!(segment_scan(&points, &GroundOptions::new().max_objects(most)).unwrap().sizes.len(), expected + 1);
    }
}
