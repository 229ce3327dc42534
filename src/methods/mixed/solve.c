/* Making mixed solutions. */
#include "methods/mixed/rules.h"
#include "methods/mixed/solution.h"

#include <math.h>
#include <string.h>

static void finalize(void *self) {
  const lam_mixed_solution *u = self;
  lam_release(u->problem);
  lam_release(u->mesh);
}

static lam_status new_solution(lam_context *ctx, const lam_fitted *scheme, const char *method,
                               const lam_mixed_options *options, lam_mixed_solution **out) {
  LAM_AUTO lam_mixed_solution *u = NULL;
  LAM_NEW(ctx, u, finalize);
  u->problem = lam_retain(scheme->problem);
  u->mesh = lam_retain(scheme->mesh);
  u->grid = scheme->grid;
  u->options = (lam_mixed_options){.rule = options->rule, .quadrature = options->quadrature};
  u->method = method;
  u->source_size = INFINITY;
  LAM_ALLOC(ctx, &u->object.pool, u->values, u->grid.cells);
  LAM_ALLOC(ctx, &u->object.pool, u->fluxes, u->grid.first_face[3]);
  *out = lam_retain(u);
  return LAM_OK;
}

static void sum_sources(const lam_fitted *scheme, lam_mixed_solution *u) {
  const lam_grid *grid = &scheme->grid;
  long double sum = 0;
  double size = 0;
  for (lam_index first = 0; first < grid->cells; first += grid->n[0]) {
    const double area = lam_grid_cell_at(grid, first).area[0];
    for (lam_index i = 0; i < grid->n[0]; i++) {
      const double volume = area * (grid->x[0][i + 1] - grid->x[0][i]);
      const double made = lam_mean_at(&scheme->f, first + i);
      const double lost = lam_mean_at(&scheme->c, first + i) * u->values[first + i];
      sum += volume * (made - lost);
      size += volume * (fabs(made) + fabs(lost));
    }
  }
  u->source = (double)sum;
  u->source_size = size;
}

lam_status lam_fitted_solve(lam_context *ctx, const lam_fitted *scheme,
                            const lam_mixed_options *options, lam_mixed_solution **out) {
  *out = NULL;
  LAM_AUTO lam_mixed_solution *u = NULL;
  LAM_TRY(lam_fitted_check_unique(ctx, scheme));
  LAM_TRY(new_solution(ctx, scheme, "mixed", options, &u));
  LAM_TRY((options->rule == 3 ? lam_coupled_solve : lam_condensed_solve)(
      ctx, scheme, &options->linear, u->values, u->fluxes, &u->stats));
  if (!scheme->convective && !u->stats.unconverged) sum_sources(scheme, u);
  *out = lam_retain(u);
  return LAM_OK;
}

lam_status lam_mixed_solve(lam_context *ctx, const lam_problem *problem, const lam_mesh *mesh,
                           const lam_mixed_options *options, lam_mixed_solution **out) {
  *out = NULL;
  lam_mixed_options own = options ? *options : (lam_mixed_options){0};
  if (!own.rule) own.rule = 1;
  if (own.rule != 1 && own.rule != 3)
    return LAM_FAIL(ctx, LAM_ERR_ARGUMENT, "rule must be 1 or 3, not %d", own.rule);
  LAM_TRY(lam_linear_check(ctx, &own.linear));
  const double start = lam_clock();
  LAM_AUTO lam_fitted *scheme = NULL;
  LAM_TRY(lam_fitted_new(ctx, problem, mesh, own.quadrature, &scheme));
  const double averaged = lam_clock();
  LAM_TRY(lam_fitted_solve(ctx, scheme, &own, out));
  (*out)->stats.assemble_seconds += averaged - start;
  return LAM_OK;
}

lam_status lam_mixed_assemble(lam_context *ctx, const lam_problem *problem, const lam_mesh *mesh,
                              int quadrature, double *rhs, lam_matrix **out) {
  *out = NULL;
  LAM_AUTO lam_fitted *scheme = NULL;
  LAM_TRY(lam_fitted_new(ctx, problem, mesh, quadrature, &scheme));
  return lam_condensed_assemble(ctx, scheme, rhs, out);
}

lam_status lam_mixed_solution_new(lam_context *ctx, const lam_problem *problem,
                                  const lam_mesh *mesh, lam_index count, const double *values,
                                  lam_mixed_solution **out) {
  *out = NULL;
  LAM_TRY(lam_fitted_check(ctx, problem, mesh));
  if (count != mesh->cell_count)
    return LAM_FAIL(ctx, LAM_ERR_ARGUMENT,
                    "a solution on boxes has one value for each of the %d cells, not %d values",
                    mesh->cell_count, count);
  for (lam_index i = 0; i < count; i++)
    if (!isfinite(values[i]))
      return LAM_FAIL(ctx, LAM_ERR_ARGUMENT, "value %d is not finite", i + 1);
  LAM_AUTO lam_fitted *scheme = NULL;
  LAM_AUTO lam_mixed_solution *u = NULL;
  LAM_TRY(lam_fitted_new(ctx, problem, mesh, LAM_QUADRATURE_ADAPTIVE, &scheme));
  LAM_TRY(new_solution(ctx, scheme, "given", &(lam_mixed_options){.rule = 1}, &u));
  memcpy(u->values, values, (size_t)count * sizeof *values);
  LAM_TRY(lam_condensed_fluxes(ctx, scheme, u->values, u->fluxes));
  *out = lam_retain(u);
  return LAM_OK;
}
