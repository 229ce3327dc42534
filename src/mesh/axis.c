/* Layer-adapted axes. Each is a graded piece at one or both ends and a uniform piece for the rest.
 * Graded points are formed as distances from their own end, to keep all the digits there are. */
#include "mesh/mesh.h"

#include <math.h>

typedef struct {
  lam_axis_options options;
  double length;
  double limit;     /* how far one graded piece may reach */
  lam_index graded; /* cells in one graded piece */
  lam_index coarse;
  double tau; /* the graded piece's length */
} plan;

static lam_status need_positive(lam_context *ctx, const char *name, double value) {
  if (value > 0 && isfinite(value)) return LAM_OK;
  return LAM_FAIL(ctx, LAM_ERR_ARGUMENT, "%s must be a positive number, not %g", name, value);
}

/* Gartland's recursion: steps grow like exp(r / ((degree + 1) width)) until they reach h. */
static double gartland_step(const plan *self, double r) {
  const lam_axis_options *o = &self->options;
  const double growth = log(o->width / self->length) + r / ((o->degree + 1) * o->width);
  return o->h * exp(fmin(0, growth));
}

static lam_status plan_gartland(lam_context *ctx, plan *self, int ends) {
  const lam_axis_options *o = &self->options;
  LAM_TRY(need_positive(ctx, "h", o->h));
  LAM_TRY(need_positive(ctx, "width", o->width));
  LAM_TRY(lam_mesh_check_size(ctx, self->length / o->h * (1 + ends * (o->degree + 1))));
  const double reach =
      o->tau > 0 ? o->tau : (o->degree + 1) * o->width * log(self->length / o->width);
  /* The last graded point leaves room for a cell that is no sliver. */
  while (self->tau < reach) {
    const double step = gartland_step(self, self->tau);
    if (self->tau + step * (1 + 0.5 / ends) > self->length / ends) break;
    if (self->tau + step == self->tau) return need_positive(ctx, "h * width", 0);
    self->tau += step;
    self->graded++;
  }
  self->coarse = (lam_index)fmax(1, ceil((self->length - ends * self->tau) / o->h * (1 - 1e-12)));
  return LAM_OK;
}

static double bakhvalov_point(const plan *self, double t) {
  const lam_axis_options *o = &self->options;
  return -(o->degree + 1) * o->width * log((1 - t) + o->width / self->length * t);
}

static lam_status make_plan(lam_context *ctx, plan *self) {
  lam_axis_options *o = &self->options;
  const int ends = o->layer == LAM_LAYER_BOTH ? 2 : 1;
  self->length = o->to - o->from;
  self->limit = self->length / (2 * ends);
  if ((unsigned)o->kind > LAM_AXIS_BAKHVALOV || (unsigned)o->layer > LAM_LAYER_BOTH)
    return LAM_FAIL(ctx, LAM_ERR_ARGUMENT, "unknown kind of axis or end for the layer");
  LAM_TRY(need_positive(ctx, "to - from", self->length));
  if (o->tau != 0) LAM_TRY(need_positive(ctx, "tau", o->tau));
  if (o->sigma == 0) o->sigma = 2;
  if (o->degree == 0) o->degree = 1;
  if (o->degree < 1 || o->degree > 16)
    return LAM_FAIL(ctx, LAM_ERR_ARGUMENT, "degree must be from 1 to 16, not %d", o->degree);
  if (o->kind == LAM_AXIS_GARTLAND) return plan_gartland(ctx, self, ends);
  const int fewest = o->kind == LAM_AXIS_UNIFORM ? 1 : 1 + ends;
  if (o->n < fewest)
    return LAM_FAIL(ctx, LAM_ERR_ARGUMENT, "n must be at least %d, not %d", fewest, o->n);
  LAM_TRY(lam_mesh_check_size(ctx, o->n));
  self->coarse = o->n;
  if (o->kind == LAM_AXIS_UNIFORM) return LAM_OK;
  if (o->tau == 0 || o->kind == LAM_AXIS_BAKHVALOV) LAM_TRY(need_positive(ctx, "width", o->width));
  LAM_TRY(need_positive(ctx, "sigma", o->sigma));
  self->tau = o->kind == LAM_AXIS_BAKHVALOV ? bakhvalov_point(self, 1)
              : o->tau > 0                  ? o->tau
                                            : o->sigma * o->width * log(o->n);
  /* A layer this wide needs no grading. */
  if (self->tau >= self->limit || o->width >= self->length / 2) self->tau = 0;
  if (self->tau > 0) self->graded = o->n < 2 * ends ? 1 : o->n / (2 * ends);
  self->coarse = o->n - ends * self->graded;
  return LAM_OK;
}

static void fill(const plan *self, double *points, lam_index cells) {
  const lam_axis_options *o = &self->options;
  const bool low = o->layer != LAM_LAYER_HIGH, high = o->layer != LAM_LAYER_LOW;
  double r = 0;
  points[0] = o->from;
  points[cells] = o->to;
  for (lam_index i = 1; i <= self->graded; i++) {
    const double t = (double)i / self->graded;
    r = o->kind == LAM_AXIS_GARTLAND    ? r + gartland_step(self, r)
        : o->kind == LAM_AXIS_BAKHVALOV ? bakhvalov_point(self, t)
                                        : self->tau * t;
    if (low) points[i] = o->from + r;
    if (high) points[cells - i] = o->to - r;
  }
  double *first = points + (low ? self->graded : 0);
  const double span = first[self->coarse] - first[0];
  for (lam_index i = 1; i < self->coarse; i++) first[i] = first[0] + span * i / self->coarse;
}

lam_status lam_axis_points(lam_context *ctx, const lam_axis_options *options, double *points,
                           lam_index *count) {
  plan self = {.options = *options};
  LAM_TRY(make_plan(ctx, &self));
  const lam_index cells = self.coarse + (options->layer == LAM_LAYER_BOTH ? 2 : 1) * self.graded;
  *count = cells + 1;
  if (!points) return LAM_OK;
  fill(&self, points, cells);
  for (lam_index i = 0; i < cells; i++)
    if (points[i + 1] <= points[i])
      return LAM_FAIL(
          ctx, LAM_ERR_ARGUMENT,
          "nodes coincide in double precision at %.17g: the cells are too thin for that "
          "place; shift or mirror the problem to place the layer at 0",
          points[i]);
  return LAM_OK;
}
