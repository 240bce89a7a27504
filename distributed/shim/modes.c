/* SLEPc's LOBPCG, under the caller's convergence rule. */

#include "shim.h"

/* The user's own PETSC_OPTIONS come first. */
static void suggest(const char *option, const char *value) {
    PetscBool given;
    TRY(PetscOptionsHasName(NULL, NULL, option, &given));
    if (!given) TRY(PetscOptionsSetValue(NULL, option, value));
}

/* An approximate inverse of `matrix`, which it keeps alive: a multigrid cycle, or else the diagonal. */
PC gm_preconditioner(Mat matrix, int multigrid, const char **name) {
    PC inverse;
    TRY(PCCreate(PETSC_COMM_WORLD, &inverse));
    TRY(PCSetOptionsPrefix(inverse, "modes_"));
    TRY(PCSetOperators(inverse, matrix, matrix));
    TRY(PCSetType(inverse, multigrid ? (PetscDefined(HAVE_HYPRE) ? PCHYPRE : PCGAMG) : PCJACOBI));
    /* Sparse coarse levels, and one symmetric pair of sweeps: LOBPCG makes up for a rough cycle. */
    suggest("-modes_pc_hypre_boomeramg_coarsen_type", "HMIS");
    suggest("-modes_pc_hypre_boomeramg_interp_type", "ext+i");
    suggest("-modes_pc_hypre_boomeramg_P_max", "4");
    suggest("-modes_pc_hypre_boomeramg_relax_type_down", "l1-Gauss-Seidel");
    suggest("-modes_pc_hypre_boomeramg_relax_type_up", "backward-l1-Gauss-Seidel");
    suggest("-modes_pc_hypre_boomeramg_no_CF", "true");
    TRY(PCSetFromOptions(inverse));
    TRY(PCSetUp(inverse));
    TRY(PCGetType(inverse, name));
    return inverse;
}

void gm_free_preconditioner(PC inverse) {
    TRY(PCDestroy(&inverse));
}

/* The preconditioner is built on M, whose smooth vectors are constants; the solver works on Q^-1/2 M Q^-1/2. */
typedef struct {
    PC inverse;
    Vec root, work;
} Scaled;

static PetscErrorCode apply_scaled(PC shell, Vec x, Vec y) {
    Scaled *scaled;
    TRY(PCShellGetContext(shell, &scaled));
    TRY(VecPointwiseMult(scaled->work, scaled->root, x));
    TRY(PCApply(scaled->inverse, scaled->work, y));
    TRY(VecPointwiseMult(y, scaled->root, y));
    return 0;
}

/* Takes the Ritz values and residual norms of the block, and returns the norm that passes in the next iteration. */
typedef double (*Judge)(void *context, const double *values, const double *norms, size_t width);

typedef struct {
    Judge judge;
    void *context;
    double threshold, *values, *norms;
    size_t width, next;
} Stopping;

/* An iteration calls this for each pair that has not converged, in order, and then `test_block` once. */
static PetscErrorCode test_pair(EPS eps, PetscScalar value, PetscScalar imaginary, PetscReal norm, PetscReal *error,
                                void *context) {
    (void)eps, (void)imaginary;
    Stopping *stopping = context;
    if (stopping->next < stopping->width) {
        stopping->values[stopping->next] = value;
        stopping->norms[stopping->next++] = norm;
    }
    *error = norm > stopping->threshold ? 1.0 : 0.0;
    return 0;
}

static PetscErrorCode test_block(EPS eps, PetscInt iteration, PetscInt limit, PetscInt converged, PetscInt wanted,
                                 EPSConvergedReason *reason, void *context) {
    (void)eps, (void)iteration, (void)limit;
    Stopping *stopping = context;
    stopping->next = converged;
    *reason = converged >= wanted ? EPS_CONVERGED_TOL : EPS_CONVERGED_ITERATING;
    if (converged < wanted)
        stopping->threshold = stopping->judge(stopping->context, stopping->values, stopping->norms, stopping->width);
    return 0;
}

static Vec *borrow_vectors(Mat matrix, double *const *columns, size_t count) {
    Vec *vectors;
    TRY(PetscMalloc1(count + 1, &vectors));
    for (size_t c = 0; c < count; c++) vectors[c] = borrow_vector(matrix, columns[c]);
    return vectors;
}

static void return_vectors(Vec *vectors, size_t count) {
    for (size_t c = 0; c < count; c++) TRY(VecDestroy(&vectors[c]));
    TRY(PetscFree(vectors));
}

/* Improves the first `wanted` of the `width` columns of `block` towards the lowest eigenvectors orthogonal to `nulls`.
 * `threshold` serves for the start. SLEPc hands back only pairs that have passed, so a judge that wants to stop with
 * the best result so far lets all pass. Returns 0 after a breakdown. */
int gm_lowest(Mat matrix, PC inverse, const double *root, double *const *nulls, size_t null_count,
              double *const *block, size_t width, size_t wanted, double threshold, Judge judge, void *context) {
    Scaled scaled = {inverse, borrow_vector(matrix, root), NULL};
    Stopping stopping = {judge, context, threshold, NULL, NULL, width, 0};
    Vec *known = borrow_vectors(matrix, nulls, null_count), *columns = borrow_vectors(matrix, block, width);
    EPS eps;
    ST transform;
    KSP solver;
    PC shell;
    DS projected;
    PetscInt converged;
    TRY(MatCreateVecs(matrix, &scaled.work, NULL));
    TRY(PetscCalloc2(width, &stopping.values, width, &stopping.norms));

    TRY(EPSCreate(PETSC_COMM_WORLD, &eps));
    TRY(EPSSetOperators(eps, matrix, NULL));
    TRY(EPSSetProblemType(eps, EPS_HEP));
    TRY(EPSSetType(eps, EPSLOBPCG));
    TRY(EPSSetWhichEigenpairs(eps, EPS_SMALLEST_REAL));
    TRY(EPSSetDimensions(eps, wanted, PETSC_DEFAULT, PETSC_DEFAULT));
    TRY(EPSLOBPCGSetBlockSize(eps, width));
    /* The block stays whole: no pair is locked away, so a repeated frequency is found as often as it occurs. */
    TRY(EPSLOBPCGSetRestart(eps, 1.0));
    TRY(EPSSetTolerances(eps, 0.5, PETSC_MAX_INT));
    TRY(EPSSetTrackAll(eps, PETSC_TRUE));
    TRY(EPSSetConvergenceTestFunction(eps, test_pair, &stopping, NULL));
    TRY(EPSSetStoppingTestFunction(eps, test_block, &stopping, NULL));
    TRY(EPSSetDeflationSpace(eps, null_count, known));
    TRY(EPSSetInitialSpace(eps, width, columns));
    /* Unlike processors must not turn a repeated frequency's vectors in different ways. */
    TRY(EPSGetDS(eps, &projected));
    TRY(DSSetParallel(projected, DS_PARALLEL_SYNCHRONIZED));
    TRY(EPSGetST(eps, &transform));
    TRY(STSetType(transform, STPRECOND));
    TRY(STGetKSP(transform, &solver));
    TRY(KSPSetType(solver, KSPPREONLY));
    TRY(KSPGetPC(solver, &shell));
    TRY(PCSetType(shell, PCSHELL));
    TRY(PCShellSetContext(shell, &scaled));
    TRY(PCShellSetApply(shell, apply_scaled));

    TRY(EPSSolve(eps));
    TRY(EPSGetConverged(eps, &converged));
    int found = (size_t)converged >= wanted;
    for (size_t c = 0; found && c < wanted; c++) TRY(EPSGetEigenvector(eps, c, columns[c], NULL));

    TRY(EPSDestroy(&eps));
    TRY(PetscFree2(stopping.values, stopping.norms));
    TRY(VecDestroy(&scaled.root));
    TRY(VecDestroy(&scaled.work));
    return_vectors(known, null_count);
    return_vectors(columns, width);
    return found;
}
