/* Of two cells that meet, the smaller is cut along each side of the larger. A piece's corners are
 * kept in the barycentric coordinates of both, so no digits are lost to the place of a thin cell.
 */
#include "fem/overlay.h"

#include "fem/problem.h"
#include "mesh/locate.h"

#include <math.h>
#include <string.h>

enum { PART = 128 }; /* cells of the finer mesh */

typedef struct {
  double lambda[4][2][4]; /* [corner][mesh][coordinate] */
  double measure;
} piece;

typedef struct overlay overlay;

typedef struct {
  lam_pieces pieces;
  const overlay *shared;
  lam_context *ctx;
  char *state;
  lam_index cells[2][LAM_LANES];
  int count;
  /* The two cells at hand, and which of them cuts the other. */
  lam_simplex simplex[2];
  lam_index cell[2];
  int cutter;
} worker;

struct overlay {
  const lam_mesh *const *meshes;
  int dim, finer;
  lam_piece_visitor visit;
  void *data;
  worker *workers;
};

lam_status lam_pieces_move(lam_context *ctx, const lam_pieces *pieces, const double *point) {
  for (int m = 0; m < 2; m++) {
    lam_batch *batch = pieces->batch[m];
    lam_lanes lambda[4] = {{0}};
    for (int k = 0; k <= batch->dim && k < 4; k++)
      for (int i = 0; i <= batch->dim && i < 4; i++)
        LAM_EACH_LANE (l) lambda[i][l] += point[k] * pieces->lambda[m][k][i][l];
    if (m == 0 && (!batch->evaluated || batch->program->uses & LAM_USES_POSITION))
      LAM_TRY(lam_batch_probe(ctx, batch, (const lam_lanes *)lambda));
    memcpy(batch->lambda, lambda, sizeof lambda);
  }
  return LAM_OK;
}

static void store(worker *w, int lane, const piece *p) {
  for (int m = 0; m < 2; m++)
    for (int k = 0; k < 4; k++)
      for (int i = 0; i < 4; i++) w->pieces.lambda[m][k][i][lane] = p->lambda[k][m][i];
}

static lam_status flush(worker *w) {
  const int count = w->count;
  if (count == 0) return LAM_OK;
  w->count = 0;
  for (int m = 0; m < 2; m++) {
    const lam_domain cells = lam_all_cells(w->shared->meshes[m]);
    lam_batch_load(w->pieces.batch[m], &cells, w->cells[m], count);
    for (int k = 0; k < 16 && count < LAM_LANES; k++) {
      double *lanes = w->pieces.lambda[m][k / 4][k % 4];
      for (int l = count; l < LAM_LANES; l++) lanes[l] = lanes[0];
    }
  }
  return w->shared->visit(w->ctx, w->shared->data, &w->pieces, w->state);
}

/* Keeps what lies inside the cutter's sides from `side` on. */
static lam_status clip(worker *w, const piece *p, int side) {
  const int dim = w->shared->dim, m = w->cutter;
  for (; side <= dim; side++) {
    int in = -1, out = -1;
    for (int k = 0; k <= dim; k++) {
      if (p->lambda[k][m][side] > 0) in = k;
      if (p->lambda[k][m][side] < 0) out = k;
    }
    if (in < 0) return LAM_OK;
    if (out < 0) continue;
    /* Splits the edge from `in` to `out` where it meets the side; a share is that of one half. */
    const double above = p->lambda[in][m][side], below = -p->lambda[out][m][side];
    const double share[2] = {above / (above + below), below / (above + below)};
    for (int half = 0; half < 2; half++) {
      piece next = *p;
      double(*corner)[4] = next.lambda[half ? in : out];
      for (int n = 0; n < 2; n++)
        for (int i = 0; i < 4; i++)
          corner[n][i] = share[1] * p->lambda[in][n][i] + share[0] * p->lambda[out][n][i];
      corner[m][side] = 0;
      next.measure *= share[half];
      LAM_TRY(clip(w, &next, side));
    }
    return LAM_OK;
  }
  store(w, w->count, p);
  w->pieces.measure[w->count] = p->measure;
  for (int n = 0; n < 2; n++) w->cells[n][w->count] = w->cell[n];
  return ++w->count == LAM_LANES ? flush(w) : LAM_OK;
}

static lam_status cut_cells(void *data, lam_index cell) {
  worker *w = data;
  const int dim = w->shared->dim, coarser = 1 - w->shared->finer;
  w->cell[coarser] = cell;
  w->simplex[coarser] = lam_mesh_simplex(w->shared->meshes[coarser], cell);
  const int m = w->cutter = w->simplex[1].measure > w->simplex[0].measure;
  piece whole = {.measure = w->simplex[1 - m].measure};
  for (int k = 0; k <= dim && k < 4; k++) {
    whole.lambda[k][1 - m][k] = 1;
    lam_simplex_lambda(&w->simplex[m], w->simplex[1 - m].x[k], whole.lambda[k][m]);
  }
  /* A corner within rounding of a side lies on it: that spares nested meshes many slivers. */
  for (int i = 0; i < 4; i++) {
    double largest = 0;
    bool inside = i > dim;
    for (int k = 0; k < 4; k++) largest = lam_max(largest, fabs(whole.lambda[k][m][i]));
    for (int k = 0; k < 4; k++) {
      double *lambda = &whole.lambda[k][m][i];
      if (fabs(*lambda) < 1e-12 * lam_min(largest, 1)) *lambda = 0;
      inside |= *lambda > 0;
    }
    if (!inside) return LAM_OK;
  }
  return clip(w, &whole, 0);
}

static lam_status sweep_part(lam_context *ctx, void *data, lam_index begin, lam_index end) {
  const overlay *self = data;
  const int finer = self->finer;
  worker *w = &self->workers[ctx->worker];
  w->ctx = ctx;
  w->count = 0;
  w->pieces.part = begin / PART;
  for (lam_index c = begin; c < end; c++) {
    w->cell[finer] = c;
    w->simplex[finer] = lam_mesh_simplex(self->meshes[finer], c);
    LAM_TRY(lam_mesh_search_near(self->meshes[1 - finer], &w->simplex[finer], cut_cells, w));
  }
  return flush(w);
}

static int finer_of(const lam_mesh *const *meshes) {
  return meshes[1]->cell_count > meshes[0]->cell_count;
}

lam_index lam_overlay_parts(const lam_mesh *const *meshes) {
  return (meshes[finer_of(meshes)]->cell_count + PART - 1) / PART;
}

lam_status lam_overlay_sweep(lam_context *ctx, const lam_mesh *const *meshes,
                             const lam_field *fields, int field_count, size_t state_size,
                             lam_piece_visitor visit, void *data) {
  LAM_SCRATCH(scratch);
  overlay self = {meshes, meshes[0]->dim, finer_of(meshes), visit, data, NULL};
  LAM_AUTO lam_program *program = NULL;
  LAM_TRY(lam_program_on_mesh(ctx, fields, field_count, meshes[0], &program));
  LAM_TRY(lam_mesh_prepare_search(ctx, meshes[1 - self.finer]));
  LAM_ALLOC(ctx, &scratch, self.workers, ctx->threads);
  for (worker *w = self.workers; w < self.workers + ctx->threads; w++) {
    w->shared = &self;
    for (int m = 0; m < 2; m++)
      LAM_TRY(lam_batch_new(ctx, &scratch, meshes[m], program, &w->pieces.batch[m]));
    LAM_ALLOC(ctx, &scratch, w->state, state_size);
  }
  return lam_parallel_for_if(ctx, lam_program_is_threaded(program), meshes[self.finer]->cell_count,
                             PART, sweep_part, &self);
}
