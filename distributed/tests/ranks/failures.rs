use super::*;

/// A folder with a graph, and an earlier result that must survive.
fn folder() -> Folder {
    let folder = Folder::with(&scattered(900, lattice(30, 30, 0)));
    std::fs::write(folder.path("out.npy"), "earlier").unwrap();
    folder
}

/// The run ends with one message, and leaves the folder as it was.
fn assert_fails(folder: &Folder, status: i32, words: &str, run: impl FnOnce() -> Run) {
    let (before, run) = (folder.names(), run());
    assert_eq!((run.status, run.stderr.matches("error:").count()), (Some(status), 1), "{}", run.stderr);
    assert!(run.stderr.contains(words) && run.stdout.is_empty(), "{}", run.stderr);
    assert_eq!(folder.names(), before);
    assert_eq!(std::fs::read(folder.path("out.npy")).unwrap(), b"earlier");
}

#[test]
fn a_bad_value_that_only_the_last_rank_reads_ends_all() {
    let folder = folder();
    folder.save("x.npy", &Block::from_fn(900, 1, |i, _| if i == 899 { f64::NAN } else { 1.0 }));
    assert_fails(&folder, 1, "row 899", || folder.run("filter --signal x.npy --kernel heat:1 -o out.npy"));
}

#[test]
fn a_file_that_one_rank_cannot_see_ends_all() {
    let folder = folder();
    let line = |ranks, graph| ["-np", ranks, COMMAND, "modes", "-k", "3", "-o", "out.npy", "--graph", graph];
    let words = [&line("2", "graph.npz")[..], &[":"], &line("1", "unmounted.npz")].concat();
    assert_fails(&folder, 1, "unmounted.npz", || Run::of(&mut folder.launch(&words)));
}

#[test]
fn a_damaged_or_short_archive_is_refused() {
    let folder = folder();
    let mut bytes = std::fs::read(folder.path("graph.npz")).unwrap();
    let among_the_weights = bytes.len() - 2000;
    bytes[among_the_weights] ^= 1;
    std::fs::write(folder.path("graph.npz"), &bytes).unwrap();
    assert_fails(&folder, 1, "checksum", || folder.run("modes -k 3 -o out.npy"));
    std::fs::write(folder.path("graph.npz"), &bytes[..among_the_weights]).unwrap();
    assert_fails(&folder, 1, "cut short", || folder.run("modes -k 3 -o out.npy"));
}

#[test]
fn what_all_ranks_refuse_is_said_once() {
    let folder = folder();
    assert_fails(&folder, 1, "k is 901", || folder.run("cluster -k 901 -o out.npy"));
    assert_fails(&folder, 2, "--tol", || folder.run("modes -k 3 --tol 0 -o out.npy"));
    assert_fails(&folder, 2, "--largest-component", || folder.run("modes -k 3 --largest-component -o out.npy"));
}

#[test]
fn an_error_inside_petsc_ends_all() {
    let folder = folder();
    let mut command =
        folder.launch(&["-np", "3", COMMAND, "modes", "-k", "3", "--graph", "graph.npz", "-o", "out.npy"]);
    assert_fails(&folder, 1, "PETSc", || Run::of(command.env("PETSC_OPTIONS", "-modes_pc_type unknown")));
}

#[test]
fn a_rank_that_is_killed_ends_all_and_leaves_no_file() {
    let folder = folder();
    folder.save("x.npy", &Block::from_fn(900, 400, |i, c| (i + c) as f64));
    let before = folder.names();
    // The work takes minutes. The last rank is killed as soon as the hidden output exists.
    let line = "filter --graph graph.npz --signal x.npy --kernel heat:1 --order 60000 -o out.npy";
    let script =
        format!("(until ls .graphmodes-* >/dev/null 2>&1; do sleep 0.1; done; kill -9 $$) & exec \"$0\" {line}");
    let healthy = Vec::from_iter(["-np", "2", COMMAND].into_iter().chain(line.split(' ')));
    let run = Run::of(&mut folder.launch(&[&healthy[..], &[":", "-np", "1", "sh", "-c", &script, COMMAND]].concat()));
    assert_eq!(run.status, Some(128 + 9), "{}", run.stderr);
    assert_eq!(folder.names(), before);
    assert_eq!(std::fs::read(folder.path("out.npy")).unwrap(), b"earlier");
}

#[test]
fn every_flag_of_each_release_is_still_taken() {
    let folders = std::fs::read_dir("../tests/release").unwrap().map(|entry| entry.unwrap().path());
    let lists = String::from_iter(folders.flat_map(|path| std::fs::read_to_string(path.join("graphmodes-mpi.flags"))));
    // Starting MPI is slow, so each subcommand's help is asked for once.
    for name in ["modes", "filter", "cluster"] {
        let run = Command::new(COMMAND).envs(LOCAL).args([name, "-h"]).output();
        let help = String::from_utf8(run.unwrap().stdout).unwrap();
        let lines = Vec::from_iter(lists.lines().filter_map(|line| line.strip_prefix(name)));
        for line in &lines {
            let words = Vec::from_iter(line.split_whitespace());
            let opens =
                |row: &&str| row.split([' ', ',']).filter(|word| !word.is_empty()).take(2).any(|w| w == words[0]);
            let entry = String::from_iter(help.lines().skip_while(|row| !opens(row)).take(2));
            let value = words.get(1).map_or(words[0], |&value| if value == "VALUE" { " <" } else { value });
            assert!(entry.contains(value), "{name}{line}");
        }
        assert!(!lines.is_empty());
    }
}
