#include "fem/solution.h"

#include "fem/basis.h"
#include "mesh/locate.h"

#include <math.h>
#include <string.h>

static void finalize(void *self) {
  const lam_solution *u = self;
  lam_release(u->form.problem);
  lam_release(u->form.space);
  lam_release(u->extension);
  lam_release(lam_cache_load(&u->fluxes));
}

lam_status lam_solution_alloc(lam_context *ctx, const lam_problem *problem, const lam_mesh *mesh,
                              int degree, const char *method, lam_solution **out) {
  *out = NULL;
  LAM_TRY(lam_problem_match(ctx, problem, mesh));
  LAM_AUTO lam_solution *u = NULL;
  LAM_NEW(ctx, u, finalize);
  lam_space *space;
  LAM_TRY(lam_space_new(ctx, mesh, degree, &space));
  u->form = (lam_form){.problem = lam_retain(problem), .space = space};
  u->method = method;
  LAM_ALLOC(ctx, &u->object.pool, u->values, space->dofs);
  *out = lam_retain(u);
  return LAM_OK;
}

lam_status lam_solution_new(lam_context *ctx, const lam_problem *problem, const lam_mesh *mesh,
                            int degree, lam_index count, const double *values, lam_solution **out) {
  *out = NULL;
  for (lam_index i = 0; i < count; i++)
    if (!isfinite(values[i]))
      return LAM_FAIL(ctx, LAM_ERR_ARGUMENT, "value %d is not finite", i + 1);
  for (int degree_tried = degree ? degree : 1;; degree_tried++) {
    LAM_AUTO lam_solution *u = NULL;
    LAM_TRY(lam_solution_alloc(ctx, problem, mesh, degree_tried, "given", &u));
    if (u->form.space->dofs == count) {
      memcpy(u->values, values, (size_t)count * sizeof *values);
      *out = lam_retain(u);
      return LAM_OK;
    }
    if (degree || degree_tried == LAM_MAX_DEGREE || u->form.space->dofs > count)
      return LAM_FAIL(
          ctx, LAM_ERR_ARGUMENT,
          "%d values do not fit the mesh: it has %d nodes, and %d unknowns of degree %d", count,
          mesh->node_count, u->form.space->dofs, degree_tried);
  }
}

lam_index lam_solution_dofs(const lam_solution *u) { return u->form.space->dofs; }
int lam_solution_degree(const lam_solution *u) { return u->form.space->degree; }
const double *lam_solution_values(const lam_solution *u) { return u->values; }
const double *lam_solution_points(const lam_solution *u) { return u->form.space->points; }
const lam_mesh *lam_solution_mesh(const lam_solution *u) { return u->form.space->mesh; }
const lam_problem *lam_solution_problem(const lam_solution *u) { return u->form.problem; }
const lam_stats *lam_solution_stats(const lam_solution *u) { return &u->stats; }
const char *lam_solution_method(const lam_solution *u) { return u->method; }
lam_solution *lam_solution_retain(const lam_solution *u) { return lam_retain(u); }
void lam_solution_free(lam_solution *u) { lam_release(u); }

size_t lam_solution_bytes(const lam_solution *u) {
  return sizeof *u + u->object.pool.bytes + u->form.space->object.pool.bytes +
         (u->extension ? u->extension->object.pool.bytes : 0);
}

lam_status lam_solution_evaluate(lam_context *ctx, const lam_solution *u, const double *x,
                                 double *value, double *gradient) {
  const lam_space *space = u->form.space;
  lam_index cell;
  double lambda[4] = {0}, slope[3];
  LAM_TRY(lam_mesh_locate(ctx, space->mesh, x, &cell, lambda));
  const double found = lam_space_evaluate(space, u->values, cell, lambda, gradient ? slope : NULL);
  if (value) *value = found;
  if (gradient) memcpy(gradient, slope, space->dim * sizeof *slope);
  return LAM_OK;
}

typedef struct {
  const lam_solution *u;
  const lam_space *space;
  double *values;
} interpolation;

static lam_status interpolate_points(lam_context *ctx, void *data, lam_index begin, lam_index end) {
  (void)ctx;
  const interpolation *self = data;
  const lam_space *from = self->u->form.space;
  for (lam_index i = begin; i < end; i++) {
    double lambda[4] = {0};
    const lam_index cell =
        lam_mesh_search(from->mesh, self->space->points + (size_t)i * from->dim, lambda);
    self->values[i] =
        cell < 0 ? NAN : lam_space_evaluate(from, self->u->values, cell, lambda, NULL);
  }
  return LAM_OK;
}

lam_status lam_solution_interpolate(lam_context *ctx, const lam_solution *u, const lam_space *space,
                                    double *values) {
  const lam_space *from = u->form.space;
  if (from->dim != space->dim)
    return LAM_FAIL(ctx, LAM_ERR_ARGUMENT, "the other solution is %dD, but this mesh is %dD",
                    from->dim, space->dim);
  if (from->mesh == space->mesh && from->degree == space->degree) {
    memcpy(values, u->values, (size_t)space->dofs * sizeof *values);
    return LAM_OK;
  }
  LAM_TRY(lam_mesh_prepare_search(ctx, from->mesh));
  return lam_parallel_for(ctx, space->dofs, 1024, interpolate_points,
                          &(interpolation){u, space, values});
}
