use std::f64::consts::PI;

use graphmodes::filter::Kernel;
use graphmodes::io::Ids;
use graphmodes::tasks::cluster::adjusted_rand_index;
use graphmodes::{FourierSpace, InnerProduct, Variation};

use super::*;

fn array(folder: &Folder, name: &str) -> Block {
    folder.load("modes.npz", ReadOptions::new().array(name))
}

#[test]
fn a_square_lattice_has_its_closed_form_with_every_repeated_frequency() {
    let folder = Folder::with(&scattered(900, lattice(30, 30, 0)));
    folder.succeed("modes -k 9 --inner-product identity -o modes.npz");
    let wave = |k: usize| 2.0 - 2.0 * (PI * k as f64 / 30.0).cos();
    let mut expected = Vec::from_iter((0..900).map(|i| wave(i / 30) + wave(i % 30)));
    expected.sort_by(f64::total_cmp);
    assert_close(array(&folder, "frequencies").as_slice(), &expected[..9], 1e-10);
    let report = folder.report();
    assert_eq!((&report["solver"], &report["ranks"]), (&"lobpcg".into(), &3.into()));
    // In the order of the file, most vertices would be ghosts of another rank.
    assert!(report["ghosts"].as_u64().unwrap() < 200, "{report}");
}

#[test]
fn modes_match_the_library_in_order_scale_and_sign_with_components_and_any_weights() {
    let graph = scattered(801, [lattice(31, 20, 0), lattice(20, 9, 620)].concat());
    let (folder, weights) = (Folder::with(&graph), Block::from_fn(801, 1, |i, _| 1.5 + (i as f64).sin()));
    folder.save("q.npy", &weights);
    folder.succeed("modes -k 8 --inner-product q.npy --tol 1e-9 -o modes.npz");
    let space = FourierSpace::new(&graph, Variation::Laplacian, InnerProduct::Diagonal(weights.into_vec())).unwrap();
    let basis = space.modes_with(8, &graphmodes::ModeOptions::new().tolerance(1e-9)).unwrap();
    assert_close(array(&folder, "frequencies").as_slice(), basis.frequencies(), 1e-12);
    assert_close(array(&folder, "modes").as_slice(), basis.modes().as_slice(), 1e-7);
}

#[test]
fn a_star_has_one_frequency_many_times() {
    let folder = Folder::with(&scattered(600, (1..600).map(|leaf| (0, leaf, 1.0)).collect()));
    folder.succeed("modes -k 5 -o modes.npz");
    assert_close(array(&folder, "frequencies").as_slice(), &[0.0, 1.0, 1.0, 1.0, 1.0], 1e-9);
}

#[test]
fn a_run_that_falls_short_says_so_and_writes_its_true_residuals() {
    let graph = scattered(900, lattice(30, 30, 0));
    let folder = Folder::with(&graph);
    let run = folder.run("modes -k 4 --inner-product identity --max-iterations 2 -o modes.npz");
    assert_eq!((run.status, run.stderr.matches("not converged").count()), (Some(3), 1), "{}", run.stderr);
    assert_eq!((&folder.report()["converged"], &folder.report()["iterations"]), (&false.into(), &2.into()));
    let (modes, frequencies) = (array(&folder, "modes"), array(&folder, "frequencies"));
    let space = FourierSpace::new(&graph, Variation::Laplacian, InnerProduct::Identity).unwrap();
    let product = space.fundamental(&modes).unwrap();
    let residual = Block::from_fn(900, 4, |i, c| product[(i, c)] - frequencies[(c, 0)] * modes[(i, c)]);
    assert_close(array(&folder, "residuals").as_slice(), &space.norm(&residual).unwrap(), 1e-12);
}

#[test]
fn filtered_signals_match_the_library() {
    let graph = scattered(601, lattice(30, 20, 0));
    let (folder, signals) = (Folder::with(&graph), Block::from_fn(601, 3, |i, c| ((i * i + c) as f64).sin()));
    folder.save("x.npy", &signals);
    let space = FourierSpace::new(&graph, Variation::Laplacian, InnerProduct::Degree).unwrap();
    let expected = space.filter(Kernel::heat(5.0), &signals).unwrap();
    for name in ["y.npy", "y.csv"] {
        folder.succeed(&format!("filter --signal x.npy --kernel heat:5 -o {name}"));
        assert_close(folder.load(name, ReadOptions::new()).as_slice(), expected.as_slice(), 1e-12);
    }
}

#[test]
fn weakly_joined_lattices_are_the_clusters_despite_specks() {
    let mut edges = Vec::from_iter((0..3).flat_map(|c| lattice(15, 15, 225 * c)));
    edges.extend([(0, 225, 0.1), (226, 450, 0.1), (675, 676, 1.0)]);
    let graph = scattered(678, edges);
    let folder = Folder::with(&graph);
    let run = folder.succeed("cluster -k 3");
    let labels = Vec::from_iter(run.stdout.lines().skip(1).map(|line| line.parse::<u32>().unwrap()));
    let (found, truth): (Vec<_>, Vec<_>) = (0..675).map(|i| (labels[scatter(i, 678)], i as u32 / 225)).unzip();
    assert_eq!(adjusted_rand_index(&found, &truth).unwrap(), 1.0);
    let first = |label| labels.iter().position(|&other| other == label).unwrap();
    assert!(first(0) < first(1) && first(1) < first(2));
    let space = FourierSpace::new(&graph, Variation::Laplacian, InnerProduct::Degree).unwrap();
    assert_close(&[folder.report()["cut"].as_f64().unwrap()], &[space.normalized_cut(&labels).unwrap()], 1e-12);
}

#[test]
fn a_rank_without_rows_takes_part_and_ids_are_kept() {
    let graph = Graph::path(2).unwrap();
    let folder = Folder::with(&graph);
    let mut output = Output::create(folder.path("graph.npz"), Content::Graph).unwrap();
    output.write_graph(&graph, Some(&Ids::texts("id", ["Brest", "Orléans"]))).unwrap();
    output.commit().unwrap();
    folder.succeed("modes -k 2 -o modes.npz");
    assert_close(array(&folder, "frequencies").as_slice(), &[0.0, 2.0], 1e-14);
    assert_eq!(folder.succeed("cluster -k 2").stdout, "id,label\nBrest,0\nOrléans,1\n");
    folder.save("x.npy", &Block::from_vec(2, 1, vec![1.0, -1.0]).unwrap());
    folder.succeed("filter --signal x.npy --kernel heat:0.5 -o y.npz");
    let table = io::read_table(folder.path("y.npz"), &ReadOptions::new()).unwrap();
    assert_close(table.values.as_slice(), &[(-1.0f64).exp(), -(-1.0f64).exp()], 1e-6);
    assert_eq!(table.ids.unwrap().get(1), "Orléans");
}

#[test]
fn arcs_are_made_edges_only_on_request() {
    let arcs = Graph::from_arcs(400, (0..400).map(|i| (i, (i + 1) % 400, 1.0))).unwrap();
    let folder = Folder::with(&arcs);
    let run = folder.run("modes -k 3");
    assert!(run.status == Some(1) && run.stderr.contains("--symmetrize"), "{}", run.stderr);
    folder.succeed("modes -k 3 --symmetrize -o modes.npz");
    let wave = 1.0 - (PI / 200.0).cos();
    assert_close(array(&folder, "frequencies").as_slice(), &[0.0, wave, wave], 1e-12);
}
