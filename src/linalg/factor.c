/* Row scaling, iterative refinement and the residual check round a direct solver. */
#include "linalg/factor.h"

#include "base/parallel.h"
#include "linalg/mumps.h"

#include <float.h>
#include <math.h>

static const double good_residual = 16 * DBL_EPSILON, worst_residual = 1e-12;

struct lam_factor {
  lam_object object;
  const lam_matrix *matrix;
  double *row_scale;
  lam_mumps *mumps;
};

static void finalize(void *self) {
  const lam_factor *factor = self;
  lam_release(factor->matrix);
  lam_release(factor->mumps);
}

/* Scales each row to a size near 1, by a power of two so that no entry is rounded. */
static lam_status scale_rows(lam_context *ctx, const lam_matrix *matrix, double *scale) {
  for (lam_index i = 0; i < matrix->size; i++) {
    double size = 0;
    for (int64_t k = matrix->pattern->start[i]; k < matrix->pattern->start[i + 1]; k++)
      size += fabs(matrix->values[k]);
    if (!isfinite(size))
      return LAM_FAIL(ctx, LAM_ERR_ARGUMENT, "row %d of the matrix is not finite", i + 1);
    if (size < DBL_MIN)
      return LAM_FAIL(ctx, LAM_ERR_SINGULAR, "the matrix is singular: row %d is zero", i + 1);
    scale[i] = ldexp(1, -ilogb(size));
  }
  return LAM_OK;
}

lam_status lam_factor_update(lam_context *ctx, lam_factor *factor, const lam_matrix *matrix) {
  LAM_AUTO const lam_matrix *old = factor->matrix;
  factor->matrix = lam_retain(matrix);
  if (!old || old->pattern != matrix->pattern || !factor->mumps) {
    lam_release(factor->mumps);
    factor->mumps = NULL;
    lam_pool_clear(&factor->object.pool);
    LAM_ALLOC(ctx, &factor->object.pool, factor->row_scale, matrix->size);
    LAM_TRY(lam_mumps_new(ctx, matrix, &factor->mumps));
  }
  LAM_TRY(scale_rows(ctx, matrix, factor->row_scale));
  return lam_mumps_factorise(ctx, factor->mumps, matrix, factor->row_scale);
}

lam_status lam_factor_new(lam_context *ctx, const lam_matrix *matrix, lam_factor **out) {
  *out = NULL;
  LAM_AUTO lam_factor *factor = NULL;
  LAM_NEW(ctx, factor, finalize);
  LAM_TRY(lam_factor_update(ctx, factor, matrix));
  *out = lam_retain(factor);
  return LAM_OK;
}

lam_status lam_factor_new_mumps(lam_context *ctx, const lam_matrix *matrix, lam_factor **out) {
  return lam_factor_new(ctx, matrix, out);
}

lam_status lam_factor_apply(lam_context *ctx, lam_factor *factor, const double *rhs, double *x) {
  for (lam_index i = 0; i < factor->matrix->size; i++) x[i] = rhs[i] * factor->row_scale[i];
  return lam_mumps_solve(ctx, factor->mumps, x);
}

lam_status lam_factor_solve(lam_context *ctx, lam_factor *factor, const double *rhs, double *x,
                            double *residual) {
  const lam_index size = factor->matrix->size;
  double rhs_max = 0, x_max = 0, scaled = 0, before = INFINITY, *r;
  for (lam_index i = 0; i < size; i++) {
    if (!isfinite(rhs[i]))
      return LAM_FAIL(ctx, LAM_ERR_ARGUMENT, "entry %d of the right-hand side is not finite",
                      i + 1);
    rhs_max = lam_max(rhs_max, fabs(rhs[i]) * factor->row_scale[i]);
  }
  LAM_SCRATCH(scratch);
  LAM_ALLOC(ctx, &scratch, r, size);
  LAM_TRY(lam_factor_apply(ctx, factor, rhs, x));
  for (;;) {
    LAM_TRY(lam_matrix_residual(ctx, factor->matrix, rhs, x, r, &scaled));
    if (scaled <= good_residual || !(scaled < before / 2)) break;
    before = scaled;
    LAM_TRY(lam_factor_apply(ctx, factor, r, r));
    for (lam_index i = 0; i < size; i++) x[i] += r[i];
  }
  if (residual) *residual = scaled;
  if (scaled > worst_residual)
    return LAM_FAIL(ctx, LAM_ERR_SINGULAR,
                    "the matrix is singular to working precision: a row-scaled residual of %.1e "
                    "remains",
                    scaled);
  /* A small residual proves nothing when the right-hand side is lost in the rounding of A x. */
  for (lam_index i = 0; i < size; i++) x_max = lam_max(x_max, fabs(x[i]));
  if (x_max * good_residual > rhs_max)
    return LAM_FAIL(
        ctx, LAM_ERR_SINGULAR,
        "the matrix is singular to working precision: its condition number exceeds %.0e",
        x_max / rhs_max);
  return LAM_OK;
}

lam_index lam_factor_size(const lam_factor *factor) { return factor->matrix->size; }
void lam_factor_free(lam_factor *factor) { lam_release(factor); }

size_t lam_factor_bytes(const lam_factor *factor) {
  return factor->object.pool.bytes + lam_mumps_bytes(factor->mumps);
}
