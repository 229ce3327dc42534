/* The Robin-Robin iteration of Hangleiter and Lube. A pass iterates on the interface until the
 * subdomains agree; its result is accepted on the true residual of the whole system, and that
 * residual is the load of the next pass. */
#include "methods/decomposition/solve.h"

#include "linalg/krylov.h"
#include "linalg/solve.h"
#include "methods/decomposition/coarse.h"
#include "methods/decomposition/partition.h"

#include <float.h>
#include <math.h>
#include <string.h>

enum { DEFAULT_STEPS = 10000, DEFAULT_RESTART = 500, STALL_STEPS = 6 };

/* The error is a few times the tolerance with GMRES, and can be 100 times it after slow sweeps. */
static const double default_tolerance = 1e-10, plain_tolerance = 1e-11;
/* The residuals of a direct solve: its aim, and what passes when rounding allows no more. */
static const double good_residual = 16 * DBL_EPSILON, worst_residual = 128 * DBL_EPSILON;
/* Rounding keeps one pass from reducing the interface's residual much further than the first of
 * these; a pass that stalls below the second has met that limit early. */
static const double least_reduction = 1e-13, near_rounding = 1e-9;
/* Without damping the facets' own parameters can need thousands of sweeps on layer meshes. */
static const double own_damping = 0.8;

typedef struct {
  lam_solution *u;
  lam_decomposition options;
  lam_linear_options linear;
  lam_split *split;
  const lam_robin *robin;
  const lam_coarse_space *coarse;
  double *g, *r, *work, *y; /* interface vectors */
  double *unit;             /* per link: turns a residual into a difference of u */
  double *partial;          /* the sums of all parts */
  double scale;             /* of u */
  double mismatch;          /* the last step's, in units of u */
  lam_cycle cycle;          /* of GMRES */
  double earlier;           /* its reduction STALL_STEPS or fewer steps ago */
  bool stalled;
  double *history;
  size_t history_room;
} iteration;

static lam_status largest(lam_context *ctx, const iteration *self, const double *values,
                          const double *unit, lam_index count, double *most) {
  *most = 0;
  for (lam_index e = 0; e < count; e++)
    *most = isnan(values[e]) ? INFINITY : lam_max(fabs(values[e]) * (unit ? unit[e] : 1), *most);
  return lam_world_max(ctx, self->split->world, most, 1);
}

static bool agreed(const iteration *self) {
  return self->mismatch <= self->linear.tolerance * self->scale;
}

static lam_status count_step(lam_context *ctx, iteration *self) {
  lam_stats *stats = &self->u->stats;
  LAM_RESERVE(ctx, &self->u->object.pool, self->history, self->history_room,
              (size_t)stats->steps + 1);
  const double relative = self->history[stats->steps++] = self->mismatch / self->scale;
  return lam_context_progress(ctx, "decomposition", stats->steps, relative);
}

/* The paper's iteration. Round a cross point g may flip for ever while U has converged, so it stops
 * on the jumps between the copies and on their change. */
static lam_status repeat_sweeps(lam_context *ctx, iteration *self) {
  const lam_robin *robin = self->robin;
  const double *weight = robin->interface->weight + robin->first;
  const double damping = self->options.lambda > 0 ? 1 : own_damping;
  double *g = self->g, *own = self->y, *theirs = self->work;
  LAM_SCRATCH(scratch);
  double *first, *next, *gap;
  LAM_ALLOC(ctx, &scratch, first, robin->links);
  LAM_ALLOC(ctx, &scratch, next, robin->links);
  LAM_ALLOC(ctx, &scratch, gap, robin->links);
  for (lam_index e = 0; e < robin->links; e++) {
    own[e] = first[e] = robin->replies[e];
    g[e] = damping * self->r[e];
  }
  while (self->u->stats.steps < self->linear.max_steps) {
    LAM_TRY(lam_robin_sweep(ctx, robin, false, g, next));
    for (lam_index e = 0; e < robin->links; e++) {
      const double now = first[e] + robin->replies[e] + g[e]; /* 2 weight U */
      gap[e] = fabs(now - own[e]) * self->unit[e] / damping;
      own[e] = now;
    }
    LAM_TRY(lam_robin_exchange(ctx, robin, own, theirs));
    for (lam_index e = 0; e < robin->links; e++)
      gap[e] = lam_max(fabs(own[e] - theirs[e]) / weight[e], gap[e]) / 2;
    LAM_TRY(largest(ctx, self, gap, NULL, robin->links, &self->mismatch));
    LAM_TRY(count_step(ctx, self));
    if (agreed(self) || !(self->mismatch < 1e10 * self->scale) ||
        self->u->stats.steps == self->linear.max_steps)
      break;
    for (lam_index e = 0; e < robin->links; e++) g[e] += damping * (self->r[e] + next[e] - g[e]);
  }
  return LAM_OK;
}

/* out = (I - T) P y, where P y = y + the coarse correction for the residual T y that y leaves. */
static lam_status apply(lam_context *ctx, void *data, const double *y, double *out) {
  const iteration *self = data;
  LAM_TRY(lam_robin_sweep(ctx, self->robin, false, y, self->work));
  for (lam_index e = 0; e < self->robin->links; e++) out[e] = y[e] - self->work[e];
  return self->coarse ? lam_coarse_add(ctx, self->coarse, self->work, true, out) : LAM_OK;
}

/* Sums part by part, so that no result depends on which rank has which part. */
static lam_status reduce(lam_context *ctx, void *data, const double *partial, int width,
                         double *sums) {
  const iteration *self = data;
  const lam_split *split = self->split;
  const size_t count = (size_t)split->parts * width;
  memset(self->partial, 0, count * sizeof *partial);
  memcpy(self->partial + (size_t)split->first_part[split->world->rank] * width, partial,
         (size_t)split->count * width * sizeof *partial);
  LAM_TRY(lam_world_sum(ctx, split->world, self->partial, count));
  for (int k = 0; k < width; k++)
    sums[k] = lam_sum(self->partial + k, (size_t)split->parts, (size_t)width);
  return LAM_OK;
}

/* GMRES's own norm all but ignores the links inside thin layers, so it is not what ends a pass. */
static lam_status watch(lam_context *ctx, void *data, const double *residual, bool *done) {
  iteration *self = data;
  LAM_TRY(largest(ctx, self, residual, self->unit, self->robin->links, &self->mismatch));
  if (self->cycle.steps % STALL_STEPS == 0) {
    const double reached = self->cycle.reached * least_reduction / self->cycle.goal;
    self->stalled = reached < near_rounding && self->cycle.reached > 0.8 * self->earlier;
    self->earlier = self->cycle.reached;
  }
  *done = agreed(self) || self->stalled;
  return count_step(ctx, self);
}

static lam_status accelerate(lam_context *ctx, iteration *self) {
  const lam_robin *robin = self->robin;
  const lam_operator op = {robin->count, robin->start, self, apply, reduce, watch};
  const lam_stats *stats = &self->u->stats;
  lam_cycle *cycle = &self->cycle;
  for (double goal = least_reduction;;) {
    const int left = self->linear.max_steps - stats->steps;
    *cycle = (lam_cycle){.goal = goal, .max_steps = (int)lam_min(left, self->linear.restart)};
    self->earlier = 1;
    self->stalled = false;
    LAM_TRY(lam_gmres(ctx, &op, self->r, self->y, cycle));
    const bool last = agreed(self) || self->stalled || cycle->reached <= goal ||
                      cycle->steps == left || cycle->steps < cycle->max_steps;
    if (self->coarse || !last) LAM_TRY(lam_robin_sweep(ctx, robin, false, self->y, self->work));
    for (lam_index e = 0; e < robin->links; e++) self->g[e] += self->y[e];
    if (self->coarse) LAM_TRY(lam_coarse_add(ctx, self->coarse, self->work, false, self->g));
    if (last) return LAM_OK;
    for (lam_index e = 0; e < robin->links; e++) self->y[e] -= self->work[e];
    if (self->coarse) LAM_TRY(lam_coarse_add(ctx, self->coarse, self->work, true, self->y));
    for (lam_index e = 0; e < robin->links; e++) self->r[e] -= self->y[e];
    goal /= cycle->reached;
  }
}

static lam_status pass(lam_context *ctx, iteration *self) {
  const lam_robin *robin = self->robin;
  memset(self->g, 0, (size_t)robin->links * sizeof *self->g);
  LAM_TRY(lam_robin_sweep(ctx, robin, true, self->g, self->r));
  if (self->scale == 0)
    LAM_TRY(largest(ctx, self, robin->solution, NULL, self->split->size, &self->scale));
  LAM_TRY(largest(ctx, self, self->r, self->unit, robin->links, &self->mismatch));
  if (self->mismatch > 0) {
    LAM_TRY((self->options.plain ? repeat_sweeps : accelerate)(ctx, self));
    LAM_TRY(lam_robin_sweep(ctx, robin, true, self->g, self->r));
  }
  LAM_TRY(lam_split_correct(ctx, self->split, robin->solution));
  self->scale = self->split->x_max;
  return LAM_OK;
}

static lam_status iterate(lam_context *ctx, iteration *self) {
  const lam_split *split = self->split;
  lam_stats *stats = &self->u->stats;
  for (double before = INFINITY;; before = split->residual) {
    LAM_TRY(pass(ctx, self));
    if (split->residual <= good_residual) return LAM_OK;
    if (agreed(self) && split->residual <= self->linear.tolerance) return LAM_OK;
    if (stats->steps >= self->linear.max_steps || !(split->residual < before / 2)) break;
  }
  if (split->residual <= worst_residual) return LAM_OK;
  stats->unconverged = true;
  if (self->linear.keep_unconverged && isfinite(split->residual)) return LAM_OK;
  return LAM_FAIL(ctx, LAM_ERR_CONVERGENCE,
                  "the decomposition did not converge: after %d steps the subdomains differ by "
                  "%.1e and the row-scaled residual is %.1e; %s",
                  stats->steps, self->mismatch / self->scale, split->residual,
                  self->options.plain || self->options.lambda > 0
                      ? "leave out lambda and accelerate"
                  : stats->steps < self->linear.max_steps ? "solve without it"
                                                          : "raise max_steps, or solve without it");
}

static lam_status allocate(lam_context *ctx, lam_pool *pool, iteration *self) {
  const lam_robin *robin = self->robin;
  LAM_ALLOC(ctx, pool, self->g, robin->links);
  LAM_ALLOC(ctx, pool, self->r, robin->links);
  LAM_ALLOC(ctx, pool, self->y, robin->links);
  LAM_ALLOC(ctx, pool, self->work, robin->links);
  LAM_ALLOC(ctx, pool, self->unit, robin->links);
  LAM_ALLOC(ctx, pool, self->partial, (size_t)self->split->parts * (self->linear.restart + 1));
  /* A residual is the link's mass times a jump, and also a flux that the unknown's row lacks. */
  for (lam_index e = 0; e < robin->links; e++) {
    const double weight = robin->interface->weight[robin->first + e];
    const double row = self->split->total_size[robin->interface->copy[robin->first + e]];
    self->unit[e] = weight / lam_min(weight * weight, row);
  }
  return LAM_OK;
}

static bool wants_coarse_space(const iteration *self) {
  const lam_decomposition *options = &self->options;
  if (options->coarse == LAM_COARSE_OFF || self->robin->interface->link_count == 0) return false;
  return options->coarse == LAM_COARSE_ON ||
         (!options->plain && options->lambda == 0 &&
          self->split->parts > 1 << self->u->form.space->dim && lam_coarse_is_cheap(self->robin));
}

static lam_status run(lam_context *ctx, lam_world *world, void *data) {
  iteration *self = data;
  lam_stats *stats = &self->u->stats;
  const double start = lam_clock();
  LAM_SCRATCH(scratch);
  LAM_AUTO lam_split *split = NULL;
  LAM_AUTO lam_interface *interface = NULL;
  LAM_AUTO lam_robin *robin = NULL;
  LAM_AUTO lam_coarse_space *coarse = NULL;
  const double settings[] = {self->options.lambda,   self->options.plain,  self->options.coarse,
                             self->linear.tolerance, self->linear.restart, self->linear.max_steps};
  LAM_TRY(lam_check_same(ctx, world, settings, sizeof settings));
  LAM_TRY(lam_split_new(ctx, world, self->u, &self->options.parts, &split));
  LAM_TRY(lam_interface_new(ctx, split, self->options.lambda, &interface));
  const double assembled = lam_clock();
  LAM_TRY(lam_robin_new(ctx, split, interface, self->linear.solver, &robin));
  self->split = split;
  self->robin = robin;
  if (wants_coarse_space(self)) LAM_TRY(lam_coarse_new(ctx, robin, &coarse));
  self->coarse = coarse;
  LAM_TRY(allocate(ctx, &scratch, self));
  LAM_TRY(iterate(ctx, self));
  LAM_TRY(lam_split_finish(ctx, split));
  double factorizations = 0;
  for (lam_index k = 0; k < robin->count; k++)
    factorizations += robin->subdomains[k].stats.factorizations;
  LAM_TRY(lam_world_sum(ctx, world, &factorizations, 1));
  stats->factorizations = (int)factorizations;
  stats->subdomains = split->parts;
  stats->history = self->history;
  return lam_note_times(ctx, world, stats, start, assembled);
}

lam_status lam_decomposed_solve(lam_context *ctx, lam_solution *u, const lam_decomposition *options,
                                const lam_linear_options *linear) {
  LAM_TRY(lam_linear_check(ctx, linear));
  if (!(options->lambda >= 0 && isfinite(options->lambda)))
    return LAM_FAIL(ctx, LAM_ERR_ARGUMENT, "lambda must be a positive number");
  if ((unsigned)options->coarse > LAM_COARSE_ON)
    return LAM_FAIL(ctx, LAM_ERR_ARGUMENT, "there is no choice %d for coarse", options->coarse);
  if (options->plain && options->coarse == LAM_COARSE_ON)
    return LAM_FAIL(ctx, LAM_ERR_ARGUMENT, "the coarse space needs accelerate = true");
  iteration self = {u, *options, *linear};
  if (options->parts.kind == LAM_PARTITION_AUTO)
    self.options.parts = lam_partition_auto(ctx, u->form.space->mesh);
  if (linear->tolerance == 0)
    self.linear.tolerance = options->plain ? plain_tolerance : default_tolerance;
  if (!linear->max_steps) self.linear.max_steps = DEFAULT_STEPS;
  if (!linear->restart) self.linear.restart = DEFAULT_RESTART;
  return lam_world_run(ctx, "a decomposed solve", run, &self);
}
