/* Distributed sparse matrices, and the partitioning of a graph. */

#include "shim.h"

#if defined(PETSC_HAVE_PTSCOTCH)
#define PARTITIONER MATPARTITIONINGPTSCOTCH
#elif defined(PETSC_HAVE_PARMETIS)
#define PARTITIONER MATPARTITIONINGPARMETIS
#endif

/* Writes the new rank of each row, whose columns are global. Returns 0 if this PETSc has no partitioner. */
int gm_partition(size_t rows, size_t vertices, const size_t *offsets, const uint32_t *columns, uint32_t *ranks) {
#ifdef PARTITIONER
    PetscInt *starts, *neighbors;
    const PetscInt *chosen;
    Mat graph;
    MatPartitioning partitioning;
    IS result;
    /* The matrix frees both arrays. */
    TRY(PetscMalloc1(rows + 1, &starts));
    TRY(PetscMalloc1(offsets[rows] + 1, &neighbors));
    for (size_t i = 0; i <= rows; i++) starts[i] = offsets[i];
    for (size_t at = 0; at < offsets[rows]; at++) neighbors[at] = columns[at];
    TRY(MatCreateMPIAdj(PETSC_COMM_WORLD, rows, vertices, starts, neighbors, NULL, &graph));
    TRY(MatPartitioningCreate(PETSC_COMM_WORLD, &partitioning));
    TRY(MatPartitioningSetAdjacency(partitioning, graph));
    TRY(MatPartitioningSetType(partitioning, PARTITIONER));
    TRY(MatPartitioningSetFromOptions(partitioning));
    TRY(MatPartitioningApply(partitioning, &result));
    TRY(ISGetIndices(result, &chosen));
    for (size_t i = 0; i < rows; i++) ranks[i] = chosen[i];
    TRY(ISRestoreIndices(result, &chosen));
    TRY(ISDestroy(&result));
    TRY(MatPartitioningDestroy(&partitioning));
    TRY(MatDestroy(&graph));
    return 1;
#else
    (void)rows, (void)vertices, (void)offsets, (void)columns, (void)ranks;
    return 0;
#endif
}

/* The matrix with `diagonal`, and −weight / (root[i] root[j]) off it; a null `root` counts as ones. A column below
 * `rows` is this rank's own; column rows + g is the vertex ghosts[g]. `root` is indexed as the columns are. */
Mat gm_matrix(size_t rows, size_t first, const size_t *offsets, const uint32_t *columns, const double *weights,
              const uint32_t *ghosts, const double *diagonal, const double *root) {
    PetscInt *near, *far, *indices, longest = 1;
    double *entries;
    Mat matrix;
    TRY(PetscCalloc2(rows + 1, &near, rows + 1, &far));
    for (size_t i = 0; i < rows; i++) {
        near[i] = 1;
        for (size_t at = offsets[i]; at < offsets[i + 1]; at++) (columns[at] < rows ? near : far)[i]++;
        longest = PetscMax(longest, near[i] + far[i]);
    }
    TRY(MatCreateAIJ(PETSC_COMM_WORLD, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE, 0, near, 0, far, &matrix));
    TRY(PetscFree2(near, far));
    TRY(MatSetOption(matrix, MAT_NO_OFF_PROC_ENTRIES, PETSC_TRUE));
    TRY(MatSetOption(matrix, MAT_USE_INODES, PETSC_FALSE));
    TRY(PetscMalloc2(longest, &indices, longest, &entries));
    for (size_t i = 0; i < rows; i++) {
        PetscInt row = first + i, count = 1;
        indices[0] = row;
        entries[0] = diagonal[i];
        for (size_t at = offsets[i]; at < offsets[i + 1]; at++, count++) {
            size_t j = columns[at];
            indices[count] = j < rows ? first + j : ghosts[j - rows];
            entries[count] = root ? -weights[at] / (root[i] * root[j]) : -weights[at];
        }
        /* Unsorted, the row of a hub would take quadratic time to insert. */
        TRY(PetscSortIntWithScalarArray(count, indices, entries));
        TRY(MatSetValues(matrix, 1, &row, count, indices, entries, INSERT_VALUES));
    }
    TRY(PetscFree2(indices, entries));
    TRY(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
    TRY(MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY));
    TRY(MatSetOption(matrix, MAT_SYMMETRIC, PETSC_TRUE));
    return matrix;
}

void gm_multiply(Mat matrix, const double *x, double *y) {
    Vec from = borrow_vector(matrix, x), to = borrow_vector(matrix, y);
    TRY(MatMult(matrix, from, to));
    TRY(VecDestroy(&from));
    TRY(VecDestroy(&to));
}

void gm_free_matrix(Mat matrix) {
    TRY(MatDestroy(&matrix));
}
