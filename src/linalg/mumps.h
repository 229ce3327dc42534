/* Sequential MUMPS in double precision. All calls to it are in mumps.c. */
#ifndef LAM_LINALG_MUMPS_H
#define LAM_LINALG_MUMPS_H

#include "linalg/matrix.h"

/* A counted object. */
typedef struct lam_mumps lam_mumps;

/* Orders and analyses the matrix's pattern. */
lam_status lam_mumps_new(lam_context *ctx, const lam_matrix *matrix, lam_mumps **out);

/* Factorises a matrix of that pattern, with row i multiplied by row_scale[i]. */
lam_status lam_mumps_factorise(lam_context *ctx, lam_mumps *mumps, const lam_matrix *matrix,
                               const double *row_scale);

/* Replaces a scaled right-hand side by the solution. */
lam_status lam_mumps_solve(lam_context *ctx, lam_mumps *mumps, double *x);

size_t lam_mumps_bytes(const lam_mumps *mumps);

#endif
