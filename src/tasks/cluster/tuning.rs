//! Every threshold that was tuned on labelled data. Constants elsewhere bound the work.

pub struct Tuning {
    /// Neighbours of a point. With fewer, chance gaps break thin clusters; with more, edges reach across to the next.
    pub neighbors: usize,
    /// Vertices of the coarsest level: enough for hundreds of clusters, few enough for its tree to cost little.
    pub coarse_size: usize,
    /// A group with less than this share of the points of a mean cluster is a stray, and no cluster.
    pub stray_share: f64,
    /// Two groups are as close as their cut times (1/a + 1/b) to this power, for volumes a and b. At 1 that is the
    /// frequency of their step, which favours even sizes; less lets long and small clusters stand side by side.
    pub balance: f64,
    /// Groups of one community are this many times as close. Otherwise, in high dimension, one group swallows the
    /// vertices one by one; with much more, a community could hide a valley.
    pub kinship: f64,
    /// Each cluster is charged this share of the mean cut on top of its own, which makes small clusters dear.
    pub size_penalty: f64,
    /// Steps of diffusion that smooth the borders: enough to average out single edges, too few to cross a cluster.
    pub diffusion_steps: usize,
    /// In d dimensions, a mixture may cut 1 + this / d times as much as the least cut, which follows chance gaps in
    /// the sample. Those matter less in a long border, and borders grow with the dimension.
    pub slack: f64,
    /// The least cut that counts, in mean degrees: a gap between two vertices proves little.
    pub least_cut: f64,
    /// The most edges that count as evidence of a valley. Beyond them, a slight narrowing would pass for one.
    pub most_evidence: f64,
    /// The depth that a valley needs, which chance seldom reaches in the plane or in space.
    pub valley_depth: f64,
    /// What it needs on top, for each e-fold of the places where chance could make one of its size.
    pub valley_search: f64,
    /// A valley that is this much deeper still is one that no mixture may overrule.
    pub clear_depth: f64,
    /// A cluster's width is its widest cut to this power, times its last cuts to the rest. So in a thin cluster, whose
    /// last cuts are chance gaps, one more gap is less of a surprise.
    pub widest_share: f64,
    /// In a graph of neighbours, at least this share of the pairs around a vertex are joined themselves.
    pub closed_share: f64,
}

/// The values in use.
pub const TUNING: Tuning = Tuning {
    neighbors: 15,
    coarse_size: 20_000,
    stray_share: 0.02,
    balance: 0.75,
    kinship: 4.0,
    size_penalty: 0.25,
    diffusion_steps: 8,
    slack: 8.0,
    least_cut: 0.01,
    most_evidence: 10.0,
    valley_depth: 1.5,
    valley_search: 0.6,
    clear_depth: 6.0,
    widest_share: 0.8,
    closed_share: 0.45,
};

/// The fewest points of a cluster that is found unasked. A smaller group lists more strangers than members.
pub(super) const SMALLEST: usize = TUNING.neighbors.div_ceil(2);
