/* Norms of a solution, and of its difference from the exact solution or from another one. */
#include "fem/basis.h"
#include "fem/overlay.h"
#include "fem/rule.h"
#include "fem/solution.h"

#include <math.h>
#include <string.h>

/* The fields of a measurement. One that it does not need is 0, and costs nothing. */
enum { EXACT = LAM_OPERATOR_FIELDS, EXACT_GRADIENT, EXACT_DIFFUSION = EXACT_GRADIENT + 3, FIELDS };

/* The norm of v = u - exact, or of u - other. */
typedef struct {
  const lam_form *form;
  const double *values;
  const lam_solution *other; /* on another mesh or of another degree; may be NULL */
  lam_norm norm;
  double c0;
  lam_field fields[FIELDS];
  lam_rule rule; /* for the largest value, and on the pieces of two meshes */
  /* Of each batch the largest value. Of each part of the pieces the result and the measure. */
  double *results;
} measurement;

typedef struct {
  lam_lanes delta, value, gradient[3];
  lam_lanes diffusion; /* -div(eps grad other) */
  lam_trace u, other;
} norm_state;

static void prepare(const void *data, const lam_batch *batch, void *state) {
  const measurement *m = data;
  norm_state *s = state;
  lam_trace_prepare(&s->u, m->form->space, m->values, batch);
  for (int l = 0; l < LAM_LANES && m->norm == LAM_NORM_STABILIZED; l++)
    s->delta[l] = m->form->delta ? m->form->delta[batch->cell[l]] : 0;
}

LAM_INLINE void find_difference(const measurement *m, const lam_batch *batch, norm_state *s) {
  const double *const *field = batch->field;
  lam_trace_evaluate(&s->u, m->form->space, batch);
  LAM_EACH_LANE (l) s->value[l] = s->u.value[l] - field[EXACT][l];
  for (int a = 0; a < 3; a++)
    LAM_EACH_LANE (l) s->gradient[a][l] = s->u.gradient[a][l] - field[EXACT_GRADIENT + a][l];
}

LAM_INLINE void find_square(const measurement *m, const lam_batch *batch, const norm_state *s,
                            lam_lanes *out) {
  const double *const *field = batch->field, *eps = field[LAM_FIELD_EPS];
  const double c0 = m->c0, least_squares = m->form->sign > 0;
  LAM_EACH_LANE (l) {
    double slope = 0;
    for (int a = 0; a < 3; a++) slope += s->gradient[a][l] * s->gradient[a][l];
    out[0][l] = eps[l] * slope + c0 * s->value[l] * s->value[l];
  }
  if (m->norm != LAM_NORM_STABILIZED) return;
  const double *diffusion = m->other ? s->diffusion : field[EXACT_DIFFUSION];
  LAM_EACH_LANE (l) {
    double stream = 0, rest = field[LAM_FIELD_REACTION][l] * s->value[l] -
                              eps[l] * s->u.laplacian[l] - diffusion[l];
    for (int a = 0; a < 3; a++) {
      stream += field[LAM_FIELD_B + a][l] * s->gradient[a][l];
      rest -= field[LAM_FIELD_EPS_GRADIENT + a][l] * s->u.gradient[a][l];
    }
    out[0][l] += s->delta[l] * (stream * stream + least_squares * rest * rest);
  }
}

LAM_VECTORISED static void evaluate(const void *data, const lam_batch *batch, void *state,
                                    lam_lanes *out) {
  find_difference(data, batch, state);
  find_square(data, batch, state, out);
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
  m->results[batch->item[0] / LAM_LANES] = largest;
  return LAM_OK;
}

static lam_status largest_inside(lam_context *ctx, measurement *m, int quadrature, double *value) {
  LAM_SCRATCH(scratch);
  const lam_space *space = m->form->space;
  const lam_domain cells = lam_all_cells(space->mesh);
  const lam_index batches = (cells.count + LAM_LANES - 1) / LAM_LANES;
  LAM_TRY(lam_rule_open(ctx, &scratch, space->dim, quadrature ? quadrature : 2 * space->degree + 3,
                        &m->rule));
  LAM_ALLOC(ctx, &scratch, m->results, batches);
  LAM_TRY(
      lam_sweep(ctx, space->mesh, &cells, m->fields, FIELDS, sizeof(norm_state), visit_largest, m));
  for (lam_index k = 0; k < batches; k++) *value = lam_max(*value, m->results[k]);
  return LAM_OK;
}

static lam_status integrate_square(lam_context *ctx, const measurement *m, int quadrature,
                                   double *square) {
  const lam_space *space = m->form->space;
  const lam_domain cells = lam_all_cells(space->mesh);
  const bool with_exact = m->fields[EXACT].expr->uses != 0;
  const int degree = 2 * space->degree + 2 * with_exact;
  const lam_integrand integrand = {m->fields,          FIELDS, 1,       degree,  false,
                                   sizeof(norm_state), m,      prepare, evaluate};
  return lam_integrate_total(ctx, space->mesh, &cells, &integrand, quadrature, square);
}

/* Sets the state to u - other at a point of each piece. */
static lam_status subtract_other(lam_context *ctx, const measurement *m, const lam_pieces *pieces,
                                 const double *point, norm_state *s) {
  LAM_TRY(lam_pieces_move(ctx, pieces, point));
  find_difference(m, pieces->batch[0], s);
  lam_trace_evaluate(&s->other, m->other->form.space, pieces->batch[1]);
  LAM_EACH_LANE (l) {
    s->value[l] -= s->other.value[l];
    s->diffusion[l] = -pieces->batch[0]->field[LAM_FIELD_EPS][l] * s->other.laplacian[l];
  }
  for (int a = 0; a < 3; a++) {
    const double *slope = pieces->batch[0]->field[LAM_FIELD_EPS_GRADIENT + a];
    LAM_EACH_LANE (l) {
      s->gradient[a][l] -= s->other.gradient[a][l];
      s->diffusion[l] -= slope[l] * s->other.gradient[a][l];
    }
  }
  return LAM_OK;
}

static lam_status visit_pieces(lam_context *ctx, void *data, const lam_pieces *pieces,
                               void *state) {
  const measurement *m = data;
  const lam_batch *batch = pieces->batch[0];
  norm_state *s = state;
  double *result = m->results + 2 * (size_t)pieces->part;
  prepare(m, batch, s);
  lam_trace_prepare(&s->other, m->other->form.space, m->other->values, pieces->batch[1]);
  const bool largest = m->norm == LAM_NORM_MAX;
  for (int q = largest ? -1 - batch->dim : 0; q < m->rule.count; q++) {
    const double corner[4] = {q == -1, q == -2, q == -3, q == -4};
    LAM_TRY(subtract_other(ctx, m, pieces, q < 0 ? corner : m->rule.point[q], s));
    lam_lanes square;
    if (!largest) find_square(m, batch, s, &square);
    for (int l = 0; l < batch->count; l++)
      *result = largest ? lam_max(*result, fabs(s->value[l]))
                        : *result + m->rule.weight[q] * pieces->measure[l] * square[l];
  }
  result[1] += lam_sum(pieces->measure, (size_t)batch->count, 1);
  return LAM_OK;
}

/* The largest value of u - other, or the square of its norm, where both meshes lie. */
static lam_status compare(lam_context *ctx, measurement *m, int quadrature, double *value) {
  LAM_SCRATCH(scratch);
  const lam_space *own = m->form->space, *other = m->other->form.space;
  const lam_mesh *meshes[] = {own->mesh, other->mesh};
  bool varies = m->norm == LAM_NORM_MAX;
  for (int k = 0; k < FIELDS; k++) varies |= (m->fields[k].expr->uses & LAM_USES_POSITION) != 0;
  if (!quadrature) quadrature = 2 * (int)lam_max(own->degree, other->degree) + 5 * varies;
  LAM_TRY(lam_rule_open(ctx, &scratch, own->dim, quadrature, &m->rule));
  const size_t parts = (size_t)lam_overlay_parts(meshes);
  LAM_ALLOC_ZERO(ctx, &scratch, m->results, 2 * parts);
  LAM_TRY(lam_overlay_sweep(ctx, meshes, m->fields, FIELDS, sizeof(norm_state), visit_pieces, m));
  if (m->norm != LAM_NORM_MAX) *value = lam_sum(m->results, parts, 2);
  for (size_t k = 0; k < parts && m->norm == LAM_NORM_MAX; k++)
    *value = lam_max(*value, m->results[2 * k]);
  double whole;
  LAM_TRY(lam_mesh_measure(ctx, own->mesh, NULL, &whole));
  const double outside = 1 - lam_sum(m->results + 1, parts, 2) / whole;
  if (outside <= 0.05) return LAM_OK;
  return LAM_FAIL(ctx, LAM_ERR_ARGUMENT, "the two solutions' domains differ by %.0f%%",
                  100 * outside);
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
  if (other && other->mesh == space->mesh && other->degree <= space->degree) {
    m.values = difference;
  } else if (other) {
    m.other = against;
  }
  *value = 0;
  if (norm >= LAM_NORM_NODAL) {
    for (lam_index i = 0; i < space->dofs; i++) *value = lam_max(*value, fabs(difference[i]));
    if (norm == LAM_NORM_NODAL) return LAM_OK;
    return (m.other ? compare : largest_inside)(ctx, &m, quadrature, value);
  }
  LAM_TRY(m.other ? compare(ctx, &m, quadrature, value)
                  : integrate_square(ctx, &m, quadrature, value));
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
