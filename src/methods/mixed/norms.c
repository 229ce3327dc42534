/* Norms of a mixed solution, and of its difference from the exact solution or from another one. */
#include "fem/rule.h"
#include "methods/mixed/means.h"
#include "methods/mixed/reference.h"

#include <math.h>
#include <string.h>

enum { VALUE, EPS, GRADIENT, FIELDS = GRADIENT + 3 };

typedef struct {
  const lam_mixed_solution *u;
  lam_reference *reference;
  int quadrature;
  double c0;
  double (*slopes)[3]; /* of each cell; NULL when the norm has no gradient */
} measurement;

static void difference(const void *data, const lam_index *cell, const double *const *field,
                       lam_lanes *out) {
  const measurement *m = data;
  for (int l = 0; l < LAM_LANES; l++)
    out[0][l] = m->u->values[lam_reference_parent(m->reference, cell[l])] - field[VALUE][l];
}

static void square(const void *data, const lam_index *cell, const double *const *field,
                   lam_lanes *out) {
  const measurement *m = data;
  difference(data, cell, field, out);
  LAM_EACH_LANE (l) out[0][l] *= m->c0 * out[0][l];
  for (int l = 0; l < LAM_LANES && m->slopes; l++)
    for (int a = 0; a < 3; a++) {
      const double gap =
          m->slopes[lam_reference_parent(m->reference, cell[l])][a] - field[GRADIENT + a][l];
      out[0][l] += field[EPS][l] * gap * gap;
    }
}

/* The integrand's mean in each cell of the reference's mesh, in the pool. */
static lam_status over_cells(lam_context *ctx, lam_pool *pool, const measurement *m,
                             const lam_box_integrand *integrand, int quadrature, double **means) {
  const lam_box_set cells = {.side = LAM_WHOLE_CELLS, .count = m->reference->grid.cells};
  LAM_ALLOC(ctx, pool, *means, cells.count);
  return lam_box_means(ctx, m->reference->mesh, &cells, integrand, quadrature, *means);
}

static lam_status integral_norm(lam_context *ctx, measurement *m, lam_mixed_norm norm,
                                double *value) {
  LAM_SCRATCH(scratch);
  const lam_mixed_solution *u = m->u;
  lam_reference *reference = m->reference;
  lam_field fields[FIELDS] = {reference->value, {lam_build_constant(&reference->nodes, 1)}};
  LAM_TRY(reference->nodes.status);
  memcpy(fields + GRADIENT, reference->gradient, sizeof reference->gradient);
  m->c0 = norm == LAM_MIXED_L2;
  if (norm == LAM_MIXED_ENERGY) {
    fields[EPS] = u->problem->eps;
    LAM_TRY(lam_problem_c0(ctx, u->problem, u->mesh, &m->c0));
  }
  if (norm != LAM_MIXED_L2) LAM_ALLOC(ctx, &scratch, m->slopes, u->grid.cells);
  for (lam_index c = 0; c < u->grid.cells && m->slopes; c++)
    for (int a = 0; a < 3; a++) m->slopes[c][a] = lam_mixed_slope(u, c, a);
  const lam_box_integrand integrand = {fields, FIELDS, 1, 10 * LAM_MEANS_USUAL, false, m, square};
  double *means;
  LAM_TRY(over_cells(ctx, &scratch, m, &integrand, m->quadrature, &means));
  for (lam_index c = 0; c < reference->grid.cells; c++)
    means[c] *= lam_grid_cell_at(&reference->grid, c).volume;
  *value = sqrt(lam_sum(means, (size_t)reference->grid.cells, 1));
  return LAM_OK;
}

static lam_status largest_inside(lam_context *ctx, const measurement *m, double *value) {
  LAM_SCRATCH(scratch);
  const lam_box_integrand integrand = {&m->reference->value, 1, 1, 0, true, m, difference};
  double *largest;
  LAM_TRY(over_cells(ctx, &scratch, m, &integrand, m->quadrature ? m->quadrature : 5, &largest));
  for (lam_index c = 0; c < m->reference->grid.cells; c++) *value = lam_max(*value, largest[c]);
  return LAM_OK;
}

/* Adds the reference's mean over each of the solution's cells to `sums`. */
static lam_status add_cell_means(lam_context *ctx, const measurement *m, double *sums) {
  LAM_SCRATCH(scratch);
  const lam_reference *reference = m->reference;
  const lam_box_integrand integrand = {&reference->value, 1, 1, LAM_MEANS_TIGHT};
  double *means;
  LAM_TRY(over_cells(ctx, &scratch, m, &integrand, m->quadrature, &means));
  if (!reference->parent) memcpy(sums, means, (size_t)reference->grid.cells * sizeof *sums);
  for (lam_index c = 0; c < reference->grid.cells && reference->parent; c++) {
    const lam_index own = reference->parent[c];
    sums[own] += means[c] * (lam_grid_cell_at(&reference->grid, c).volume /
                             lam_grid_cell_at(&m->u->grid, own).volume);
  }
  return LAM_OK;
}

static lam_status find_centre_values(lam_context *ctx, const measurement *m, double *values) {
  LAM_SCRATCH(scratch);
  const lam_grid *grid = &m->u->grid;
  double *points;
  LAM_ALLOC(ctx, &scratch, points, (size_t)grid->cells * grid->dim);
  for (lam_index c = 0; c < grid->cells; c++) {
    const lam_grid_cell cell = lam_grid_cell_at(grid, c);
    for (int a = 0; a < grid->dim && a < 3; a++)
      points[(size_t)c * grid->dim + a] = lam_grid_centre(grid, a, cell.at[a]);
  }
  LAM_AUTO lam_program *program = NULL;
  LAM_TRY(lam_program_on_mesh(ctx, &m->reference->value, 1, m->u->mesh, &program));
  return lam_program_tabulate(ctx, program, grid->cells, points, m->u->mesh->cell_labels, values);
}

/* Scaled by the largest gap, so that no square overflows or underflows. `gaps` is overwritten. */
static double root_of_squares(double *gaps, lam_index count, double *largest) {
  *largest = 0;
  for (lam_index i = 0; i < count; i++) *largest = lam_max(*largest, fabs(gaps[i]));
  if (*largest == 0) return 0;
  for (lam_index i = 0; i < count; i++) gaps[i] = (gaps[i] / *largest) * (gaps[i] / *largest);
  return *largest * sqrt(lam_sum(gaps, (size_t)count, 1));
}

static lam_status cell_norm(lam_context *ctx, const measurement *m, lam_mixed_norm norm,
                            double *value) {
  LAM_SCRATCH(scratch);
  const lam_grid *grid = &m->u->grid;
  const bool weighted = norm == LAM_MIXED_MEAN_L2;
  double *gaps, largest;
  LAM_ALLOC_ZERO(ctx, &scratch, gaps, grid->cells);
  LAM_TRY(weighted || norm == LAM_MIXED_MEAN_RMS || m->reference->other.mixed
              ? add_cell_means(ctx, m, gaps)
              : find_centre_values(ctx, m, gaps));
  for (lam_index c = 0; c < grid->cells; c++)
    gaps[c] = (m->u->values[c] - gaps[c]) * (weighted ? sqrt(lam_grid_cell_at(grid, c).volume) : 1);
  *value = root_of_squares(gaps, grid->cells, &largest) / (weighted ? 1 : sqrt(grid->cells));
  if (norm == LAM_MIXED_NODAL || norm == LAM_MIXED_MAX) *value = largest;
  return norm == LAM_MIXED_MAX ? largest_inside(ctx, m, value) : LAM_OK;
}

/* Subtracts the reference's mean flux from `gaps` at the faces on one side of the solution's cells:
 * the lower side of all, or the upper side of the last along the axis. */
static lam_status subtract_face_means(lam_context *ctx, const measurement *m, int side,
                                      double *gaps) {
  LAM_SCRATCH(scratch);
  const lam_reference *reference = m->reference;
  const lam_grid *fine = &reference->grid, *own = &m->u->grid;
  const int axis = side / 2, upper = side % 2;
  lam_index *cells;
  double *means;
  LAM_ALLOC(ctx, &scratch, cells, fine->cells);
  LAM_ALLOC(ctx, &scratch, means, fine->cells);
  lam_box_set set = {side, 0, cells};
  for (lam_index c = 0; c < fine->cells; c++) {
    const lam_index at = lam_grid_cell_at(fine, c).at[axis];
    const lam_index own_at = lam_grid_cell_at(own, lam_reference_parent(reference, c)).at[axis];
    if (upper ? at == fine->n[axis] - 1 : fine->x[axis][at] == own->x[axis][own_at])
      cells[set.count++] = c;
  }
  const lam_box_integrand integrand = {&reference->flux[axis], 1, 1, LAM_MEANS_TIGHT};
  LAM_TRY(lam_box_means(ctx, reference->mesh, &set, &integrand, m->quadrature, means));
  for (lam_index k = 0; k < set.count; k++) {
    const lam_grid_cell cell = lam_grid_cell_at(own, lam_reference_parent(reference, cells[k]));
    gaps[cell.face[axis] + upper * own->stride[axis]] -=
        means[k] * (lam_grid_cell_at(fine, cells[k]).area[axis] / cell.area[axis]);
  }
  return LAM_OK;
}

/* `axis` is -1 for all faces. */
static lam_status flux_norm(lam_context *ctx, const measurement *m, int axis, double *value) {
  LAM_SCRATCH(scratch);
  const lam_mixed_solution *u = m->u;
  lam_index count;
  const double *fluxes = lam_mixed_solution_fluxes(u, axis, &count);
  if (!fluxes) return LAM_FAIL(ctx, LAM_ERR_ARGUMENT, "a 2D mesh has no z axis");
  double *gaps, largest;
  LAM_ALLOC(ctx, &scratch, gaps, u->grid.first_face[3]);
  memcpy(gaps, u->fluxes, (size_t)u->grid.first_face[3] * sizeof *gaps);
  for (int side = 0; side < 2 * u->grid.dim && side < 6; side++)
    if (axis < 0 || side / 2 == axis) LAM_TRY(subtract_face_means(ctx, m, side, gaps));
  *value = root_of_squares(gaps + (fluxes - u->fluxes), count, &largest) / sqrt(count);
  return LAM_OK;
}

static lam_status measure(lam_context *ctx, const lam_mixed_solution *u, lam_mixed_norm norm,
                          int quadrature, const lam_mixed_reference *against, double *value) {
  if ((unsigned)norm > LAM_MIXED_FLUX_Z_RMS)
    return LAM_FAIL(ctx, LAM_ERR_ARGUMENT, "there is no norm %d", norm);
  LAM_TRY(lam_quadrature_check(ctx, quadrature));
  const bool of_flux = norm >= LAM_MIXED_FLUX_RMS;
  LAM_AUTO lam_reference *reference = NULL;
  LAM_TRY(lam_reference_new(
      ctx, u, against, of_flux || norm == LAM_MIXED_ENERGY || norm == LAM_MIXED_H1, &reference));
  /* A Lagrange solution has kinks inside the cells; a mixed one is constant in each. */
  if (!quadrature && reference->other.lagrange) quadrature = 9;
  if (!quadrature && reference->other.mixed && norm != LAM_MIXED_ENERGY) quadrature = 1;
  measurement m = {.u = u, .reference = reference, .quadrature = quadrature};
  if (of_flux) return flux_norm(ctx, &m, (int)norm - LAM_MIXED_FLUX_X_RMS, value);
  LAM_TRY(norm <= LAM_MIXED_H1 ? integral_norm(ctx, &m, norm, value)
                               : cell_norm(ctx, &m, norm, value));
  return isfinite(*value) ? LAM_OK : LAM_FAIL(ctx, LAM_ERR_ARGUMENT, "the norm's square overflows");
}

lam_status lam_mixed_solution_norm(lam_context *ctx, const lam_mixed_solution *u,
                                   lam_mixed_norm norm, int quadrature, double *value) {
  return measure(ctx, u, norm, quadrature, NULL, value);
}

lam_status lam_mixed_solution_error(lam_context *ctx, const lam_mixed_solution *u,
                                    lam_mixed_norm norm, int quadrature,
                                    const lam_mixed_reference *against, double *value) {
  return measure(ctx, u, norm, quadrature, against ? against : &(lam_mixed_reference){0}, value);
}
