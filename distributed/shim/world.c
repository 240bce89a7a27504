/* Starting, ending, and the collective calls of MPI. */

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "shim.h"

/* Null unless the BLAS is OpenBLAS, which would start a thread a core in every rank. */
extern void openblas_set_num_threads(int count) __attribute__((weak));

static void (*fatal)(const char *message);

static PetscErrorCode on_error(MPI_Comm comm, int line, const char *function, const char *file, PetscErrorCode code,
                               PetscErrorType type, const char *detail, void *context) {
    (void)comm, (void)line, (void)file, (void)type, (void)context;
    const char *kind = NULL;
    char message[1024];
    PetscErrorMessage(code, &kind, NULL);
    snprintf(message, sizeof message, "PETSc failed in %s: %s (%s)", function, detail ? detail : "", kind ? kind : "");
    fatal(message);
    return code;
}

/* `on_fatal` must not return. */
void gm_start(int *rank, int *size, void (*on_fatal)(const char *message)) {
    int provided;
    /* Otherwise PT-Scotch starts threads of its own, and calls MPI from them. */
    setenv("SCOTCH_PTHREAD_NUMBER", "1", 0);
    MPI_Init_thread(NULL, NULL, MPI_THREAD_MULTIPLE, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, rank);
    MPI_Comm_size(MPI_COMM_WORLD, size);
    fatal = on_fatal;
    TRY(PetscOptionsSetValue(NULL, "-no_signal_handler", NULL));
    TRY(SlepcInitializeNoArguments());
    TRY(PetscPushErrorHandler(on_error, NULL));
}

void gm_set_threads(int count) {
    if (openblas_set_num_threads) openblas_set_num_threads(count);
}

void gm_finish(void) {
    TRY(SlepcFinalize());
    MPI_Finalize();
}

void gm_abort(int status) {
    MPI_Abort(MPI_COMM_WORLD, status);
    _exit(status);
}

uint64_t gm_index_limit(void) {
    return PETSC_MAX_INT;
}

void gm_reduce(double *values, int count, int largest) {
    (void)MPI_Allreduce(MPI_IN_PLACE, values, count, MPI_DOUBLE, largest ? MPI_MAX : MPI_SUM, MPI_COMM_WORLD);
}

void gm_exchange_counts(const int *sent, int *received) {
    (void)MPI_Alltoall(sent, 1, MPI_INT, received, 1, MPI_INT, MPI_COMM_WORLD);
}

void gm_gather_counts(int own, int *all) {
    (void)MPI_Allgather(&own, 1, MPI_INT, all, 1, MPI_INT, MPI_COMM_WORLD);
}

static MPI_Datatype item_type(int bytes) {
    MPI_Datatype item;
    MPI_Type_contiguous(bytes, MPI_BYTE, &item);
    MPI_Type_commit(&item);
    return item;
}

/* An empty list of bytes has the address 1 in Rust, which Open MPI would take for MPI_IN_PLACE. */
static void *buffer(const void *address) {
    static char nothing;
    return address == MPI_IN_PLACE ? &nothing : (void *)address;
}

void gm_exchange(int bytes, const void *sent, const int *sent_counts, const int *sent_starts, void *received,
                 const int *counts, const int *starts) {
    MPI_Datatype item = item_type(bytes);
    (void)MPI_Alltoallv(buffer(sent), sent_counts, sent_starts, item, buffer(received), counts, starts, item,
                        MPI_COMM_WORLD);
    MPI_Type_free(&item);
}

void gm_gather(int bytes, const void *own, int count, void *all, const int *counts, const int *starts) {
    MPI_Datatype item = item_type(bytes);
    (void)MPI_Allgatherv(buffer(own), count, item, buffer(all), counts, starts, item, MPI_COMM_WORLD);
    MPI_Type_free(&item);
}
