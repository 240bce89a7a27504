//! The choice of Δ.

/// How much a signal varies over the graph. A is the adjacency matrix, and μ its spectral radius.
///
/// The first three are quadratic: their modes solve an eigenproblem, and they have filters that need no modes. The
/// modes of the others come from a [descent](crate::stiefel), and are a local solution.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Variation {
    /// xᵀLx with L = D − A: the sum over edges of w (xᵢ − xⱼ)². The graph must be undirected.
    Laplacian,
    /// The same with D^-1/2 L D^-1/2. An isolated vertex has no variation. The graph must be undirected.
    NormalizedLaplacian,
    /// The graph quadratic variation ‖x − Ax/μ‖₂². A directed graph must have a cycle.
    Gqv,
    /// The graph total variation ‖x − Ax/μ‖₁. A directed graph must have a cycle.
    Gtv,
    /// The graph directed variation: the sum over arcs i → j of w max(0, xᵢ − xⱼ). An undirected edge is two arcs.
    Gdv,
    /// The sum over arcs of w max(0, xᵢ − xⱼ)². Its modes are [spread](crate::stiefel::Formulation::Spread) by default.
    Gqdv,
}
