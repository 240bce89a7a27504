//! The scores of the defaults on public labelled data.
#![cfg(feature = "io")]

use std::collections::BTreeSet;
use std::path::Path;

use graphmodes::io::{ReadOptions, read_cloud, read_graph};
use graphmodes::tasks::cluster::adjusted_rand_index;
use graphmodes::{ClusterOptions, Clustering};

use crate::common::data;

/// The numbers of a file with one a line, after any header.
fn labels(path: &Path) -> Vec<u32> {
    let (bytes, mut text) = (std::fs::read(path).unwrap(), String::new());
    if std::io::Read::read_to_string(&mut flate2::read::GzDecoder::new(&bytes[..]), &mut text).is_err() {
        text = String::from_utf8(bytes).unwrap();
    }
    text.lines().filter_map(|line| line.trim().parse().ok()).collect()
}

/// Points of the label 0 are noise, and are not scored.
fn score(truth: &[u32], found: &[u32]) -> f64 {
    let (truth, found): (Vec<u32>, Vec<u32>) = truth.iter().zip(found).filter(|pair| *pair.0 > 0).unzip();
    adjusted_rand_index(&truth, &found).unwrap()
}

#[test]
#[ignore = "needs GRAPHMODES_DATA"]
fn the_suite_keeps_its_mean_scores() {
    let (mut given, mut chosen, mut sets) = (0.0, 0.0, 0.0);
    for path in std::fs::read_dir(data("suite")).unwrap().map(|entry| entry.unwrap().path()) {
        let Some(stem) = path.to_str().unwrap().strip_suffix(".data.gz") else { continue };
        let files = (0..).map(|at| format!("{stem}.labels{at}.gz")).take_while(|file| Path::new(file).exists());
        let truths = Vec::from_iter(files.map(|file| labels(file.as_ref())));
        let cloud = read_cloud(&path, &ReadOptions::default()).unwrap().points;
        let k = BTreeSet::from_iter(truths[0].iter().filter(|&&label| label > 0)).len();
        let cluster = |options| Clustering::of_points(&cloud, &options).unwrap().labels;
        given += score(&truths[0], &cluster(ClusterOptions::new(k)));
        let auto = cluster(ClusterOptions::auto(1000));
        chosen += truths.iter().map(|truth| score(truth, &auto)).fold(f64::MIN, f64::max);
        sets += 1.0;
    }
    assert!(sets == 45.0 && given / sets >= 0.85 && chosen / sets >= 0.76, "{} and {}", given / sets, chosen / sets);
}

#[test]
#[ignore = "needs GRAPHMODES_DATA"]
fn citations_and_blogs_keep_their_scores() {
    for (name, extension, k, least) in [("graphs/pubmed", "txt", 3, 0.295), ("directed/polblogs", "mtx", 2, 0.616)] {
        let graph = read_graph(data(&format!("{name}.{extension}")), &ReadOptions::default().symmetrize(true)).unwrap();
        let found = Clustering::of_graph(&graph.graph, &ClusterOptions::new(k)).unwrap().labels;
        let score = adjusted_rand_index(&labels(&data(&format!("{name}.labels.csv"))), &found).unwrap();
        assert!(score >= least, "{name}: {score}");
    }
}
