//! Real scans, against the classes that their surveys gave.
#![cfg(feature = "io")]

use graphmodes::io::{ReadOptions, read_cloud, read_table};
use graphmodes::tasks::cluster::adjusted_rand_index;
use graphmodes::tasks::ground::{GroundOptions, Segmentation, segment_scan};

use crate::common::data;

const GROUND: f64 = 2.0;

/// Each point's class in the survey, and what was found.
fn survey(name: &str) -> (Vec<f64>, graphmodes::Result<Segmentation>) {
    let (path, options) = (data(&format!("pointclouds/{name}")), ReadOptions::new());
    let found = segment_scan(&read_cloud(&path, &options).unwrap().points, &GroundOptions::new());
    (read_table(&path, &options.columns(["classification"])).unwrap().values.into_vec(), found)
}

#[test]
#[ignore = "needs GRAPHMODES_DATA"]
fn the_ground_of_an_aerial_survey() {
    let (classes, found) = survey("france_aerial.laz");
    let known = classes.into_iter().zip(found.unwrap().labels).filter(|pair| (GROUND..=6.0).contains(&pair.0));
    let (truth, labels): (Vec<u32>, Vec<u32>) = known.map(|(a, b)| (u32::from(a == GROUND), u32::from(b == 0))).unzip();
    let score = adjusted_rand_index(&truth, &labels).unwrap();
    assert!(score >= 0.94, "{score}");
}

/// This survey marks only a part of its ground.
#[test]
#[ignore = "needs GRAPHMODES_DATA"]
fn a_survey_in_feet_keeps_its_ground() {
    let (classes, found) = survey("autzen_trim.las");
    let labels = Vec::from_iter(classes.into_iter().zip(found.unwrap().labels).filter(|pair| pair.0 == GROUND));
    assert!(50 * labels.iter().filter(|pair| pair.1 > 0).count() < labels.len());
}

#[test]
#[ignore = "needs GRAPHMODES_DATA"]
fn the_bunny_has_no_ground() {
    let bunny = read_cloud(data("pointclouds/bunny_ascii.ply"), &ReadOptions::new()).unwrap().points;
    assert!(segment_scan(&bunny, &GroundOptions::new()).unwrap_err().to_string().contains("no ground"));
}
