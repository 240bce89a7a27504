//! Where the time went, and the other facts that `--report` writes.

use std::time::{Duration, Instant};

use serde_json::{Map, Value, json};

/// Rises when a field changes its meaning or goes.
const REPORT_VERSION: u32 = 1;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    Read,
    Graph,
    /// All that another signal could reuse.
    Prepare,
    Solve,
    Write,
    Plot,
}

impl Stage {
    const ALL: [Self; 6] = [Self::Read, Self::Graph, Self::Prepare, Self::Solve, Self::Write, Self::Plot];

    fn key(self) -> &'static str {
        ["read", "graph", "prepare", "solve", "write", "plot"][self as usize]
    }

    pub fn activity(self) -> &'static str {
        ["reading", "building the graph", "preparing", "solving", "writing", "drawing"][self as usize]
    }
}

pub struct Report {
    fields: Map<String, Value>,
    spent: [Duration; Stage::ALL.len()],
    started: Instant,
    /// The stage that the clock runs for, and since when.
    current: (Option<Stage>, Instant),
}

impl Report {
    pub fn new(command: &str) -> Self {
        let fields = [
            ("report_version", json!(REPORT_VERSION)),
            ("graphmodes", json!(env!("CARGO_PKG_VERSION"))),
            ("command", json!(command)),
            ("solver", Value::Null),
            ("iterations", json!(0)),
            ("converged", json!(true)),
        ];
        let (fields, now) = (fields.into_iter().map(|(key, value)| (key.to_owned(), value)).collect(), Instant::now());
        Self { fields, spent: Default::default(), started: now, current: (None, now) }
    }

    pub fn set(&mut self, key: &str, value: Value) {
        self.fields.insert(key.to_owned(), value);
    }

    pub fn converged(&self) -> bool {
        self.fields["converged"] == true
    }

    /// Runs the clock for `stage` from now on, and returns the stage that had it.
    pub fn switch_to(&mut self, stage: Option<Stage>) -> Option<Stage> {
        let (previous, since) = std::mem::replace(&mut self.current, (stage, Instant::now()));
        if let Some(previous) = previous {
            self.spent[previous as usize] += self.current.1 - since;
        }
        previous
    }

    /// Moves time from `solve` to another stage.
    pub fn count_as(&mut self, stage: Stage, time: Duration) {
        self.switch_to(self.current.0);
        let time = time.min(self.spent[Stage::Solve as usize]);
        self.spent[Stage::Solve as usize] -= time;
        self.spent[stage as usize] += time;
    }

    pub fn to_json(&self) -> String {
        let stages = Stage::ALL.into_iter().map(|stage| (stage.key(), self.spent[stage as usize]));
        let times = stages.chain([("total", self.started.elapsed())]);
        let mut fields = self.fields.clone();
        fields.insert("seconds".into(), times.map(|(key, time)| (key, time.as_secs_f64())).collect());
        format!("{:#}\n", Value::Object(fields))
    }
}
