//! The command on three ranks of this machine, against closed forms and the single-machine library.

mod failures;
mod results;

use std::path::PathBuf;
use std::process::{Command, Stdio};

use graphmodes::io::{self, Array, Content, Output, ReadOptions};
use graphmodes::{Block, Graph};
use serde_json::Value;
use tempfile::TempDir;

const COMMAND: &str = env!("CARGO_BIN_EXE_graphmodes-mpi");

/// Open MPI on this machine alone, over shared memory and loopback, with more ranks than cores.
const LOCAL: [(&str, &str); 9] = [
    ("OMPI_MCA_plm", "isolated"),
    ("OMPI_MCA_pml", "ob1"),
    ("OMPI_MCA_btl", "self,vader"),
    ("OMPI_MCA_btl_vader_single_copy_mechanism", "none"),
    ("OMPI_MCA_oob_tcp_if_include", "lo"),
    ("OMPI_MCA_mpi_yield_when_idle", "1"),
    ("OMPI_MCA_rmaps_base_oversubscribe", "1"),
    ("OMPI_ALLOW_RUN_AS_ROOT", "1"),
    ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1"),
];

struct Folder(TempDir);

struct Run {
    status: Option<i32>,
    stdout: String,
    stderr: String,
}

impl Folder {
    /// A folder with `graph.npz`.
    fn with(graph: &Graph) -> Self {
        let folder = Self(TempDir::new().unwrap());
        let mut output = Output::create(folder.path("graph.npz"), Content::Graph).unwrap();
        output.write_graph(graph, None).unwrap();
        output.commit().unwrap();
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn save(&self, name: &str, values: &Block) {
        let mut output = Output::create(self.path(name), Content::Arrays).unwrap();
        output.write_arrays(&[("values", Array::matrix(values))]).unwrap();
        output.commit().unwrap();
    }

    fn load(&self, name: &str, options: ReadOptions) -> Block {
        io::read_table(self.path(name), &options).unwrap().values
    }

    fn report(&self) -> Value {
        serde_json::from_slice(&std::fs::read(self.path("report.json")).unwrap()).unwrap()
    }

    fn names(&self) -> Vec<String> {
        let entries = std::fs::read_dir(self.0.path()).unwrap();
        let mut names = Vec::from_iter(entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()));
        names.sort();
        names
    }

    /// `mpirun` with these words. Its time limit turns a hang into a failure.
    fn launch(&self, words: &[&str]) -> Command {
        let mut command = Command::new("mpirun");
        command.args(["--quiet", "--timeout", "600", "--bind-to", "none"]).args(words);
        command.envs(LOCAL).current_dir(self.0.path()).stdin(Stdio::null());
        command
    }

    /// Runs a subcommand on three ranks, with the graph and a report.
    fn run(&self, line: &str) -> Run {
        let mut command = self.launch(&["-np", "3", COMMAND]);
        Run::of(command.args(line.split(' ')).args(["--graph", "graph.npz", "--report", "report.json"]))
    }

    fn succeed(&self, line: &str) -> Run {
        let run = self.run(line);
        assert_eq!(run.status, Some(0), "{}", run.stderr);
        run
    }
}

impl Run {
    fn of(command: &mut Command) -> Self {
        let output = command.output().expect("mpirun is not installed");
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Self { status: output.status.code(), stdout: text(output.stdout), stderr: text(output.stderr) }
    }
}

/// Unit edges between the neighbours of a lattice, whose points are the vertices from `first` on.
fn lattice(width: usize, height: usize, first: usize) -> Vec<(usize, usize, f64)> {
    let across = (0..width * height).filter(|i| i % width + 1 < width).map(|i| (i, i + 1));
    across.chain((width..width * height).map(|i| (i - width, i))).map(|(i, j)| (first + i, first + j, 1.0)).collect()
}

/// The graph with its vertices in no useful order: i becomes [`scatter`] of i.
fn scattered(vertices: usize, edges: Vec<(usize, usize, f64)>) -> Graph {
    let moved = edges.into_iter().map(|(i, j, weight)| (scatter(i, vertices), scatter(j, vertices), weight));
    Graph::from_edges(vertices, moved).unwrap()
}

fn scatter(vertex: usize, vertices: usize) -> usize {
    vertex * 7919 % vertices
}

fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len());
    for (at, (found, expected)) in found.iter().zip(expected).enumerate() {
        assert!((found - expected).abs() <= tolerance, "entry {at} is {found}, not {expected}");
    }
}
