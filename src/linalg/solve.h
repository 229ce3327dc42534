/* What the solvers behind lam_linear_options share. */
#ifndef LAM_LINALG_SOLVE_H
#define LAM_LINALG_SOLVE_H

#include "linalg/matrix.h"

lam_status lam_linear_check(lam_context *ctx, const lam_linear_options *options);

/* Whether LAM_SOLVER_AUTO tries a Krylov method before a direct one. */
bool lam_iterates_first(int dim, lam_index size);

static inline bool lam_is_krylov(lam_solver solver) {
  return solver == LAM_SOLVER_QMRCGSTAB || solver == LAM_SOLVER_GMRES;
}

#endif
