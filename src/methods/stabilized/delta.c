#include "methods/stabilized/delta.h"

#include "mesh/simplex.h"

#include <math.h>

/* (coth(pe) - 1 / pe) / pe, which cancels for small pe. */
static double langevin_ratio(double pe) {
  const double p = pe * pe;
  if (pe < 0.1)
    return 1.0 / 3 - p * (1.0 / 45 - p * (2.0 / 945 - p * (1.0 / 4725 - p * 2 / 93555)));
  return ((pe < 20 ? 1 / tanh(pe) : 1) - 1 / pe) / pe;
}

static double formula(lam_delta kind, int degree, const lam_cell_info *cell) {
  if (cell->speed == 0) return 0;
  const double h = cell->h_min / degree, pe = cell->peclet / degree;
  const double diffusive = h * h / (4 * cell->eps); /* h / (2 B) times Pe */
  switch (kind) {
  case LAM_DELTA_COTH: return diffusive * langevin_ratio(pe);
  case LAM_DELTA_HANGLEITER_LUBE: return pe < 1 ? diffusive * 2 / 3 : h / (3 * cell->speed);
  case LAM_DELTA_KAY_SILVESTER: return pe > 1 ? h / (2 * cell->speed) * (1 - 1 / pe) : 0;
  default: return pe >= 1 ? h / (2 * cell->speed) : 0;
  }
}

typedef struct {
  lam_cell_info *info; /* one of these two is filled */
  double *delta;
  lam_delta kind;
  int degree;
} survey;

static lam_status visit(lam_context *ctx, void *data, lam_batch *batch, void *state) {
  (void)state;
  const survey *self = data;
  const int dim = batch->dim;
  const double *const *b = batch->field + LAM_FIELD_B;
  lam_lanes square = {0};
  for (int i = 0; i <= dim; i++) {
    const double corner[4] = {i == 0, i == 1, i == 2, i == 3};
    /* A flow that jumps between cells is taken from inside each. */
    LAM_TRY(lam_batch_probe_point(ctx, batch, corner));
    LAM_EACH_LANE (l)
      square[l] = lam_max(square[l], b[0][l] * b[0][l] + b[1][l] * b[1][l] + b[2][l] * b[2][l]);
    if (!(batch->program->uses & LAM_USES_POSITION)) break;
  }
  const double share = 1.0 / (dim + 1);
  LAM_TRY(lam_batch_move(ctx, batch, (const double[]){share, share, share, share}));
  for (int l = 0; l < batch->count; l++) {
    lam_simplex simplex;
    simplex.dim = dim;
    for (int i = 0; i <= dim && i < 4; i++)
      for (int a = 0; a < 3; a++) {
        simplex.x[i][a] = batch->corner[i][a][l];
        simplex.gradient[i][a] = batch->gradient[i][a][l];
      }
    const lam_shape shape = lam_simplex_shape(&simplex);
    lam_cell_info cell = {shape.h_min, shape.h_max, sqrt(square[l]), batch->field[LAM_FIELD_EPS][l],
                          0,           {0}};
    cell.peclet = cell.speed * cell.h_min / (2 * cell.eps);
    if (self->delta) {
      self->delta[batch->cell[l]] = formula(self->kind, self->degree, &cell);
    } else {
      lam_mesh_cell_centre(batch->mesh, batch->cell[l], cell.centre);
      self->info[batch->cell[l]] = cell;
    }
  }
  return LAM_OK;
}

static lam_status run_survey(lam_context *ctx, const lam_problem *problem, const lam_mesh *mesh,
                             survey *self) {
  lam_field fields[LAM_OPERATOR_FIELDS];
  lam_problem_operator_fields(problem, fields);
  const lam_domain cells = lam_all_cells(mesh);
  return lam_sweep(ctx, mesh, &cells, fields, LAM_FIELD_B + 3, 0, visit, self);
}

lam_status lam_cell_infos(lam_context *ctx, const lam_problem *problem, const lam_mesh *mesh,
                          lam_cell_info *info) {
  LAM_TRY(lam_problem_match(ctx, problem, mesh));
  LAM_TRY(lam_mesh_need_simplices(ctx, mesh, "the cell data of the stabilized methods"));
  return run_survey(ctx, problem, mesh, &(survey){.info = info});
}

lam_status lam_delta_fill(lam_context *ctx, const lam_form *form,
                          const lam_stabilized_options *options, double *delta) {
  const lam_mesh *mesh = form->space->mesh;
  if ((unsigned)options->delta > LAM_DELTA_LINSS_STYNES)
    return LAM_FAIL(ctx, LAM_ERR_ARGUMENT, "there is no formula %d for delta", options->delta);
  if (!options->deltas)
    return run_survey(ctx, form->problem, mesh,
                      &(survey){NULL, delta, options->delta, form->space->degree});
  for (lam_index c = 0; c < mesh->cell_count; c++) {
    delta[c] = options->deltas[c];
    if (!(delta[c] >= 0 && isfinite(delta[c])))
      return LAM_FAIL(ctx, LAM_ERR_ARGUMENT,
                      "delta must be finite and not negative, but is %g in cell %d", delta[c],
                      c + 1);
  }
  return LAM_OK;
}
