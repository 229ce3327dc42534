#include "methods/mixed/reference.h"

#include "fem/basis.h"
#include "fem/solution.h"
#include "mesh/locate.h"

#include <math.h>

static void finalize(void *object) {
  lam_reference *self = object;
  lam_builder_clear(&self->nodes);
  lam_release(self->mesh);
}

static double mixed_part(const lam_mixed_solution *u, int component, const double *x) {
  const lam_index cell = lam_mixed_cell_of(u, x);
  if (component == 0) return u->values[cell];
  const int axis = (component - 1) % 3;
  return component < 4 ? lam_mixed_slope(u, cell, axis) : lam_mixed_flux_at(u, cell, axis, x[axis]);
}

static double lagrange_part(const lam_solution *u, int component, const double *x) {
  double lambda[4] = {0}, parts[4] = {0};
  const lam_index cell = lam_mesh_search(u->form.space->mesh, x, lambda);
  if (cell < 0) return NAN;
  parts[0] = lam_space_evaluate(u->form.space, u->values, cell, lambda, parts + 1);
  return parts[component];
}

static bool evaluate_part(void *data, int count, const double *x, const double *y, const double *z,
                          double *values) {
  const lam_reference_part *part = data;
  const lam_mixed_reference *other = &part->reference->other;
  for (int i = 0; i < count; i++) {
    const double point[3] = {x[i], y[i], z[i]};
    values[i] = other->mixed ? mixed_part(other->mixed, part->component, point)
                             : lagrange_part(other->lagrange, part->component, point);
  }
  return true;
}

static lam_status wrap_part(lam_context *ctx, lam_reference *self, int component,
                            lam_field *field) {
  LAM_AUTO lam_expr *expr = NULL;
  self->parts[component] = (lam_reference_part){self, component};
  const lam_callback callback = {evaluate_part, &self->parts[component], NULL, true};
  LAM_TRY(lam_expr_callback(ctx, &callback, &expr));
  *field = (lam_field){lam_build2(&self->nodes, LAM_OP_ADD, field->expr, expr),
                       "the solution to compare with"};
  return self->nodes.status;
}

static lam_status check_domain(lam_context *ctx, const lam_mesh *own, const lam_mesh *other) {
  bool same = own->dim == other->dim;
  for (int a = 0; a < own->dim && a < 3 && same; a++)
    same = fabs(own->low[a] - other->low[a]) + fabs(own->high[a] - other->high[a]) <=
           1e-12 * (own->high[a] - own->low[a]);
  return same ? LAM_OK : LAM_FAIL(ctx, LAM_ERR_ARGUMENT, "the two solutions' domains differ");
}

/* The points of `own`, with those of `other` that lie between them. */
static lam_axis merge_axes(const lam_axis *own, const lam_axis *other, double *points) {
  lam_index count = 0, j = 0;
  for (lam_index i = 0; i < own->count; i++) {
    for (; j < other->count && other->points[j] < own->points[i]; j++)
      if (count > 0 && other->points[j] > points[count - 1]) points[count++] = other->points[j];
    points[count++] = own->points[i];
  }
  return (lam_axis){points, count};
}

static lam_status overlay(lam_context *ctx, lam_reference *self, const lam_mixed_solution *u) {
  LAM_SCRATCH(scratch);
  const lam_mesh *own = u->mesh, *other = self->other.mixed->mesh;
  lam_axis axes[3];
  for (int a = 0; a < own->dim && a < 3; a++) {
    double *points;
    LAM_ALLOC(ctx, &scratch, points, own->axes[a].count + other->axes[a].count);
    axes[a] = merge_axes(&own->axes[a], &other->axes[a], points);
  }
  lam_mesh *mesh;
  LAM_TRY(lam_mesh_boxes(ctx, own->dim, axes, &mesh));
  lam_release(self->mesh);
  self->mesh = mesh;
  lam_release(mesh->regions);
  mesh->regions = lam_retain(own->regions);
  LAM_ALLOC(ctx, &self->object.pool, self->parent, mesh->cell_count);
  LAM_ALLOC(ctx, &mesh->object.pool, mesh->cell_labels, mesh->cell_count);
  for (lam_index c = 0; c < mesh->cell_count; c++) {
    self->parent[c] = lam_mixed_cell_of(u, lam_mesh_node(mesh, lam_mesh_cell(mesh, c)[0]));
    mesh->cell_labels[c] = lam_mesh_cell_label(own, self->parent[c]);
  }
  return LAM_OK;
}

static lam_status take_other(lam_context *ctx, lam_reference *self, const lam_mixed_solution *u,
                             bool derivatives) {
  const lam_mixed_solution *mixed = self->other.mixed;
  const lam_mesh *mesh = mixed ? mixed->mesh : lam_solution_mesh(self->other.lagrange);
  LAM_TRY(check_domain(ctx, u->mesh, mesh));
  if (!mixed) LAM_TRY(lam_mesh_prepare_search(ctx, mesh));
  if (mixed && mesh != u->mesh) LAM_TRY(overlay(ctx, self, u));
  LAM_TRY(wrap_part(ctx, self, 0, &self->value));
  for (int a = 0; a < mesh->dim && a < 3 && derivatives; a++) {
    LAM_TRY(wrap_part(ctx, self, 1 + a, &self->gradient[a]));
    if (mixed) LAM_TRY(wrap_part(ctx, self, 4 + a, &self->flux[a]));
  }
  return LAM_OK;
}

static void derive_flux(lam_reference *self, const lam_problem *problem) {
  lam_builder *nodes = &self->nodes;
  for (int a = 0; a < 3; a++) {
    const lam_expr *drift = lam_build2(nodes, LAM_OP_MUL, problem->b[a].expr, self->value.expr);
    const lam_expr *diffusion =
        lam_build2(nodes, LAM_OP_MUL, problem->eps.expr, self->gradient[a].expr);
    self->flux[a] =
        (lam_field){lam_build2(nodes, LAM_OP_SUB, drift, diffusion), "the flux to compare with"};
  }
}

lam_status lam_reference_new(lam_context *ctx, const lam_mixed_solution *u,
                             const lam_mixed_reference *against, bool derivatives,
                             lam_reference **out) {
  *out = NULL;
  LAM_AUTO lam_reference *self = NULL;
  LAM_NEW(ctx, self, finalize);
  self->nodes.ctx = ctx;
  self->mesh = lam_retain(u->mesh);
  self->value.expr = lam_build_constant(&self->nodes, 0);
  LAM_TRY(self->nodes.status);
  for (int a = 0; a < 3; a++) self->gradient[a] = self->flux[a] = self->value;
  if (against) self->other = *against;
  if (self->other.mixed || self->other.lagrange) {
    LAM_TRY(take_other(ctx, self, u, derivatives));
  } else if (against) {
    LAM_TRY(lam_problem_need_exact(ctx, u->problem, derivatives));
    self->value = u->problem->exact;
    for (int a = 0; a < 3 && derivatives; a++) self->gradient[a] = u->problem->exact_gradient[a];
  }
  if (derivatives && !self->other.mixed) derive_flux(self, u->problem);
  LAM_TRY(self->nodes.status);
  self->grid = lam_grid_of(self->mesh);
  *out = lam_retain(self);
  return LAM_OK;
}
