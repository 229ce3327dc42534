#include "fem/integrate.h"

#include "expr/phases.h"
#include "fem/nested.h"
#include "fem/problem.h"
#include "fem/rule.h"
#include "mesh/simplex.h"

#include <math.h>
#include <string.h>

enum { GRAIN = 8 * LAM_LANES, STAGES = 2, SAMPLE = 2 * LAM_LANES };

typedef struct {
  /* Means over each lane's item, by scale. The noise is what rounding does to the integrand. */
  lam_lanes size[LAM_MAX_SCALES], error[LAM_MAX_SCALES], noise[LAM_MAX_SCALES];
  lam_lanes low[2 * LAM_MAX_PHASES], high[2 * LAM_MAX_PHASES]; /* of each phase and its gate */
  lam_pool pool;
  lam_batch *batch;
  char *state;
  lam_lanes *values, *open, *closed; /* each [output] */
  lam_nested *nested;
  lam_index doubtful; /* the first cell that did not converge, or -1 */
} worker;

struct lam_integrator {
  lam_object object;
  const lam_mesh *mesh;
  lam_integrand integrand;
  lam_program *program;
  bool adaptive, warned;
  int rank, scales, phase_count, worker_count;
  bool gated[LAM_MAX_PHASES];
  lam_rule open[STAGES], closed[STAGES];
  double floor[LAM_MAX_SCALES]; /* an error in any item's mean that does not matter */
  worker **workers;
  const lam_domain *part;
  double *results;
};

static void finalize(void *object) {
  const lam_integrator *self = object;
  lam_release(self->program);
  for (int t = 0; t < self->worker_count; t++) {
    lam_pool pool = self->workers[t] ? self->workers[t]->pool : (lam_pool){0};
    lam_pool_clear(&pool);
  }
}

/* A thread's workspace is made when it first takes a piece of work. */
static lam_status get_worker(lam_context *ctx, lam_integrator *self, int thread, worker **out) {
  *out = self->workers[thread];
  if (*out) return LAM_OK;
  LAM_SCRATCH(pool);
  worker *w;
  LAM_ALLOC(ctx, &pool, w, 1);
  LAM_TRY(lam_batch_new(ctx, &pool, self->mesh, self->program, &w->batch));
  LAM_ALLOC(ctx, &pool, w->state, self->integrand.state_size);
  LAM_ALLOC(ctx, &pool, w->values, 3 * self->integrand.outputs);
  w->open = w->values + self->integrand.outputs;
  w->closed = w->open + self->integrand.outputs;
  w->nested = NULL;
  w->doubtful = -1;
  w->pool = pool;
  pool = (lam_pool){0};
  *out = self->workers[thread] = w;
  return LAM_OK;
}

static void load(const lam_integrator *self, worker *w, const lam_domain *domain,
                 const lam_index *items, int count) {
  lam_batch_load(w->batch, domain, items, count);
  if (self->integrand.prepare) self->integrand.prepare(self->integrand.data, w->batch, w->state);
}

LAM_VECTORISED static void accumulate(int outputs, bool first, double weight,
                                      const lam_lanes *values, lam_lanes *sum) {
  for (int k = 0; k < outputs; k++)
    if (first) {
      LAM_EACH_LANE (l) sum[k][l] = weight * values[k][l];
    } else {
      LAM_EACH_LANE (l) sum[k][l] += weight * values[k][l];
    }
}

/* Adds weight |a - b|, or weight |a| when b is NULL, to each output's scale. */
LAM_VECTORISED static void accumulate_size(const lam_integrator *self, double weight,
                                           const lam_lanes *a, const lam_lanes *b, lam_lanes *sum) {
  for (int k = 0; k < self->integrand.outputs; k++) {
    double *to = sum[self->scales > 1 ? k : 0];
    if (b) {
      LAM_EACH_LANE (l) to[l] += weight * fabs(a[k][l] - b[k][l]);
    } else {
      LAM_EACH_LANE (l) to[l] += weight * fabs(a[k][l]);
    }
  }
}

LAM_VECTORISED static void track_phases(const lam_integrator *self, worker *w, bool first) {
  for (int k = 0; k < 2 * self->phase_count; k++) {
    const double *g = w->batch->field[self->integrand.field_count + k];
    LAM_EACH_LANE (l) {
      w->low[k][l] = first ? g[l] : lam_min(g[l], w->low[k][l]);
      w->high[k][l] = first ? g[l] : lam_max(g[l], w->high[k][l]);
    }
  }
}

static void evaluate(const lam_integrator *self, worker *w, lam_lanes *out) {
  self->integrand.evaluate(self->integrand.data, w->batch, w->state, out);
}

/* Fills w->open and, when adaptive, the sizes, the errors and the ranges of the phases. */
static lam_status apply_rules(lam_context *ctx, const lam_integrator *self, worker *w, int stage) {
  const lam_rule *open = &self->open[stage], *closed = &self->closed[stage];
  const lam_lanes *values = (const lam_lanes *)w->values;
  const int outputs = self->integrand.outputs;
  memset(w->size, 0, self->scales * sizeof *w->size);
  for (int q = 0; q < open->count; q++) {
    LAM_TRY(lam_batch_move(ctx, w->batch, open->point[q]));
    evaluate(self, w, w->values);
    accumulate(outputs, q == 0, open->weight[q], values, w->open);
    if (self->adaptive) accumulate_size(self, open->weight[q], values, NULL, w->size);
  }
  if (!self->adaptive) return LAM_OK;
  for (int q = 0; q < closed->count; q++) {
    LAM_TRY(lam_batch_probe_point(ctx, w->batch, closed->point[q]));
    evaluate(self, w, w->values);
    accumulate(outputs, q == 0, closed->weight[q], values, w->closed);
    track_phases(self, w, q == 0);
  }
  memset(w->error, 0, self->scales * sizeof *w->error);
  accumulate_size(self, 1, (const lam_lanes *)w->open, (const lam_lanes *)w->closed, w->error);
  return LAM_OK;
}

/* How much the integrand changes when its points move by little more than their rounding. No rule
 * can do better: the error of an exact discrete solution is nothing but noise. */
static lam_status measure_noise(lam_context *ctx, const lam_integrator *self, worker *w) {
  const lam_rule *rule = &self->open[0];
  const int count = rule->count < 8 ? rule->count : 8;
  memset(w->noise, 0, self->scales * sizeof *w->noise);
  for (int q = 0; q < count; q++) {
    const double *point = rule->point[q * rule->count / count];
    lam_lanes mu[4];
    LAM_TRY(lam_batch_move(ctx, w->batch, point));
    evaluate(self, w, w->closed);
    for (int k = 0; k <= self->rank; k++)
      LAM_EACH_LANE (l)
        mu[k][l] =
            point[k] + lam_max(w->batch->grain[l], 1e-9) * ((k == q % (self->rank + 1)) - point[k]);
    LAM_TRY(lam_batch_probe(ctx, w->batch, (const lam_lanes *)mu));
    evaluate(self, w, w->values);
    accumulate_size(self, 1.0 / count, (const lam_lanes *)w->values, (const lam_lanes *)w->closed,
                    w->noise);
  }
  return LAM_OK;
}

static unsigned crossing_phases(const lam_integrator *self, const worker *w, int l) {
  unsigned phases = 0;
  for (int k = 0; k < self->phase_count; k++) {
    const double low = w->low[2 * k][l], high = w->high[2 * k][l];
    const double margin = 16 * w->batch->grain[l] * (high - low);
    const bool thin = !self->gated[k] || w->high[2 * k + 1][l] - w->low[2 * k + 1][l] > 4;
    phases |= (unsigned)(thin && low < -margin && high > margin) << k;
  }
  return phases;
}

static double floor_of(const lam_integrator *self, const worker *w, int stage, int scale, int l) {
  return stage ? lam_max(self->floor[scale], 4 * w->noise[scale][l]) : self->floor[scale];
}

static bool converged(const lam_integrator *self, const worker *w, int stage, int l) {
  const double tolerance = lam_max(LAM_QUADRATURE_TOLERANCE, w->batch->grain[l]);
  for (int s = 0; s < self->scales; s++)
    if (w->error[s][l] > lam_max(tolerance * w->size[s][l], floor_of(self, w, stage, s, l)))
      return false;
  return !crossing_phases(self, w, l);
}

/* Integrates one lane's item of the last stage; this reloads the batch. */
static lam_status integrate_nested(lam_context *ctx, lam_integrator *self, worker *w,
                                   lam_index item, const double *floor, unsigned phases) {
  if (!w->nested)
    LAM_TRY(lam_nested_new(ctx, &w->pool, &self->integrand, self->rank, w->batch, w->state,
                           w->values, &w->nested));
  load(self, w, self->part, &item, 1);
  double *result = self->results + (size_t)item * self->integrand.outputs;
  bool doubtful;
  LAM_TRY(lam_nested_mean(ctx, w->nested, floor, phases, result, &doubtful));
  for (int k = 0; k < self->integrand.outputs; k++) result[k] *= w->batch->measure[0];
  if (doubtful && (uint32_t)w->batch->cell[0] < (uint32_t)w->doubtful)
    w->doubtful = w->batch->cell[0];
  return LAM_OK;
}

/* Integrates a batch by the stage's rules, and appends the items that need more to `left`. */
static lam_status run_stage(lam_context *ctx, lam_integrator *self, worker *w, int stage,
                            const lam_index *items, int count, lam_index *left, int *left_count) {
  const int outputs = self->integrand.outputs;
  load(self, w, self->part, items, count);
  if (stage > 0) LAM_TRY(measure_noise(ctx, self, w));
  LAM_TRY(apply_rules(ctx, self, w, stage));
  struct {
    lam_index item;
    unsigned phases;
    double floor[LAM_MAX_SCALES];
  } hard[LAM_LANES];
  int hard_count = 0;
  for (int l = 0; l < count; l++) {
    double *result = self->results + (size_t)items[l] * outputs;
    for (int k = 0; k < outputs; k++) result[k] = w->open[k][l] * w->batch->measure[l];
    if (!self->adaptive || converged(self, w, stage, l)) continue;
    if (stage + 1 < STAGES) {
      left[(*left_count)++] = items[l];
      continue;
    }
    hard[hard_count].item = items[l];
    hard[hard_count].phases = crossing_phases(self, w, l);
    for (int s = 0; s < self->scales; s++)
      hard[hard_count].floor[s] = floor_of(self, w, stage, s, l);
    hard_count++;
  }
  for (int k = 0; k < hard_count; k++)
    LAM_TRY(integrate_nested(ctx, self, w, hard[k].item, hard[k].floor, hard[k].phases));
  return LAM_OK;
}

static lam_status run_items(lam_context *ctx, void *data, lam_index begin, lam_index end) {
  lam_integrator *self = data;
  worker *w;
  LAM_TRY(get_worker(ctx, self, ctx->worker, &w));
  lam_index items[GRAIN];
  int count = end - begin;
  for (int k = 0; k < count; k++) items[k] = begin + k;
  for (int stage = 0; stage < STAGES; stage++) {
    int left = 0;
    for (int first = 0; first < count; first += LAM_LANES)
      LAM_TRY(run_stage(ctx, self, w, stage, items + first,
                        count - first < LAM_LANES ? count - first : LAM_LANES, items, &left));
    count = left;
  }
  return LAM_OK;
}

lam_status lam_integrator_run(lam_context *ctx, lam_integrator *integrator, const lam_domain *part,
                              double *results) {
  integrator->part = part;
  integrator->results = results;
  LAM_TRY(lam_parallel_for_if(ctx, lam_program_is_threaded(integrator->program), part->count, GRAIN,
                              run_items, integrator));
  lam_index cell = -1;
  for (int t = 0; t < integrator->worker_count; t++)
    if (integrator->workers[t] && (uint32_t)integrator->workers[t]->doubtful < (uint32_t)cell)
      cell = integrator->workers[t]->doubtful;
  if (cell < 0 || integrator->warned) return LAM_OK;
  double x[3];
  lam_mesh_cell_centre(integrator->mesh, cell, x);
  lam_warn(ctx,
           "the adaptive quadrature did not reach 1e-3 in the cell at %s: the data there are "
           "singular, oscillate too fast, or have a layer too thin for double precision",
           lam_point_text(integrator->mesh->dim, x).text);
  integrator->warned = true;
  return LAM_OK;
}

/* Sets the floors from two samples of the mesh's cells, or of the facets. Of two estimates of the
 * mean size the lower is safe from one cell's large share. */
static lam_status find_floors(lam_context *ctx, lam_integrator *self, const lam_domain *domain) {
  const lam_mesh *mesh = self->mesh;
  const lam_domain whole = domain->facets ? *domain : lam_all_cells(mesh);
  worker *w;
  LAM_TRY(get_worker(ctx, self, 0, &w));
  double box = 1;
  for (int a = 0; a < mesh->dim; a++) box *= mesh->high[a] - mesh->low[a];
  for (int first = 0; first < SAMPLE; first += LAM_LANES) {
    const int count = whole.count < LAM_LANES ? whole.count : LAM_LANES;
    lam_index items[LAM_LANES];
    for (int l = 0; l < count; l++)
      items[l] = (lam_index)(fmod((first + l) * 0.6180339887498949, 1) * whole.count);
    load(self, w, &whole, items, count);
    LAM_TRY(measure_noise(ctx, self, w));
    LAM_TRY(apply_rules(ctx, self, w, 0));
    for (int s = 0; s < self->scales; s++) {
      double sum = 0, measure = 0;
      for (int l = 0; l < count; l++) {
        const double size = w->error[s][l] <= 0.1 * w->size[s][l] ? w->size[s][l] : 0;
        const double noise = w->noise[s][l] > 0.01 * w->size[s][l] ? w->noise[s][l] : 0;
        sum += w->batch->measure[l] * lam_max(LAM_QUADRATURE_TOLERANCE * size, 4 * noise);
        measure += w->batch->measure[l];
      }
      const double floor =
          sum / (domain->facets ? measure : lam_max(measure, box * count / whole.count));
      self->floor[s] = first ? lam_min(self->floor[s], floor) : floor;
    }
  }
  return LAM_OK;
}

/* Compiles the integrand's fields and, when adaptive, each phase and its gate after them. */
static lam_status compile(lam_context *ctx, lam_integrator *self) {
  LAM_SCRATCH(scratch);
  LAM_BUILDER(builder, ctx);
  int count = self->integrand.field_count;
  lam_field *fields;
  LAM_ALLOC(ctx, &scratch, fields, count + 2 * LAM_MAX_PHASES);
  for (int k = 0; k < count; k++) fields[k] = self->integrand.fields[k];
  lam_phase phases[LAM_MAX_PHASES];
  if (self->adaptive) LAM_TRY(lam_phases_find(&builder, fields, count, phases, &self->phase_count));
  for (int k = 0; k < self->phase_count; k++) {
    self->gated[k] = phases[k].gate != NULL;
    fields[count++] = (lam_field){.expr = phases[k].phase};
    fields[count++] = (lam_field){.expr = phases[k].gate ? phases[k].gate : phases[k].phase};
  }
  return lam_program_on_mesh(ctx, fields, count, self->mesh, &self->program);
}

lam_status lam_integrator_new(lam_context *ctx, const lam_mesh *mesh, const lam_domain *domain,
                              const lam_integrand *integrand, int quadrature,
                              lam_integrator **out) {
  *out = NULL;
  LAM_TRY(lam_quadrature_check(ctx, quadrature));
  LAM_AUTO lam_integrator *self = NULL;
  LAM_NEW(ctx, self, finalize);
  lam_pool *pool = &self->object.pool;
  self->mesh = mesh;
  self->integrand = *integrand;
  self->rank = mesh->dim - (domain->facets != NULL);
  self->scales = integrand->one_scale ? 1 : integrand->outputs;
  bool varies = false;
  for (int k = 0; k < integrand->field_count; k++)
    varies |= (integrand->fields[k].expr->uses & LAM_USES_POSITION) != 0;
  self->adaptive = varies && quadrature == LAM_QUADRATURE_ADAPTIVE;
  LAM_TRY(compile(ctx, self));
  LAM_ALLOC_ZERO(ctx, pool, self->workers, ctx->threads);
  self->worker_count = ctx->threads;
  if (!self->adaptive) {
    const bool exact = !varies && (!quadrature || quadrature > integrand->degree);
    LAM_TRY(
        lam_rule_open(ctx, pool, self->rank, exact ? integrand->degree : quadrature, self->open));
  }
  for (int stage = 0; stage < STAGES && self->adaptive; stage++) {
    const int degree = (integrand->degree < 5 ? 5 : integrand->degree + 1) + 4 * stage;
    LAM_TRY(lam_rule_open(ctx, pool, self->rank, degree, &self->open[stage]));
    LAM_TRY(lam_rule_closed(ctx, pool, self->rank, degree, &self->closed[stage]));
  }
  if (self->adaptive && domain->count > 0) LAM_TRY(find_floors(ctx, self, domain));
  *out = lam_retain(self);
  return LAM_OK;
}

lam_status lam_integrate(lam_context *ctx, const lam_mesh *mesh, const lam_domain *domain,
                         const lam_integrand *integrand, int quadrature, double *results) {
  LAM_AUTO lam_integrator *integrator = NULL;
  LAM_TRY(lam_integrator_new(ctx, mesh, domain, integrand, quadrature, &integrator));
  return lam_integrator_run(ctx, integrator, domain, results);
}

lam_status lam_integrate_total(lam_context *ctx, const lam_mesh *mesh, const lam_domain *domain,
                               const lam_integrand *integrand, int quadrature, double *sums) {
  LAM_SCRATCH(scratch);
  double *results;
  LAM_ALLOC(ctx, &scratch, results, (size_t)domain->count * integrand->outputs);
  LAM_TRY(lam_integrate(ctx, mesh, domain, integrand, quadrature, results));
  for (int k = 0; k < integrand->outputs; k++)
    sums[k] = lam_sum(results + k, (size_t)domain->count, (size_t)integrand->outputs);
  return LAM_OK;
}
