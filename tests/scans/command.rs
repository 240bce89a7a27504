//! `cluster --ground`, as a user runs it.

use graphmodes::io::{ReadOptions, read_table};

use crate::sandbox::{Sandbox, column, table};
use crate::scenes::{Scene, rolling};

/// LAS 1.2 with the point format 0, in millimetres. The intensity tells objects from the ground.
fn las(scene: &Scene) -> Vec<u8> {
    let mut bytes = vec![0; 227];
    let mut put = |at: usize, field: &[u8]| bytes[at..at + field.len()].copy_from_slice(field);
    put(0, b"LASF");
    put(24, &[1, 2]);
    put(94, &[227, 0, 227]);
    put(105, &[20]);
    put(107, &(scene.places.len() as u32).to_le_bytes());
    (0..3).for_each(|axis| put(131 + 8 * axis, &1e-3f64.to_le_bytes()));
    for (i, (place, &label)) in scene.places.iter().zip(&scene.truth).enumerate() {
        bytes.extend(place.iter().flat_map(|value| ((1e3 * value) as i32).to_le_bytes()));
        bytes.extend([(i % 50) as u8, u8::from(label > 0), 9, 0, 0, 0, 0, 0]);
    }
    bytes
}

fn village() -> (Sandbox, Scene) {
    let (sandbox, scene) = (Sandbox::new(), Scene::village(rolling));
    let row = |i: usize| scene.places[i].map(|value| value.to_string()).join(",");
    sandbox.write("scan.csv", table("x,y,z", scene.places.len(), row));
    sandbox.write("scan.las", las(&scene));
    (sandbox, scene)
}

#[test]
fn tables_and_clouds_get_heights_and_an_array_only_labels() {
    let (sandbox, scene) = village();
    let found = scene.segment();
    let csv = sandbox.ok("cluster scan.csv --ground -k auto --report report.json");
    assert_eq!(column(&csv, "label"), Vec::from_iter(found.labels.iter().map(|&label| f64::from(label))));
    assert_eq!(column(&csv, "height"), found.heights);
    assert_eq!(sandbox.json("report.json")["ground_tolerance"], found.tolerance);

    sandbox.ok("cluster scan.csv --ground -k 5 -o labels.npy");
    let array = read_table(sandbox.path("labels.npy"), &ReadOptions::new()).unwrap().values;
    assert_eq!(array.into_vec(), column(&csv, "label"));

    sandbox.ok("cluster scan.las --ground -k auto --ground-tolerance 6 -o out.las");
    let cloud = read_table(sandbox.path("out.las"), &ReadOptions::new().columns(["x", "label", "height"])).unwrap();
    for (i, place) in scene.places.iter().enumerate() {
        let row = cloud.values.row(i);
        assert!((row[0] - place[0]).abs() < 2e-3 && (row[1] == 0.0) == (row[2] <= 6.0), "{row:?}");
    }
}

#[test]
fn a_scan_that_is_mostly_one_sheet_gets_a_note() {
    let (sandbox, scene) = village();
    assert!(sandbox.run("cluster scan.las -k 3").stderr.contains("--ground"));
    sandbox.write("trees.las", las(&scene.keep(|_, label| label > 2)));
    let outcome = sandbox.run("cluster trees.las -k 3");
    assert!(outcome.status == 0 && !outcome.stderr.contains("--ground"), "{}", outcome.stderr);
}

#[test]
fn pictures_are_maps_whatever_is_clustered() {
    let (sandbox, _) = village();
    sandbox.ok("cluster scan.las --ground -k auto --plot objects.svg");
    sandbox.ok("cluster scan.las --columns intensity -k 2 --plot intensity.svg");
    assert!(sandbox.text("objects.svg").contains("5 objects"));
    assert!(sandbox.text("intensity.svg").contains("seen along z"));
}

#[test]
fn options_without_effect_and_flat_tables_are_refused() {
    let (sandbox, _) = village();
    for option in ["--neighbors 5", "--plain", "--variation normalized", "--save-model m", "--tol 1e-3"] {
        let outcome = sandbox.run(&format!("cluster scan.csv --ground -k auto {option}"));
        assert!(outcome.status == 2 && outcome.stderr.contains("--ground"), "{option}: {}", outcome.stderr);
    }
    assert_eq!(sandbox.run("cluster scan.csv -k 2 --ground-tolerance 1").status, 2);
    let outcome = sandbox.run("cluster circle.csv --ground -k auto");
    assert!(outcome.status == 1 && outcome.stderr.contains("--columns"), "{}", outcome.stderr);
}
