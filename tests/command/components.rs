//! `--largest-component`, against runs on files that hold that component alone.

use crate::sandbox::{N, Sandbox, angle, assert_close, column, table};

/// Whether a row of the mixed files is outside the ring: the first two, and every fourth after them.
fn is_extra(row: usize) -> bool {
    row < 2 || row % 4 == 1
}

/// The rows of the ring's vertices.
fn kept() -> Vec<usize> {
    (0..).filter(|&row| !is_extra(row)).take(N).collect()
}

/// The usual files, and the same with further rows strewn in. Those form a path, or lie far away.
fn sandbox() -> Sandbox {
    let (sandbox, kept) = (Sandbox::new(), kept());
    let extra = Vec::from_iter((0..kept[N - 1]).filter(|&row| is_extra(row)));
    let ring = table("source,target", N, |i| format!("{},{}", 100 + kept[i], 100 + kept[(i + 1) % N]));
    let path = extra.windows(2).map(|ends| format!("{},{}\n", 100 + ends[0], 100 + ends[1]));
    sandbox.write("mixed_ring.csv", ring + &String::from_iter(path));
    let mixed = |header, own: &dyn Fn(f64) -> String, other: &dyn Fn(usize) -> String| {
        table(header, N + extra.len(), |row| kept.binary_search(&row).map_or_else(|_| other(row), |i| own(angle(i))))
    };
    sandbox
        .write("mixed_circle.csv", mixed("x,y", &|a| format!("{},{}", a.cos(), a.sin()), &|row| format!("{row},90")));
    sandbox.write("mixed_wave.csv", mixed("wave", &|a| format!("{}", 3.0 + a.cos()), &|_| "NaN".into()));
    sandbox
}

#[test]
fn each_subcommand_gives_the_result_of_the_component_and_keeps_the_other_rows() {
    let (sandbox, kept) = (sandbox(), kept());
    for source in ["--graph @ring.csv", "@circle.csv --neighbors 2"] {
        for (job, name) in [
            ("cluster -k 2", "label"),
            ("embed -k 2", "mode_1"),
            ("inner-product", "q"),
            ("modes -k 3", "mode_0"),
            ("filter --kernel heat:2 --signal @wave.csv", "wave"),
            ("denoise --strength 1 --noise 0.1 --signal @wave.csv", "wave"),
            ("interpolate --signal @wave.csv", "wave"),
        ] {
            let line = format!("{job} {source} -o out.csv");
            sandbox.ok(&line.replace('@', ""));
            let alone = column(&sandbox.text("out.csv"), name);
            sandbox.ok(&(line.replace('@', "mixed_") + " --largest-component --plot out.svg"));
            let all = column(&sandbox.text("out.csv"), name);
            assert_eq!(all.len(), kept[N - 1] + 1, "{line}");
            assert_close(&Vec::from_iter(kept.iter().map(|&row| all[row])), &alone, 1e-9);
            let is_empty = |value: f64| if name == "label" { value == -1.0 } else { value.is_nan() };
            assert!((0..all.len()).all(|row| is_empty(all[row]) == is_extra(row)), "{line}: {all:?}");
        }
        for job in ["transform -k 1 --signal @wave.csv", "spectrum --bins 4"] {
            let line = format!("{job} {source} --largest-component");
            assert_eq!(sandbox.ok(&line.replace('@', "mixed_")), sandbox.ok(&line.replace('@', "")));
        }
    }
}

#[test]
fn ids_and_edges_keep_their_numbers() {
    let (sandbox, kept) = (sandbox(), kept());
    let labels = sandbox.ok("cluster --graph mixed_ring.csv -k 2 --largest-component --report report.json");
    assert_eq!(column(&labels, "id"), Vec::from_iter((0..=kept[N - 1]).map(|row| 100.0 + row as f64)));
    let report = sandbox.json("report.json");
    assert_eq!([&report["vertices"], &report["left_out"]], [N, kept[N - 1] + 1 - N]);
    // A vertex without edges is listed as a loop of weight 0.
    let edges = sandbox.ok("graph --graph mixed_ring.csv --largest-component");
    let rows = column(&edges, "target").into_iter().zip(column(&edges, "weight"));
    let ends = Vec::from_iter(rows.filter(|row| row.1 > 0.0).map(|row| row.0));
    assert!(ends.len() == N && ends.iter().all(|&id| kept.contains(&(id as usize - 100))), "{ends:?}");
}

#[test]
fn what_it_writes_can_be_read_back() {
    let sandbox = sandbox();
    let job = "modes --graph mixed_ring.csv -k 3 --largest-component";
    sandbox.ok(&format!("{job} -o modes.npz"));
    sandbox.ok("inner-product --graph mixed_ring.csv --largest-component -o q.npy");
    let again = sandbox.ok(&format!("{job} --start modes.npz --inner-product q.npy"));
    assert_close(&column(&again, "frequency"), &[0, 1, 1].map(|wave| 1.0 - angle(wave).cos()), 1e-9);
}

#[test]
fn a_vertex_of_the_component_needs_its_value() {
    let sandbox = sandbox();
    sandbox.write("gap.csv", table("wave", kept()[N - 1] + 1, |row| if row == 3 { "NaN" } else { "1" }.into()));
    let outcome = sandbox.run("filter --graph mixed_ring.csv --kernel heat:1 --signal gap.csv --largest-component");
    assert!(outcome.status == 1 && outcome.stderr.contains("vertex 103"), "{outcome:?}");
}

#[test]
fn the_messages_about_components_name_the_option() {
    let sandbox = sandbox();
    for job in ["modes -k 3 --quiet", "embed -k 2 --quiet", "graph"] {
        let names_it = |file| sandbox.run(&format!("{job} --graph {file}")).stderr.contains("--largest-component");
        assert!(names_it("mixed_ring.csv") && !names_it("ring.csv"), "{job}");
    }
}

/// A regular tetrahedron of side √8 after a point that is in no face.
#[test]
fn a_mesh_loses_its_unused_vertices_and_a_cloud_file_keeps_them() {
    let sandbox = Sandbox::new();
    let header = "ply\nformat ascii 1.0\nelement vertex 5\nproperty float x\nproperty float y\nproperty float z\n\
                  element face 4\nproperty list uchar int vertex_indices\nend_header\n";
    let body = "0 0 0\n1 1 1\n1 -1 -1\n-1 1 -1\n-1 -1 1\n3 1 2 3\n3 1 4 2\n3 1 3 4\n3 2 4 3\n";
    sandbox.write("mesh.ply", format!("{header}{body}"));
    let space = "mesh.ply --variation cotangent --largest-component --inner-product";
    for (q, frequency) in [("voronoi", 2.0 / 3.0), ("mass", 2.0)] {
        assert_close(&column(&sandbox.ok(&format!("modes {space} {q} -k 2")), "frequency"), &[0.0, frequency], 1e-9);
    }
    sandbox.ok(&format!("cluster {space} voronoi -k 1 -o labels.ply"));
    let read = sandbox.ok("interpolate labels.ply --columns x,y,z --signal-columns label");
    assert_eq!(column(&read, "label"), [-1.0, 0.0, 0.0, 0.0, 0.0]);
}

#[test]
fn a_matrix_is_cut_down_too() {
    let sandbox = Sandbox::new();
    sandbox.write("m.mtx", "%%MatrixMarket matrix coordinate real symmetric\n3 3 4\n1 1 2\n2 2 0.5\n3 1 -1\n3 3 2\n");
    assert_close(&column(&sandbox.ok("modes --matrix m.mtx -k 2 --largest-component"), "frequency"), &[1.0, 3.0], 1e-9);
}

/// Grids of 21 × 11 and 11 × 11 points, one far above the other.
#[test]
fn the_larger_of_two_scanned_surfaces_is_kept() {
    let sandbox = Sandbox::new();
    sandbox.write("plates.csv", table("x,y,z", 32 * 11, |i| format!("{},{},{}", i / 11 % 21, i % 11, 50 * (i / 231))));
    let job = "modes plates.csv -k 2 --variation cotangent --inner-product voronoi";
    let found = sandbox.ok(&format!("{job} --domain surface --largest-component"));
    assert_close(&column(&found, "frequency"), &[0.0, 2.0 - 2.0 * (std::f64::consts::PI / 20.0).cos()], 1e-9);
    let outcome = sandbox.run(job);
    assert!(outcome.status == 1 && outcome.stderr.contains("--domain surface"), "{outcome:?}");
}
