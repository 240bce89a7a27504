//! Clouds without a ground, and options without a meaning.

use std::ops::ControlFlow;

use graphmodes::tasks::ground::{GroundOptions, segment_scan};
use graphmodes::{Error, Monitor, Points};
use rand::RngExt;
use rand_distr::{StandardNormal, UnitSphere};

use crate::common::rng;
use crate::scenes::{Scene, rolling};

fn cloud(count: usize, mut point: impl FnMut(usize) -> [f64; 3]) -> Points {
    Points::from_rows((0..count).map(&mut point)).unwrap()
}

#[track_caller]
fn assert_refused(points: &Points, options: GroundOptions, words: &str) {
    let message = segment_scan(points, &options).map(|found| found.sizes).unwrap_err().to_string();
    assert!(message.contains(words), "{message}");
}

#[test]
fn volumes_and_bodies_have_no_ground() {
    let mut rng = rng(0);
    for count in [2000, 30_000] {
        let cube = cloud(count, |_| rng.random());
        let blob = cloud(count, |_| [(); 3].map(|()| rng.sample(StandardNormal)));
        for points in [cube, blob, cloud(count, |_| rng.sample(UnitSphere))] {
            assert_refused(&points, GroundOptions::new(), "no ground");
            assert!(segment_scan(&points, &GroundOptions::new().tolerance(0.1)).unwrap().doubt.is_some());
        }
    }
}

#[test]
fn the_fringe_of_blobs_is_no_ground() {
    for seed in 0..8 {
        let mut rng = rng(seed);
        let centers = [(); 4].map(|()| [(); 3].map(|()| rng.random_range(-6.0..6.0)));
        let blobs = cloud(6000, |i| centers[i % 4].map(|center| center + rng.sample::<f64, _>(StandardNormal)));
        assert_refused(&blobs, GroundOptions::new(), "no ground");
    }
}

#[test]
fn degrees_beside_metres_are_refused() {
    let (mut rng, places) = (rng(1), Scene::village(rolling).places);
    let village = cloud(places.len(), |i| [2.0 + 1e-5 * places[i][0], 48.0 + 1e-5 * places[i][1], places[i][2]]);
    let field = cloud(8000, |_| [1e-3, 1e-3, 0.2].map(|side| side * rng.random::<f64>()));
    [village, field].iter().for_each(|points| assert_refused(points, GroundOptions::new(), "degrees"));
}

#[test]
fn a_scan_on_its_side_has_no_ground() {
    let places = Scene::village(rolling).places;
    assert_refused(&cloud(places.len(), |i| [0, 2, 1].map(|c| places[i][c])), GroundOptions::new(), "no ground");
}

#[test]
fn too_few_places_are_refused() {
    for points in [cloud(1, |_| [0.0; 3]), cloud(9, |i| [i as f64, 1.0, 0.0]), cloud(500, |i| [3.0, 4.0, i as f64])] {
        assert_refused(&points, GroundOptions::new(), "too few places");
    }
    assert_refused(&Points::from_vec(2, vec![0.0; 400]).unwrap(), GroundOptions::new(), "three coordinates");
}

#[test]
fn odd_clouds_get_finite_heights_or_an_error() {
    let places = Scene::village(rolling).keep(|[x, y, _], _| x.max(y) < 30.0).places;
    let with = |stray: [f64; 3]| cloud(places.len(), |i| if i == 7 { stray } else { places[i] });
    let scaled = |factor: f64| cloud(places.len(), |i| places[i].map(|value| factor * value));
    let lines = [cloud(900, |i| [i as f64, 0.0, 0.0]), cloud(900, |i| [i as f64, i as f64, (i % 7) as f64])];
    let strays = [[5.0, 5.0, -1e140], [5.0, 5.0, 1e140], [1e140, 5.0, 0.0], [-1e8, 1e8, -9999.0]].map(with);
    for points in lines.into_iter().chain(strays).chain([1e-140, 1e140].map(scaled)) {
        match segment_scan(&points, &GroundOptions::new()) {
            Ok(found) => assert!(found.heights.iter().all(|height| height.is_finite())),
            Err(error) => assert!(error.to_string().contains("no ground"), "{error}"),
        }
    }
}

#[test]
fn options_are_checked_and_a_run_can_be_cancelled() {
    let points = Scene::bare(rolling).points();
    assert_refused(&points, GroundOptions::new().objects(0), "at least 1");
    assert_refused(&points, GroundOptions::new().objects(3), "ask for fewer");
    for height in [0.0, -1.0, f64::NAN] {
        assert_refused(&points, GroundOptions::new().tolerance(height), "tolerance");
    }
    let options = GroundOptions::new().monitor(Monitor::new(|_| ControlFlow::Break(())));
    assert!(matches!(segment_scan(&points, &options), Err(Error::Cancelled)));
}
