/* The residual estimator and the oscillation:
 *
 *   eta_T^2  = alpha_T^2 |r_T|_T^2 + alpha_T / sqrt(eps) sum_E |r_E|_E^2
 *   zeta_T^2 = alpha_T^2 |R - r|_patch^2 + alpha_T / sqrt(eps) sum_E |R_E - r_E|_E^2
 *
 * The patch is T with its face neighbours. A side between two cells counts in full in both. */
#include "estimate/anisotropic/residuals.h"

typedef struct {
  const lam_residuals *residuals;
  bool modified;
  double *eta, *zeta;
} weighing;

static double cell_remainder(const lam_residuals *r, lam_index cell) {
  return r->sizes[cell].measure * lam_cell_residual(r, cell)[r->cell_terms.count];
}

static lam_status weigh(lam_context *ctx, void *data, lam_index begin, lam_index end) {
  (void)ctx;
  const weighing *self = data;
  const lam_residuals *r = self->residuals;
  for (lam_index c = begin; c < end; c++) {
    double jumps = 0, side_rest = 0, cell_rest = cell_remainder(r, c);
    for (int side = 0; side < r->mesh->corners; side++) {
      const double *residual = lam_side_residual(r, c, side);
      const double measure = lam_side_measure(r, c, side);
      const lam_index across = lam_cell_across(r, c, side);
      double square = measure * lam_monomials_square(&r->side_terms, residual);
      if (self->modified) {
        const lam_side_sizes sizes = lam_sizes_at_side(r, c, side);
        square *= sizes.h_min / sizes.height;
      }
      jumps += square;
      side_rest += measure * residual[r->side_terms.count];
      if (across >= 0) cell_rest += cell_remainder(r, across);
    }
    const double alpha = lam_cell_alpha(r, c), side_weight = alpha / sqrt(r->sizes[c].eps);
    const double inside =
        r->sizes[c].measure * lam_monomials_square(&r->cell_terms, lam_cell_residual(r, c));
    self->eta[c] = alpha * alpha * inside + side_weight * jumps;
    self->zeta[c] = alpha * alpha * cell_rest + side_weight * side_rest;
  }
  return LAM_OK;
}

lam_status lam_residuals_estimate(lam_context *ctx, const lam_residuals *self,
                                  lam_anisotropic_kind kind, double *eta, double *zeta) {
  weighing task = {.residuals = self, .modified = kind == LAM_ANISOTROPIC_MODIFIED};
  task.eta = eta;
  task.zeta = zeta;
  LAM_TRY(lam_parallel_for(ctx, self->mesh->cell_count, LAM_CELL_GRAIN, weigh, &task));
  return kind == LAM_ANISOTROPIC_LOCAL_PROBLEM ? lam_residuals_solve_locally(ctx, self, eta)
                                               : LAM_OK;
}

/* Replaces squares with their roots, and gives the root of their sum. */
static double take_roots(double *squares, lam_index count) {
  const double total = sqrt(lam_sum(squares, (size_t)count, 1));
  for (lam_index c = 0; c < count; c++) squares[c] = sqrt(squares[c]);
  return total;
}

lam_status lam_estimate_anisotropic(lam_context *ctx, const lam_solution *u,
                                    const lam_anisotropic_options *options, double *cells,
                                    double *oscillations, lam_anisotropic_estimate *out) {
  static const lam_anisotropic_options defaults;
  if (!options) options = &defaults;
  LAM_SCRATCH(scratch);
  LAM_AUTO lam_residuals *residuals = NULL;
  LAM_TRY(lam_residuals_new(ctx, u, options, &residuals));
  const lam_index count = residuals->mesh->cell_count;
  if (!cells) LAM_ALLOC(ctx, &scratch, cells, count);
  if (!oscillations) LAM_ALLOC(ctx, &scratch, oscillations, count);
  LAM_TRY(lam_residuals_estimate(ctx, residuals, options->kind, cells, oscillations));
  out->total = take_roots(cells, count);
  out->oscillation = take_roots(oscillations, count);
  if (isfinite(out->total + out->oscillation)) return LAM_OK;
  return LAM_FAIL(ctx, LAM_ERR_ARGUMENT, "the estimate's square overflows");
}
