/* What a mixed solution tells of itself. */
#include "methods/mixed/solution.h"

#include <float.h>
#include <math.h>

const lam_mesh *lam_mixed_solution_mesh(const lam_mixed_solution *u) { return u->mesh; }
const lam_problem *lam_mixed_solution_problem(const lam_mixed_solution *u) { return u->problem; }
const lam_stats *lam_mixed_solution_stats(const lam_mixed_solution *u) { return &u->stats; }
const double *lam_mixed_solution_values(const lam_mixed_solution *u) { return u->values; }
const char *lam_mixed_solution_method(const lam_mixed_solution *u) { return u->method; }
int lam_mixed_solution_rule(const lam_mixed_solution *u) { return u->options.rule; }
size_t lam_mixed_solution_bytes(const lam_mixed_solution *u) { return u->object.pool.bytes; }
lam_mixed_solution *lam_mixed_solution_retain(const lam_mixed_solution *u) { return lam_retain(u); }
void lam_mixed_solution_free(lam_mixed_solution *u) { lam_release(u); }

const double *lam_mixed_solution_fluxes(const lam_mixed_solution *u, int axis, lam_index *count) {
  const lam_index *first = u->grid.first_face;
  *count = 0;
  if (axis < -1 || axis >= u->grid.dim) return NULL;
  *count = axis < 0 ? first[3] : first[axis + 1] - first[axis];
  return u->fluxes + (axis < 0 ? 0 : first[axis]);
}

lam_index lam_mixed_cell_of(const lam_mixed_solution *u, const double *x) {
  lam_index cell = 0;
  for (int a = 0; a < u->grid.dim && a < 3; a++)
    cell += lam_grid_find(&u->grid, a, x[a]) * u->grid.stride[a];
  return cell;
}

/* The slope at the centre of the parabola through three neighbouring centres, and of the line
 * through two at the boundary. The flux would give b u - sigma, which cancels when eps is small. */
double lam_mixed_slope(const lam_mixed_solution *u, lam_index cell, int axis) {
  const lam_index n = u->grid.n[axis], stride = u->grid.stride[axis], at = cell / stride % n;
  const double *x = u->grid.x[axis] + at, *value = u->values + cell;
  const double back = at > 0 ? (x[1] - x[-1]) / 2 : 0, forth = at < n - 1 ? (x[2] - x[0]) / 2 : 0;
  const double lower = at > 0 ? (value[0] - value[-stride]) / back : 0;
  const double upper = at < n - 1 ? (value[stride] - value[0]) / forth : 0;
  return at > 0 && at < n - 1 ? (forth * lower + back * upper) / (back + forth) : lower + upper;
}

double lam_mixed_flux_at(const lam_mixed_solution *u, lam_index cell, int axis, double x) {
  const lam_grid_cell own = lam_grid_cell_at(&u->grid, cell);
  const double *flux = u->fluxes + own.face[axis];
  const double t = lam_min(lam_max((x - u->grid.x[axis][own.at[axis]]) / own.width[axis], 0), 1);
  return (1 - t) * flux[0] + t * flux[u->grid.stride[axis]];
}

lam_status lam_mixed_solution_evaluate(lam_context *ctx, const lam_mixed_solution *u,
                                       const double *x, double *value, double *gradient,
                                       double *flux) {
  const lam_mesh *mesh = u->mesh;
  for (int a = 0; a < mesh->dim && a < 3; a++) {
    const double slack = 8 * DBL_EPSILON * lam_max(fabs(mesh->low[a]), fabs(mesh->high[a]));
    if (!(x[a] >= mesh->low[a] - slack && x[a] <= mesh->high[a] + slack))
      return LAM_FAIL(ctx, LAM_ERR_ARGUMENT, "the point %s lies outside the mesh",
                      lam_point_text(mesh->dim, x).text);
  }
  const lam_index cell = lam_mixed_cell_of(u, x);
  if (value) *value = u->values[cell];
  for (int a = 0; a < mesh->dim && a < 3; a++) {
    if (gradient) gradient[a] = lam_mixed_slope(u, cell, a);
    if (flux) flux[a] = lam_mixed_flux_at(u, cell, a, x[a]);
  }
  return LAM_OK;
}

double lam_mixed_solution_integral(const lam_mixed_solution *u) {
  long double sum = 0;
  for (lam_index cell = 0; cell < u->grid.cells; cell++)
    sum += u->values[cell] * lam_grid_cell_at(&u->grid, cell).volume;
  return (double)sum;
}

/* Where the density is high, a flux circulates through a contact, if only by rounding, and can
 * drown its net flux. The sources less the flux through the other faces give that too. */
lam_status lam_mixed_solution_flux(lam_context *ctx, const lam_mixed_solution *u, const char *name,
                                   double *flux) {
  const lam_mesh *mesh = u->mesh;
  int group;
  LAM_TRY(lam_groups_find(ctx, mesh->boundaries, "boundary", name, &group));
  long double sum[2] = {0}; /* over the other faces, and over the boundary's own */
  double size[2] = {u->source_size, 0};
  for (const lam_facet *facet = mesh->facets; facet < mesh->facets + mesh->facet_count; facet++) {
    const bool own = lam_groups_has(mesh->boundaries, facet->label, group);
    if (facet->interior && own)
      return LAM_FAIL(ctx, LAM_ERR_ARGUMENT,
                      "boundary \"%.80s\" lies inside the domain and has no outward side", name);
    if (facet->interior) continue;
    const lam_grid_cell cell = lam_grid_cell_at(&u->grid, facet->cell);
    const int axis = facet->side / 2, upper = facet->side % 2;
    const double part = cell.area[axis] * u->fluxes[cell.face[axis] + upper * u->grid.stride[axis]];
    sum[own] += upper ? part : -part;
    size[own] += fabs(part);
  }
  *flux = (double)(size[0] < size[1] / 16 ? u->source - sum[0] : sum[1]);
  return LAM_OK;
}
