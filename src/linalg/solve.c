/* Chooses a linear solver and runs it. */
#include "linalg/solve.h"

#include "linalg/factor.h"
#include "linalg/iterative.h"

#include <math.h>

/* In 3D a direct solve's work grows with the square of the size; from here on iterating is faster.
 */
enum { LEAST_ITERATED = 8000 };

bool lam_iterates_first(int dim, lam_index size) { return dim == 3 && size >= LEAST_ITERATED; }

lam_status lam_linear_check(lam_context *ctx, const lam_linear_options *options) {
  if ((unsigned)options->solver > LAM_SOLVER_DIRECT)
    return LAM_FAIL(ctx, LAM_ERR_ARGUMENT, "there is no solver %d", options->solver);
  if (!(options->tolerance >= 0 && isfinite(options->tolerance)))
    return LAM_FAIL(ctx, LAM_ERR_ARGUMENT, "the tolerance must be a positive number");
  if (options->max_steps < 0 || options->restart < 0)
    return LAM_FAIL(ctx, LAM_ERR_ARGUMENT, "max_steps and restart must be positive");
  return LAM_OK;
}

static lam_status iterate(lam_context *ctx, const lam_matrix *matrix, const double *rhs, double *x,
                          const lam_linear_options *options, lam_stats *stats) {
  LAM_AUTO lam_iterative *iteration = NULL;
  LAM_TRY(lam_iterative_new(ctx, matrix, options, &iteration));
  return lam_iterative_solve(ctx, iteration, rhs, x, stats);
}

static lam_status solve(lam_context *ctx, const lam_matrix *matrix, const double *rhs, double *x,
                        const lam_linear_options *options, lam_stats *stats) {
  if (lam_is_krylov(options->solver)) {
    const lam_status status = iterate(ctx, matrix, rhs, x, options, stats);
    stats->unconverged = status == LAM_ERR_CONVERGENCE;
    return stats->unconverged && options->keep_unconverged ? LAM_OK : status;
  }
  if (options->solver == LAM_SOLVER_AUTO &&
      lam_iterates_first(matrix->positions.dim, matrix->size)) {
    const lam_status status = iterate(ctx, matrix, rhs, x, options, stats);
    if (status != LAM_ERR_CONVERGENCE && status != LAM_ERR_SINGULAR) return status;
  }
  stats->steps++;
  stats->factorizations++;
  if (options->solver != LAM_SOLVER_MUMPS)
    return lam_factor_solve_once(ctx, matrix, rhs, x, &stats->residual);
  LAM_AUTO lam_factor *factor = NULL;
  LAM_TRY(lam_factor_new_mumps(ctx, matrix, &factor));
  return lam_factor_solve(ctx, factor, rhs, x, &stats->residual);
}

lam_status lam_linear_solve(lam_context *ctx, const lam_matrix *matrix, const double *rhs,
                            double *x, const lam_linear_options *options, lam_stats *stats) {
  static const lam_linear_options defaults;
  if (!options) options = &defaults;
  LAM_TRY(lam_linear_check(ctx, options));
  const double start = lam_clock();
  lam_stats taken = {.assemble_seconds = stats ? stats->assemble_seconds : 0};
  LAM_TRY(solve(ctx, matrix, rhs, x, options, &taken));
  taken.solve_seconds = lam_clock() - start;
  if (stats) *stats = taken;
  return LAM_OK;
}
