//! Union-find, with path halving.

/// A partition of 0..n, in which the lowest member of a set is its root.
pub(crate) struct DisjointSets {
    parents: Vec<u32>,
}

impl DisjointSets {
    pub fn new(len: usize) -> Self {
        Self { parents: Vec::from_iter(0..len as u32) }
    }

    #[inline]
    pub fn root(&mut self, mut at: usize) -> usize {
        while self.parents[at] as usize != at {
            self.parents[at] = self.parents[self.parents[at] as usize];
            at = self.parents[at] as usize;
        }
        at
    }

    /// Unites the sets of two members, and returns the root.
    #[inline]
    pub fn join(&mut self, a: usize, b: usize) -> usize {
        let (a, b) = (self.root(a), self.root(b));
        self.parents[a.max(b)] = a.min(b) as u32;
        a.min(b)
    }

    /// The root of each member.
    pub fn into_roots(self) -> Vec<u32> {
        let mut roots = self.parents;
        (0..roots.len()).for_each(|at| roots[at] = roots[roots[at] as usize]);
        roots
    }
}
