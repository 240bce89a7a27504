//! Parts of a graph.

use super::Graph;
use crate::{Error, Result};

impl Graph {
    /// The vertices of the largest (weakly) connected component, rising. Among equals it is the one that appears first.
    ///
    /// ```
    /// let graph = graphmodes::Graph::from_edges(6, [(0, 2, 1.0), (1, 3, 1.0), (3, 5, 2.0)])?;
    /// let kept = graph.largest_component();
    /// assert_eq!(kept, [1, 3, 5]);
    /// assert_eq!(graph.subgraph(&kept)?.degrees(), [1.0, 3.0, 2.0]);
    /// # Ok::<(), graphmodes::Error>(())
    /// ```
    pub fn largest_component(&self) -> Vec<usize> {
        let components = self.components();
        let mut sizes = vec![0u32; components.len()];
        components.iter().for_each(|&component| sizes[component as usize] += 1);
        let largest = (0..sizes.len()).rev().max_by_key(|&component| sizes[component]).unwrap_or(0);
        (0..components.len()).filter(|&vertex| components[vertex] as usize == largest).collect()
    }

    /// The graph on some of the vertices, with the edges among them. The `vertices` must rise, and are numbered from 0.
    pub fn subgraph(&self, vertices: &[usize]) -> Result<Self> {
        if !vertices.is_sorted_by(|a, b| a < b) || vertices.last().is_none_or(|&last| last >= self.vertex_count()) {
            let cause = format!("the vertices of the subgraph are not a rising choice from {}", self.vertex_count());
            return Err(Error::input(cause, "give at least one, sorted, without repeats and numbered from 0"));
        }
        let part = Self::from_valid(self.csr().principal(vertices), self.is_directed());
        Ok(match self.volumes() {
            Some(volumes) => part.with_volumes(vertices.iter().map(|&vertex| volumes[vertex]).collect()),
            None => part,
        })
    }
}
