/* The calls into MPI, PETSc and SLEPc, behind types that do not depend on how those were built.
 *
 * No call returns an error: the handler in world.c reports it and ends all ranks. */

#pragma once

#include <slepceps.h>
#include <stdint.h>

#if defined(PETSC_USE_COMPLEX) || !defined(PETSC_USE_REAL_DOUBLE)
#error "graphmodes-mpi needs a PETSc with real scalars in double precision"
#endif

#define TRY(call) PetscCallAbort(PETSC_COMM_WORLD, call)

/* A distributed vector with the rows of `matrix`, on the caller's memory. */
static inline Vec borrow_vector(Mat matrix, const double *values) {
    PetscInt own, all;
    Vec vector;
    TRY(MatGetLocalSize(matrix, &own, NULL));
    TRY(MatGetSize(matrix, &all, NULL));
    TRY(VecCreateMPIWithArray(PETSC_COMM_WORLD, 1, own, all, values, &vector));
    return vector;
}
