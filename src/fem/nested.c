#include "fem/nested.h"

#include "expr/phases.h"
#include "fem/rule.h"

#include <math.h>
#include <string.h>

enum { MAX_NODES = 21, QUEUE = 2048, MAX_CUTS = 3 };

/* A one-dimensional integral, along which the outer coordinates are fixed. */
typedef struct {
  double t[3];
  double floor[LAM_MAX_SCALES], size[LAM_MAX_SCALES];
} line;

typedef struct {
  int line;
  double a, b;
} panel;

/* A row of values is the outputs and then the error that had to be accepted. */
typedef struct {
  line lines[LAM_LANES];
  panel queue[QUEUE];
  int head, length;
  double *samples; /* a row for each lane */
} level;

typedef struct {
  double corner[4][4];             /* barycentric, in the item */
  double phase[4][LAM_MAX_PHASES]; /* at each corner */
  double weight;
} piece;

struct lam_nested {
  const lam_integrand *integrand;
  lam_batch *batch;
  void *state;
  lam_lanes *values;
  int rank, outputs, row, scales;
  double tolerance;
  /* A Lobatto and a Gauss rule of one degree, their nodes interleaved. */
  int nodes;
  double node[MAX_NODES], weight[MAX_NODES];
  level levels[3];
  double *piece_mean;
  /* The piece at hand: a cone on its first corner, or the join of two edges. */
  double corner[4][4];
  bool join;
  unsigned phases;
  int64_t budget;
};

lam_status lam_nested_new(lam_context *ctx, lam_pool *pool, const lam_integrand *integrand,
                          int rank, double tolerance, lam_batch *batch, void *state,
                          lam_lanes *values, lam_nested **out) {
  lam_nested *self;
  LAM_ALLOC(ctx, pool, self, 1);
  self->integrand = integrand, self->batch = batch, self->state = state, self->values = values;
  self->rank = rank;
  self->tolerance = tolerance;
  self->outputs = integrand->outputs;
  self->row = self->outputs + 1;
  self->scales = integrand->one_scale ? 1 : self->outputs;
  const int n = (int)lam_min(lam_max(4, integrand->degree / 2.0 + 2), 10);
  lam_rule gauss, lobatto;
  LAM_TRY(lam_rule_open(ctx, pool, 1, 2 * n - 1, &gauss));
  LAM_TRY(lam_rule_closed(ctx, pool, 1, 2 * n - 1, &lobatto));
  self->nodes = 2 * n + 1;
  for (int j = 0; j < self->nodes; j++) {
    self->node[j] = (j % 2 ? &gauss : &lobatto)->point[j / 2][1];
    self->weight[j] = (j % 2 ? &gauss : &lobatto)->weight[j / 2];
  }
  for (int d = 0; d < rank; d++)
    LAM_ALLOC(ctx, pool, self->levels[d].samples, LAM_LANES * self->row);
  LAM_ALLOC(ctx, pool, self->piece_mean, self->row);
  *out = self;
  return LAM_OK;
}

static double jacobian(const lam_nested *self, int depth, double t) {
  if (self->join) return depth == 0 ? 6 * t * (1 - t) : 1;
  const int left = self->rank - depth;
  return left == 3 ? 3 * (1 - t) * (1 - t) : left == 2 ? 2 * (1 - t) : 1;
}

static double largest_jacobian(const lam_nested *self, int depth, const panel *p) {
  return jacobian(self, depth, self->join ? lam_min(lam_max(0.5, p->a), p->b) : p->a);
}

/* From each lane's three nested coordinates to barycentric ones. Those past the rank are 1. */
LAM_VECTORISED static void place(const lam_nested *self, const lam_lanes *t, lam_lanes *mu) {
  const bool join = self->join;
  for (int k = 0; k < 4; k++) {
    const double c0 = self->corner[0][k], c1 = self->corner[1][k];
    const double c2 = self->corner[2][k], c3 = self->corner[3][k];
    LAM_EACH_LANE (l) {
      const double a = t[0][l], b = t[1][l], c = t[2][l], last = c * c2 + (1 - c) * c3;
      mu[k][l] = join ? a * (b * c0 + (1 - b) * c1) + (1 - a) * last
                      : a * c0 + (1 - a) * (b * c1 + (1 - b) * last);
    }
  }
}

/* Evaluates the integrand at the first `count` points of `mu`. */
static lam_status evaluate(lam_context *ctx, lam_nested *self, lam_lanes *mu, int count) {
  for (int k = 0; k < 4; k++)
    for (int l = count; l < LAM_LANES; l++) mu[k][l] = mu[k][0];
  self->batch->count = count;
  self->budget -= count;
  LAM_TRY(lam_batch_probe(ctx, self->batch, (const lam_lanes *)mu));
  self->integrand->evaluate(self->integrand->data, self->batch, self->state, self->values);
  return LAM_OK;
}

static const double *phase_values(const lam_nested *self, int phase) {
  return self->batch->field[self->integrand->field_count + 2 * phase];
}

static double allowed(const lam_nested *self, const line *on, int depth, int scale) {
  return lam_max(on->floor[scale], self->tolerance / (1 + 2 * depth) * on->size[scale]);
}

static lam_status integrate_lines(lam_context *ctx, lam_nested *self, int depth, int count,
                                  double *means);

/* Fills the level's samples at the nodes of `count` panels. */
static lam_status sample(lam_context *ctx, lam_nested *self, int depth, const panel *panels,
                         int count) {
  level *own = &self->levels[depth];
  const bool innermost = depth + 1 == self->rank;
  lam_lanes t[3], mu[4];
  int lanes = 0;
  for (const panel *p = panels; p < panels + count; p++, lanes += self->nodes) {
    const line *on = &own->lines[p->line];
    for (int d = 0; d < 3; d++)
      for (int j = 0; j < self->nodes; j++)
        t[d][lanes + j] = d < depth   ? on->t[d]
                          : d > depth ? 1
                                      : p->a + (p->b - p->a) * self->node[j];
    if (innermost) continue;
    const double spread = 1 / (4 * (p->b - p->a) * largest_jacobian(self, depth, p));
    for (int l = lanes; l < lanes + self->nodes; l++) {
      line *inner = &self->levels[depth + 1].lines[l];
      for (int d = 0; d < 3; d++) inner->t[d] = t[d][l];
      for (int s = 0; s < self->scales; s++) {
        inner->floor[s] = allowed(self, on, depth, s) * spread;
        inner->size[s] = 0;
      }
    }
  }
  if (!innermost) return integrate_lines(ctx, self, depth + 1, lanes, own->samples);
  for (int d = 0; d < 3; d++)
    for (int l = lanes; l < LAM_LANES; l++) t[d][l] = 0;
  place(self, (const lam_lanes *)t, mu);
  LAM_TRY(evaluate(ctx, self, mu, lanes));
  for (int l = 0; l < lanes; l++) {
    for (int k = 0; k < self->outputs; k++) own->samples[l * self->row + k] = self->values[k][l];
    own->samples[l * self->row + self->outputs] = 0;
  }
  return LAM_OK;
}

/* Where in a panel, from 0 to 1, a phase changes sign; 0 when none does. */
static double phase_zero(const lam_nested *self, int first_lane, double margin) {
  for (int k = 0; self->phases >> k; k++) {
    const double *g = phase_values(self, k) + first_lane;
    for (int j = 0; j + 1 < self->nodes && self->phases >> k & 1; j++) {
      if ((g[j] < 0) == (g[j + 1] < 0)) continue;
      const double at =
          self->node[j] + (self->node[j + 1] - self->node[j]) * g[j] / (g[j] - g[j + 1]);
      if (at > margin && at < 1 - margin) return at;
    }
  }
  return 0;
}

/* Where to split a panel: close to an end at which nearly all of the variation lies. */
static double steep_end(const lam_nested *self, const double *f) {
  double total = 0, first = 0, last = 0;
  for (int j = 0; j + 1 < self->nodes; j++) {
    last = fabs(f[(j + 1) * self->row] - f[j * self->row]);
    if (j == 0) first = last;
    total += last;
  }
  const double steepest = lam_max(first, last);
  const double near = steepest > 0.98 * total ? 1.0 / 16 : steepest > 0.4 * total ? 0.25 : 0.5;
  return first > last ? near : 1 - near;
}

typedef struct {
  double size[LAM_MAX_SCALES], error[LAM_MAX_SCALES];
  int worst[LAM_MAX_SCALES]; /* the output with the largest error */
} verdict;

/* The error leaves the Jacobian out of the rules, since it vanishes at the cone's tip, where a
 * layer may sit. */
static verdict judge(const lam_nested *self, int depth, const panel *p, const double *f,
                     double *weights) {
  verdict v = {.size = {0}};
  const double width = p->b - p->a, reach = width * largest_jacobian(self, depth, p);
  double worst = 0;
  for (int j = 1; j < self->nodes; j += 2)
    weights[j] = width * self->weight[j] * jacobian(self, depth, p->a + width * self->node[j]);
  for (int k = 0; k < self->outputs; k++) {
    const int s = self->scales > 1 ? k : 0;
    double gap = -self->weight[0] * f[k];
    for (int j = 1; j < self->nodes; j += 2) {
      gap +=
          self->weight[j] * f[j * self->row + k] - self->weight[j + 1] * f[(j + 1) * self->row + k];
      v.size[s] += weights[j] * fabs(f[j * self->row + k]);
    }
    v.error[s] += reach * fabs(gap);
    if (self->scales > 1 || fabs(gap) > worst) v.worst[s] = k, worst = fabs(gap);
  }
  return v;
}

/* Adds a sampled panel to its line's mean, or queues its two parts. */
static void settle(lam_nested *self, int depth, const panel *p, int first_lane, double *means) {
  level *own = &self->levels[depth];
  line *on = &own->lines[p->line];
  const double *f = own->samples + first_lane * self->row, width = p->b - p->a;
  const double noise = self->batch->grain[0] / width;
  double weights[MAX_NODES], doubt = 0;
  const verdict v = judge(self, depth, p, f, weights);
  double at = depth + 1 == self->rank ? phase_zero(self, first_lane, 16 * noise) : 0;
  for (int s = 0; s < self->scales; s++) {
    on->size[s] += v.size[s];
    if (!(v.error[s] > allowed(self, on, depth, s))) continue;
    if (s == 0) doubt = v.error[s];
    if (at == 0 && v.error[s] > noise * v.size[s]) at = steep_end(self, f + v.worst[s]);
  }
  if (at > 0 && noise < 0.1 && self->budget > 0 && own->length + 2 <= QUEUE) {
    for (int s = 0; s < self->scales; s++) on->size[s] -= v.size[s];
    own->queue[(own->head + own->length++) % QUEUE] = (panel){p->line, p->a, p->a + at * width};
    own->queue[(own->head + own->length++) % QUEUE] = (panel){p->line, p->a + at * width, p->b};
    return;
  }
  double *mean = means + p->line * self->row;
  for (int j = 1; j < self->nodes; j += 2)
    for (int k = 0; k < self->row; k++) mean[k] += weights[j] * f[j * self->row + k];
  mean[self->outputs] += doubt;
}

/* Integrates the level's first `count` lines together, so that their panels fill the lanes. */
static lam_status integrate_lines(lam_context *ctx, lam_nested *self, int depth, int count,
                                  double *means) {
  level *own = &self->levels[depth];
  memset(means, 0, (size_t)count * self->row * sizeof *means);
  own->head = 0;
  for (own->length = 0; own->length < count; own->length++)
    own->queue[own->length] = (panel){own->length, 0, 1};
  while (own->length > 0) {
    panel panels[LAM_LANES];
    int taken = 0;
    for (; own->length > 0 && (taken + 1) * self->nodes <= LAM_LANES; own->length--) {
      panels[taken++] = own->queue[own->head];
      own->head = (own->head + 1) % QUEUE;
    }
    if (depth == 0) LAM_TRY(lam_poll(ctx));
    LAM_TRY(sample(ctx, self, depth, panels, taken));
    for (int k = 0; k < taken; k++) settle(self, depth, &panels[k], k * self->nodes, means);
  }
  return LAM_OK;
}

/* Orders the corners so that a layer on a corner, an edge or a side varies along the outermost
 * coordinate only. This saves work; any order gives the integral. */
static lam_status orient(lam_context *ctx, lam_nested *self, const piece *part) {
  const int corners = self->rank + 1;
  lam_lanes mu[4];
  for (int k = 0; k < 4; k++) {
    double centre = 0;
    for (int i = 0; i < corners; i++) centre += part->corner[i][k] / corners;
    for (int i = 0; i < corners; i++) {
      mu[k][2 * i] = part->corner[i][k];
      mu[k][2 * i + 1] = 0.98 * part->corner[i][k] + 0.02 * centre;
    }
  }
  LAM_TRY(evaluate(ctx, self, mu, 2 * corners));
  double steepness[4] = {0}, steepest = 0;
  int steep = 0, next = 0;
  for (int i = 0; i < corners && i < 4; i++) {
    for (int k = 0; k < self->outputs; k++)
      steepness[i] += fabs(self->values[k][2 * i] - self->values[k][2 * i + 1]);
    steepest = lam_max(steepest, steepness[i]);
  }
  for (int i = 0; i < 4; i++) steep += steepness[i] > 0.05 * steepest;
  self->join = corners == 4 && steep == 2;
  memset(self->corner, 0, sizeof self->corner);
  for (int pass = 0; pass < 2; pass++)
    for (int i = 0; i < corners && i < 4; i++)
      if (((steepness[i] > 0.05 * steepest) == (2 * steep <= corners)) == (pass == 0))
        memcpy(self->corner[next++], part->corner[i], sizeof part->corner[i]);
  return LAM_OK;
}

/* Cuts a piece along the zeros of the phases in `cuts`, as far as they are linear: a straight
 * layer then lies on sides, and a small peak on corners. Adds the pieces' means to `mean`. */
static lam_status add_piece(lam_context *ctx, lam_nested *self, const piece *part, unsigned cuts,
                            const double *floor, double *mean, double *doubt) {
  const double margin = lam_max(1e-9, 16 * self->batch->grain[0]);
  for (int k = 0; cuts >> k; k++)
    for (int i = 0; i <= self->rank && cuts >> k & 1; i++)
      for (int j = 0; j < i; j++) {
        const double at = part->phase[i][k] / (part->phase[i][k] - part->phase[j][k]);
        if (!(at > margin && at < 1 - margin)) continue;
        for (int side = 0; side < 2; side++) {
          piece half = *part;
          const int moved = side ? i : j;
          for (int m = 0; m < 4; m++)
            half.corner[moved][m] = (1 - at) * part->corner[i][m] + at * part->corner[j][m];
          for (int m = 0; m < LAM_MAX_PHASES; m++)
            half.phase[moved][m] =
                m == k ? 0 : (1 - at) * part->phase[i][m] + at * part->phase[j][m];
          half.weight *= side ? 1 - at : at;
          LAM_TRY(add_piece(ctx, self, &half, cuts >> k << k, floor, mean, doubt));
        }
        return LAM_OK;
      }
  LAM_TRY(orient(ctx, self, part));
  line *whole = self->levels[0].lines;
  *whole = (line){.t = {0}};
  for (int s = 0; s < self->scales; s++) whole->floor[s] = floor[s] / part->weight;
  self->budget = self->rank == 3 ? 20000000 : 1000000;
  LAM_TRY(integrate_lines(ctx, self, 0, 1, self->piece_mean));
  for (int k = 0; k < self->outputs; k++) mean[k] += part->weight * self->piece_mean[k];
  *doubt += part->weight * (self->piece_mean[self->outputs] - 1e-3 * whole->size[0]);
  return LAM_OK;
}

lam_status lam_nested_mean(lam_context *ctx, lam_nested *nested, const double *floor,
                           unsigned phases, double *mean, bool *doubtful) {
  piece whole = {.weight = 1};
  lam_lanes mu[4];
  for (int i = 0; i < 4; i++)
    for (int k = 0; k < 4; k++) mu[k][i] = whole.corner[i][k] = i == k;
  if (phases) LAM_TRY(evaluate(ctx, nested, mu, nested->rank + 1));
  unsigned cuts = 0;
  for (int k = 0; phases >> k && __builtin_popcount(cuts) < MAX_CUTS; k++) {
    const double *g = phase_values(nested, k);
    bool crosses = false;
    for (int i = 0; i <= nested->rank && i < 4; i++) {
      whole.phase[i][k] = g[i];
      crosses |= (g[i] < 0) != (g[0] < 0);
    }
    cuts |= phases & (unsigned)crosses << k;
  }
  nested->phases = phases;
  double doubt = 0;
  memset(mean, 0, nested->outputs * sizeof *mean);
  LAM_TRY(add_piece(ctx, nested, &whole, cuts, floor, mean, &doubt));
  *doubtful = doubt > 1e3 * floor[0];
  return LAM_OK;
}
