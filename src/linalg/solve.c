/* Chooses a linear solver and runs it. */
#include "linalg/factor.h"

lam_status lam_linear_solve(lam_context *ctx, const lam_matrix *matrix, const double *rhs,
                            double *x, const lam_linear_options *options, lam_stats *stats) {
  if (options && (unsigned)options->solver > LAM_SOLVER_MUMPS)
    return LAM_FAIL(ctx, LAM_ERR_ARGUMENT, "there is no solver %d", options->solver);
  const double start = lam_clock();
  LAM_AUTO lam_factor *factor = NULL;
  double residual;
  if (options && options->solver == LAM_SOLVER_MUMPS) {
    LAM_TRY(lam_factor_new_mumps(ctx, matrix, &factor));
    LAM_TRY(lam_factor_solve(ctx, factor, rhs, x, &residual));
  } else {
    LAM_TRY(lam_factor_solve_once(ctx, matrix, rhs, x, &residual));
  }
  if (stats)
    *stats = (lam_stats){.steps = 1,
                         .factorizations = 1,
                         .residual = residual,
                         .assemble_seconds = stats->assemble_seconds,
                         .solve_seconds = lam_clock() - start};
  return LAM_OK;
}
