/* The default solver. It takes rounds of Anderson steps, each round with one matrix that blends the
 * Jacobian with A + D; the blend falls while rounds go well. When they stall it turns to
 * continuation, and last to the paper's iteration. */
#include "methods/algebraic/anderson.h"
#include "methods/algebraic/iteration.h"

#include <math.h>

/* A factorised Jacobian costs about as much as a round of steps. */
enum { ROUND = 20, PATIENCE = 6, ATTEMPT_STEPS = 1000, SWEEPS = 6 };

typedef struct {
  lam_iteration *iteration;
  lam_anderson *anderson;
  lam_iterate round_best, best;
  double blend, damping;
} solver;

/* The Jacobian of the caller's limiter is unknown, and incomplete factors need diffusion. */
static double least_blend(const lam_iteration *it) {
  return it->scheme->limiter ? 1 : it->stepper->incomplete ? 0.1 : 1e-6;
}

static void keep_if_better(const lam_iteration *iteration, lam_iterate *best) {
  if (iteration->now.norms.scaled < best->norms.scaled)
    lam_iterate_copy(iteration->scheme->size, &iteration->now, best);
}

/* Whether half a round more, at the rate so far, would meet the test. */
static bool is_nearly_done(const solver *self, double start, int steps) {
  const lam_residual_norms *norms = &self->round_best.norms;
  return steps < 2 * ROUND && lam_iteration_excess(self->iteration, norms) *
                                      pow(norms->scaled / start, 0.5 * ROUND / steps) <
                                  1;
}

/* Leaves the round's best iterate in `round_best`, and its last in `now`. */
static lam_status run_round(lam_context *ctx, solver *self) {
  lam_iteration *it = self->iteration;
  const double start = it->now.norms.scaled;
  lam_iterate_copy(it->scheme->size, &it->now, &self->round_best);
  const lam_status status = lam_iteration_linearise(ctx, it, self->blend, 0);
  if (status != LAM_OK) return status == LAM_ERR_SINGULAR && self->blend < 1 ? LAM_OK : status;
  lam_anderson_restart(self->anderson);
  for (int k = 0; lam_iteration_goes_on(it) && (k < ROUND || is_nearly_done(self, start, k)); k++) {
    LAM_TRY(lam_iteration_direct(ctx, it, it->now.residual));
    LAM_TRY(lam_anderson_mix(ctx, self->anderson, self->damping, it->direction));
    LAM_TRY(lam_iteration_try(ctx, it, 0, 1));
    if (!(it->trial.norms.scaled < 1e6 * start)) break;
    lam_iteration_accept(it);
    keep_if_better(it, &self->round_best);
  }
  return LAM_OK;
}

/* Runs rounds until `patience` of them have not halved the residual. */
static lam_status run_rounds(lam_context *ctx, solver *self, int patience) {
  lam_iteration *it = self->iteration;
  double mark = it->now.norms.scaled;
  for (int idle = 0; idle < patience && lam_iteration_goes_on(it); idle++) {
    const double start = it->now.norms.scaled;
    LAM_TRY(run_round(ctx, self));
    if (lam_iteration_excess(it, &it->now.norms) <= 1) break;
    const double gain = self->round_best.norms.scaled / start;
    if (gain < 1) {
      lam_iterate_copy(it->scheme->size, &self->round_best, &it->now);
      keep_if_better(it, &self->best);
    } else {
      it->stats.rejections++;
      /* With A + D there is nothing left to change, so the same start would repeat the round. */
      if (self->blend < 1) lam_iterate_copy(it->scheme->size, &self->round_best, &it->now);
    }
    if (it->now.norms.scaled < mark / 2) mark = it->now.norms.scaled, idle = -1;
    if (gain >= 0.7) LAM_TRY(lam_iteration_find_noise(ctx, it));
    self->damping = 0.7;
    if (gain < 0.3) self->blend = lam_max(self->blend / 4, least_blend(it));
    if (gain >= 0.7) self->blend = lam_min(3 * self->blend, 1);
  }
  return LAM_OK;
}

static lam_status escape(lam_context *ctx, solver *self) {
  lam_iteration *it = self->iteration;
  if (it->stepper->incomplete) {
    it->stepper->incomplete = it->low_order = false;
    LAM_TRY(run_rounds(ctx, self, PATIENCE));
  }
  /* Each step of a continuation factorises, so larger meshes get fewer attempts. */
  const double attempts = it->scheme->limiter ? 0 : lam_max(3, 1e5 / it->scheme->size);
  for (int attempt = 0; attempt < attempts && lam_iteration_goes_on(it); attempt++) {
    lam_iterate_copy(it->scheme->size, &self->best, &it->now);
    LAM_TRY(lam_iteration_continue(ctx, it, attempt, ATTEMPT_STEPS));
    keep_if_better(it, &self->best);
    self->blend = 0.01;
    LAM_TRY(run_rounds(ctx, self, 3));
  }
  if (!lam_iteration_goes_on(it)) return LAM_OK;
  lam_iterate_copy(it->scheme->size, &self->best, &it->now);
  return lam_iteration_fixed_point(ctx, it);
}

/* An interpolated guess has kinks along the old edges, which set off limiters that the solution
 * leaves alone and so spoil the Jacobian. Jacobi sweeps remove them. They leave the smooth part of
 * the error, so they may not be the ones to meet the test. */
static lam_status smooth(lam_context *ctx, lam_iteration *it) {
  for (int sweep = 0; sweep < SWEEPS; sweep++) {
    for (lam_index i = 0; i < it->scheme->size; i++)
      it->direction[i] = it->now.residual[i] / it->scheme->row_size[i];
    LAM_TRY(lam_iteration_try(ctx, it, 0, 1.5));
    const lam_residual_norms *norms = &it->trial.norms;
    if (!(norms->scaled < it->now.norms.scaled) || lam_iteration_excess(it, norms) <= 1) break;
    lam_iteration_accept(it);
  }
  return LAM_OK;
}

lam_status lam_iteration_newton(lam_context *ctx, lam_iteration *it) {
  if (!lam_iteration_goes_on(it)) return LAM_OK;
  LAM_SCRATCH(scratch);
  const lam_index size = it->scheme->size;
  LAM_AUTO lam_anderson *anderson = NULL;
  LAM_TRY(lam_anderson_new(ctx, size, &anderson));
  if (it->options->guess) LAM_TRY(smooth(ctx, it));
  /* BJK keeps most of the Galerkin flux, so near its solution A + D is a poor matrix. */
  const double blend = it->options->guess && it->scheme->method == LAM_BJK ? 0.02 : 0.1;
  solver self = {it, anderson, .blend = lam_max(blend, least_blend(it)), .damping = 1};
  LAM_TRY(lam_iterate_new(ctx, &scratch, size, &self.round_best));
  LAM_TRY(lam_iterate_new(ctx, &scratch, size, &self.best));
  lam_iterate_copy(size, &it->now, &self.best);
  LAM_TRY(run_rounds(ctx, &self, PATIENCE));
  if (lam_iteration_goes_on(it)) LAM_TRY(escape(ctx, &self));
  if (lam_iteration_excess(it, &it->now.norms) > 1 && self.best.norms.scaled < it->now.norms.scaled)
    lam_iterate_copy(size, &self.best, &it->now);
  return LAM_OK;
}
