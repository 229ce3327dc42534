/* Norms of a solution, and of its difference from the exact solution or from another one. */
#include "fem/basis.h"
#include "fem/rule.h"
#include "fem/solution.h"
#include "mesh/locate.h"

#include <math.h>
#include <string.h>

/* The fields of a measurement. One that it does not need is 0, and costs nothing. */
enum { EXACT = LAM_OPERATOR_FIELDS, EXACT_GRADIENT, EXACT_DIFFUSION = EXACT_GRADIENT + 3, FIELDS };

/* The norm of v = u - exact, or of u - other, integrated over the cells of u. */
typedef struct {
  const lam_form *form;
  const double *values;
  const lam_solution *other; /* on another mesh or of another degree; may be NULL */
  lam_norm norm;
  double c0;
  lam_field fields[FIELDS];
  lam_rule rule;   /* for the largest value */
  double *largest; /* in each batch */
} measurement;

typedef struct {
  lam_lanes delta, value, gradient[3], outside;
  lam_trace u;
} norm_state;

static void prepare(const void *data, const lam_batch *batch, void *state) {
  const measurement *m = data;
  norm_state *s = state;
  lam_trace_prepare(&s->u, m->form->space, m->values, batch);
  for (int l = 0; l < LAM_LANES && m->norm == LAM_NORM_STABILIZED; l++)
    s->delta[l] = m->form->delta ? m->form->delta[batch->cell[l]] : 0;
}

/* Points outside the other mesh, as between two polygons round one curve, do not count. */
static void subtract_other(const measurement *m, const lam_batch *batch, norm_state *s) {
  const lam_space *space = m->other->form.space;
  for (int l = 0; l < LAM_LANES; l++) {
    double x[3], lambda[4] = {0}, gradient[3] = {0};
    for (int a = 0; a < 3; a++) {
      x[a] = 0;
      for (int i = 0; i <= batch->dim; i++) x[a] += batch->lambda[i][l] * batch->offset[i][a][l];
      x[a] += batch->origin[a][l];
    }
    const lam_index cell = l < batch->count ? lam_mesh_search(space->mesh, x, lambda) : -1;
    s->outside[l] = cell < 0;
    s->value[l] = cell < 0 ? 0
                           : s->value[l] - lam_space_evaluate(space, m->other->values, cell, lambda,
                                                              gradient);
    for (int a = 0; a < 3; a++) s->gradient[a][l] = cell < 0 ? 0 : s->gradient[a][l] - gradient[a];
  }
}

LAM_INLINE void find_difference(const measurement *m, const lam_batch *batch, norm_state *s) {
  const double *const *field = batch->field;
  lam_trace_evaluate(&s->u, m->form->space, batch);
  LAM_EACH_LANE (l) s->value[l] = s->u.value[l] - field[EXACT][l];
  for (int a = 0; a < 3; a++)
    LAM_EACH_LANE (l) s->gradient[a][l] = s->u.gradient[a][l] - field[EXACT_GRADIENT + a][l];
  if (m->other) subtract_other(m, batch, s);
}

LAM_VECTORISED static void evaluate(const void *data, const lam_batch *batch, void *state,
                                    lam_lanes *out) {
  const measurement *m = data;
  const double *const *field = batch->field, *eps = field[LAM_FIELD_EPS];
  norm_state *s = state;
  find_difference(m, batch, s);
  if (m->other) memcpy(out[1], s->outside, sizeof s->outside);
  const double c0 = m->c0, least_squares = m->form->sign > 0;
  LAM_EACH_LANE (l) {
    double slope = 0;
    for (int a = 0; a < 3; a++) slope += s->gradient[a][l] * s->gradient[a][l];
    out[0][l] = eps[l] * slope + c0 * s->value[l] * s->value[l];
  }
  if (m->norm != LAM_NORM_STABILIZED) return;
  LAM_EACH_LANE (l) {
    double stream = 0, rest = field[LAM_FIELD_REACTION][l] * s->value[l] -
                              eps[l] * s->u.laplacian[l] - field[EXACT_DIFFUSION][l];
    for (int a = 0; a < 3; a++) {
      stream += field[LAM_FIELD_B + a][l] * s->gradient[a][l];
      rest -= field[LAM_FIELD_EPS_GRADIENT + a][l] * s->u.gradient[a][l];
    }
    out[0][l] += s->delta[l] * (stream * stream + least_squares * rest * rest);
  }
}

static lam_status visit_largest(lam_context *ctx, void *data, lam_batch *batch, void *state) {
  const measurement *m = data;
  norm_state *s = state;
  double largest = 0;
  prepare(m, batch, s);
  for (int q = 0; q < m->rule.count; q++) {
    LAM_TRY(lam_batch_move(ctx, batch, m->rule.point[q]));
    find_difference(m, batch, s);
    for (int l = 0; l < batch->count; l++) largest = lam_max(largest, fabs(s->value[l]));
  }
  m->largest[batch->item[0] / LAM_LANES] = largest;
  return LAM_OK;
}

static lam_status largest_inside(lam_context *ctx, measurement *m, int quadrature, double *value) {
  LAM_SCRATCH(scratch);
  const lam_space *space = m->form->space;
  const lam_domain cells = lam_all_cells(space->mesh);
  const lam_index batches = (cells.count + LAM_LANES - 1) / LAM_LANES;
  LAM_TRY(lam_rule_open(ctx, &scratch, space->dim, quadrature ? quadrature : 2 * space->degree + 3,
                        &m->rule));
  LAM_ALLOC(ctx, &scratch, m->largest, batches);
  LAM_TRY(
      lam_sweep(ctx, space->mesh, &cells, m->fields, FIELDS, sizeof(norm_state), visit_largest, m));
  for (lam_index k = 0; k < batches; k++) *value = lam_max(*value, m->largest[k]);
  return LAM_OK;
}

static lam_status integrate_square(lam_context *ctx, const measurement *m, int quadrature,
                                   double *square) {
  const lam_space *space = m->form->space;
  const lam_domain cells = lam_all_cells(space->mesh);
  const bool with_exact = m->fields[EXACT].expr->uses != 0;
  int degree = 2 * space->degree + 2 * with_exact;
  if (m->other) {
    /* The difference has kinks inside the cells unless the meshes are nested. */
    degree = (int)lam_max(2 * space->degree, 2 * m->other->form.space->degree) + 3;
    if (!quadrature) quadrature = degree;
  }
  const lam_integrand integrand = {m->fields,          FIELDS, m->other ? 2 : 1, degree,  false,
                                   sizeof(norm_state), m,      prepare,          evaluate};
  double sums[2] = {0}, measure = 0;
  LAM_TRY(lam_integrate_total(ctx, space->mesh, &cells, &integrand, quadrature, sums));
  *square = sums[0];
  if (sums[1] > 0) LAM_TRY(lam_mesh_measure(ctx, space->mesh, NULL, &measure));
  if (sums[1] <= 0.05 * measure) return LAM_OK;
  return LAM_FAIL(ctx, LAM_ERR_ARGUMENT, "the two solutions' domains differ by %.0f%%",
                  100 * sums[1] / measure);
}

static lam_status list_fields(lam_context *ctx, lam_builder *builder, measurement *m, bool exact) {
  const lam_problem *problem = m->form->problem;
  const bool stabilized = m->norm == LAM_NORM_STABILIZED,
             energy = stabilized || m->norm == LAM_NORM_ENERGY;
  const bool slopes = energy || m->norm == LAM_NORM_H1;
  for (int k = 0; k < FIELDS; k++)
    m->fields[k] = (lam_field){.expr = lam_build_constant(builder, 0)};
  if (stabilized) lam_problem_operator_fields(problem, m->fields);
  m->fields[LAM_FIELD_EPS] =
      energy ? problem->eps : (lam_field){.expr = lam_build_constant(builder, slopes)};
  m->c0 = m->norm == LAM_NORM_L2;
  if (energy) LAM_TRY(lam_problem_c0(ctx, problem, m->form->space->mesh, &m->c0));
  if (!exact) return builder->status;
  LAM_TRY(lam_problem_need_exact(ctx, problem, slopes));
  m->fields[EXACT] = problem->exact;
  for (int a = 0; a < 3 && slopes; a++) m->fields[EXACT_GRADIENT + a] = problem->exact_gradient[a];
  if (stabilized && m->form->sign > 0) m->fields[EXACT_DIFFUSION] = problem->exact_diffusion;
  return builder->status;
}

static lam_status exact_at_unknowns(lam_context *ctx, const lam_form *form, double *values) {
  LAM_SCRATCH(scratch);
  const lam_space *space = form->space;
  const lam_mesh *mesh = space->mesh;
  lam_index *labels = NULL;
  if (mesh->cell_labels) LAM_ALLOC(ctx, &scratch, labels, space->dofs);
  for (lam_index c = 0; c < mesh->cell_count && labels; c++)
    for (int k = 0; k < space->local; k++)
      labels[lam_space_cell(space, c)[k]] = mesh->cell_labels[c];
  LAM_AUTO lam_program *program = NULL;
  LAM_TRY(lam_program_on_mesh(ctx, &form->problem->exact, 1, mesh, &program));
  return lam_program_tabulate(ctx, program, space->dofs, space->points, labels, values);
}

/* Sets `difference` at the unknowns of u; it is 0 outside the mesh of `against`. */
static lam_status nodal_difference(lam_context *ctx, const lam_solution *u, bool exact,
                                   const lam_solution *against, double *difference) {
  const lam_index dofs = u->form.space->dofs;
  memset(difference, 0, (size_t)dofs * sizeof *difference);
  if (against) LAM_TRY(lam_solution_interpolate(ctx, against, u->form.space, difference));
  if (exact) LAM_TRY(exact_at_unknowns(ctx, &u->form, difference));
  lam_index outside = 0;
  for (lam_index i = 0; i < dofs; i++) {
    outside += isnan(difference[i]) != 0;
    difference[i] = isnan(difference[i]) ? 0 : u->values[i] - difference[i];
  }
  if (outside <= dofs / 2) return LAM_OK;
  return LAM_FAIL(ctx, LAM_ERR_ARGUMENT, "the two solutions' domains differ");
}

static lam_status measure(lam_context *ctx, const lam_solution *u, lam_norm norm, int quadrature,
                          bool exact, const lam_solution *against, double *value) {
  if ((unsigned)norm > LAM_NORM_MAX)
    return LAM_FAIL(ctx, LAM_ERR_ARGUMENT, "there is no norm %d", norm);
  LAM_TRY(lam_quadrature_check(ctx, quadrature));
  LAM_SCRATCH(scratch);
  LAM_BUILDER(builder, ctx);
  const lam_space *space = u->form.space, *other = against ? against->form.space : NULL;
  measurement m = {.form = &u->form, .values = u->values, .norm = norm};
  LAM_TRY(list_fields(ctx, &builder, &m, exact));
  const bool own_terms = norm == LAM_NORM_STABILIZED && u->extension && u->extension->norm_square;
  double *difference = NULL, own = 0;
  if (against || own_terms || norm >= LAM_NORM_NODAL) {
    LAM_ALLOC(ctx, &scratch, difference, space->dofs);
    LAM_TRY(nodal_difference(ctx, u, exact, against, difference));
  }
  lam_form finer = u->form;
  if (other && other->mesh == space->mesh && other->degree <= space->degree) {
    m.values = difference;
  } else if (other) {
    if (norm == LAM_NORM_STABILIZED)
      return LAM_FAIL(ctx, LAM_ERR_ARGUMENT,
                      "the stabilized norm needs the other solution on the same mesh, and of no "
                      "higher degree; the other norms do not");
    const bool swap = other->mesh->cell_count > space->mesh->cell_count;
    finer.space = swap ? other : space;
    m.form = &finer;
    m.values = swap ? against->values : u->values;
    m.other = swap ? u : against;
    LAM_TRY(lam_mesh_prepare_search(ctx, m.other->form.space->mesh));
  }
  *value = 0;
  if (norm >= LAM_NORM_NODAL) {
    for (lam_index i = 0; i < space->dofs; i++) *value = lam_max(*value, fabs(difference[i]));
    return norm == LAM_NORM_MAX ? largest_inside(ctx, &m, quadrature, value) : LAM_OK;
  }
  LAM_TRY(integrate_square(ctx, &m, quadrature, value));
  if (own_terms) LAM_TRY(u->extension->norm_square(ctx, u, difference, &own));
  *value = sqrt(*value + own);
  return isfinite(*value) ? LAM_OK : LAM_FAIL(ctx, LAM_ERR_ARGUMENT, "the norm's square overflows");
}

lam_status lam_solution_norm(lam_context *ctx, const lam_solution *u, lam_norm norm, int quadrature,
                             double *value) {
  return measure(ctx, u, norm, quadrature, false, NULL, value);
}

lam_status lam_solution_error(lam_context *ctx, const lam_solution *u, lam_norm norm,
                              int quadrature, const lam_solution *against, double *value) {
  return measure(ctx, u, norm, quadrature, !against, against, value);
}

static void prepare_trace(const void *data, const lam_batch *batch, void *trace) {
  const lam_solution *u = data;
  lam_trace_prepare(trace, u->form.space, u->values, batch);
}

static void trace_value(const void *data, const lam_batch *batch, void *state, lam_lanes *out) {
  lam_trace *trace = state;
  lam_trace_evaluate(trace, ((const lam_solution *)data)->form.space, batch);
  memcpy(out[0], trace->value, sizeof trace->value);
}

lam_status lam_solution_integral(lam_context *ctx, const lam_solution *u, double *integral) {
  const lam_space *space = u->form.space;
  const lam_domain cells = lam_all_cells(space->mesh);
  const lam_integrand integrand = {
      NULL, 0, 1, space->degree, true, sizeof(lam_trace), u, prepare_trace, trace_value};
  return lam_integrate_total(ctx, space->mesh, &cells, &integrand, LAM_QUADRATURE_ADAPTIVE,
                             integral);
}
