//! The ground and the heights above it, against the terrain that the points were drawn from.

use std::f64::consts::TAU;

use graphmodes::Points;
use graphmodes::tasks::ground::{GroundOptions, segment_scan};

use crate::common::on_threads;
use crate::scenes::{NOISE, Scene, rolling};

#[test]
fn a_village_on_rolling_land() {
    let scene = Scene::village(rolling);
    let found = scene.segment();
    scene.assert_ground(&found, 0.25);
    assert!(found.doubt.is_none() && found.sizes.iter().sum::<usize>() == scene.places.len());
}

#[test]
fn a_slope_of_forty_degrees() {
    let scene = Scene::village(|x, y| 0.84 * x + rolling(x, y));
    scene.assert_ground(&scene.segment(), 0.25);
}

#[test]
fn bare_hills_have_no_objects() {
    let scene = Scene::bare(|x, y| 6.0 * rolling(x, y));
    assert_eq!(scene.segment().sizes, [scene.places.len()]);
}

#[test]
fn the_unit_and_the_origin_do_not_matter() {
    let scene = Scene::village(rolling);
    for unit in [0.3048, 1e-3, 1e3] {
        let moved = scene.places.iter().map(|p| [p[0] + 7e5, p[1] + 6.6e6, p[2] - 400.0].map(|value| value / unit));
        let mut found = segment_scan(&Points::from_rows(moved).unwrap(), &GroundOptions::new()).unwrap();
        found.heights.iter_mut().for_each(|height| *height *= unit);
        scene.assert_ground(&found, 0.25);
        assert!(scene.agreement(&found) > 0.999);
    }
}

#[test]
fn a_low_roof_over_a_third_of_the_land_is_no_hill() {
    let scene = Scene::bare(|x, _| 0.02 * x).roof([40.0, 40.0], 24.0, 4.0);
    scene.assert_ground(&scene.segment(), 0.25);
}

#[test]
fn low_strays_do_not_pull_the_ground() {
    let mut scene = Scene::village(rolling);
    for i in (0..25_000).step_by(199).filter(|&i| scene.truth[i] == 0) {
        scene.places[i][2] -= 2.0 + (i % 23) as f64;
    }
    let found = scene.segment();
    scene.assert_ground(&found, 0.25);
    assert!(found.notes[0].contains("below the ground"), "{:?}", found.notes);
}

#[test]
fn a_forest_that_lets_few_pulses_through() {
    let floor = Scene::sampled(|x, y| 0.3 * y + rolling(x, y), 4000, |u, v| [80.0 * u, 80.0 * v]);
    let scene = (0..256).fold(floor, |scene, i| scene.tree([i / 16, i % 16].map(|at| 2.5 + 5.0 * f64::from(at)), 150));
    scene.assert_ground(&scene.segment(), 0.4);
}

#[test]
fn a_river_without_returns_parts_the_ground() {
    let scene = Scene::village(rolling).keep(|[x, y, _], _| (y - 44.0 - 3.0 * (x / 9.0).sin()).abs() > 7.0);
    scene.assert_ground(&scene.segment(), 0.25);
}

#[test]
fn the_density_of_a_terrestrial_scanner() {
    let around = |u: f64, v: f64| [(TAU * v).cos(), (TAU * v).sin()].map(|way| way * 40f64.powf(u));
    let scene = Scene::sampled(rolling, 40_000, around).tree([6.0, 0.0], 5000).tree([-20.0, 15.0], 300);
    let found = scene.segment();
    scene.assert_ground(&found, 0.25);
    assert!(scene.agreement(&found) > 0.99);
}

#[test]
fn a_roof_with_shadow_on_three_sides_is_no_hill() {
    let scene = Scene::bare(rolling).roof([40.0, 40.0], 6.0, 7.0);
    let scene = scene.keep(|[x, y, _], label| label > 0 || x < 34.0 || (y - 40.0).abs() > x - 26.0);
    let found = scene.segment();
    assert!(scene.agreement(&found) > 0.99, "{:?}", found.sizes);
}

#[test]
fn terraces_above_a_cliff_are_no_roofs() {
    let scene = Scene::bare(|x, y| 2.0 * (x / 14.0).floor().clamp(0.0, 3.0) + if y > 25.0 { 12.0 } else { 0.0 });
    let found = scene.segment();
    // The top one is in a corner and drops on both other sides, exactly as a hall that the tile cuts.
    let lost = scene.places.iter().zip(&found.labels).filter(|(place, label)| place[0] < 41.0 && **label > 0);
    assert!(lost.count() < 50, "{:?}", found.sizes);
}

#[test]
fn noise_as_large_as_the_spacing_makes_no_objects() {
    for side in [3.0, 8.0] {
        let scene = Scene::sampled(rolling, 40_000, |u, v| [side * u, side * v]);
        let found = scene.segment();
        // The lowest of a dozen returns has 0.57 of their deviation, so one in 100 is off by 1.5.
        scene.assert_ground(&found, 2.0 * NOISE);
        assert_eq!(found.sizes.len(), 1);
    }
}

#[test]
fn missing_returns_at_a_far_origin_change_nothing_else() {
    let scene = Scene::village(rolling);
    let moved = scene.places.iter().map(|p| [p[0] + 7e5, p[1] + 6.6e6, p[2] + 300.0]);
    let points = Points::from_rows(moved.chain([[0.0; 3]; 3000])).unwrap();
    scene.assert_ground(&segment_scan(&points, &GroundOptions::new()).unwrap(), 0.25);
}

#[test]
fn a_given_tolerance_is_the_border() {
    let points = Scene::village(rolling).points();
    for tolerance in [0.01, 0.5, 7.0] {
        let found = segment_scan(&points, &GroundOptions::new().tolerance(tolerance)).unwrap();
        assert!(found.labels.iter().zip(&found.heights).all(|(&label, &height)| (label == 0) == (height <= tolerance)));
        assert_eq!(found.tolerance, tolerance);
    }
}

#[test]
fn the_bits_do_not_depend_on_the_threads() {
    let scene = Scene::village(rolling);
    let [one, three] = [1, 3].map(|threads| on_threads(threads, || scene.segment()));
    assert!(one.labels == three.labels && one.heights == three.heights);
}
