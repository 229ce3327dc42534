/* One cycle of GMRES (Saad and Schultz), with classical Gram-Schmidt applied twice: that needs
 * three reductions a step, however long the basis is. */
#include "linalg/krylov.h"

#include <math.h>
#include <string.h>

/* w = keep w - the sum of weight[k] basis[k]; then the products of w with the first `products`
 * vectors of the basis, and with itself. */
typedef struct {
  double *const *basis;
  double *w, keep;
  const double *weight;
  int terms, products;
} combination;

LAM_VECTORISED static void combine(const void *data, lam_index begin, lam_index end, double *sums) {
  const combination *self = data;
  double *restrict w = self->w;
  const double keep = self->keep;
  if (keep != 1)
    for (lam_index i = begin; i < end; i++) w[i] *= keep;
  for (int k = 0; k < self->terms; k++) {
    const double *restrict v = self->basis[k], weight = self->weight[k];
    for (lam_index i = begin; i < end; i++) w[i] -= weight * v[i];
  }
  for (int k = 0; k < self->products; k++) sums[k] = lam_vector_dot(self->basis[k], w, begin, end);
  if (self->products >= 0) sums[self->products] = lam_vector_dot(w, w, begin, end);
}

enum { NO_SUMS = -1 };

typedef struct {
  const lam_operator *op;
  double **basis;
  double **triangle; /* [column][row] of the rotated Hessenberg matrix */
  double *cosine, *sine, *rotated_rhs;
  double *partial, *again, *residual;
} arnoldi;

static lam_status run(lam_context *ctx, const arnoldi *self, combination step, double *sums) {
  return lam_vector_pass(ctx, self->op, combine, &step, step.products + 1, self->partial, sums);
}

/* Makes basis[k + 1] orthonormal to the others, and fills column k of the Hessenberg matrix. */
static lam_status orthogonalise(lam_context *ctx, const arnoldi *self, int k) {
  double *w = self->basis[k + 1], *h = self->triangle[k], *again = self->again;
  LAM_TRY(run(ctx, self, (combination){self->basis, w, 1, NULL, 0, k + 1}, h));
  LAM_TRY(run(ctx, self, (combination){self->basis, w, 1, h, k + 1, k + 1}, again));
  LAM_TRY(run(ctx, self, (combination){self->basis, w, 1, again, k + 1, 0}, &h[k + 1]));
  for (int i = 0; i <= k; i++) h[i] += again[i];
  h[k + 1] = sqrt(h[k + 1]);
  const double scale = h[k + 1] > 0 ? 1 / h[k + 1] : 0;
  return run(ctx, self, (combination){self->basis, w, scale, NULL, 0, NO_SUMS}, NULL);
}

/* Brings column k to triangular form; false when it is of no use. */
static bool rotate(const arnoldi *self, int k) {
  double *h = self->triangle[k];
  for (int i = 0; i < k; i++) {
    const double upper = self->cosine[i] * h[i] + self->sine[i] * h[i + 1];
    h[i + 1] = self->cosine[i] * h[i + 1] - self->sine[i] * h[i];
    h[i] = upper;
  }
  const double length = hypot(h[k], h[k + 1]);
  if (!(length > 0 && isfinite(length))) return false;
  self->cosine[k] = h[k] / length;
  self->sine[k] = h[k + 1] / length;
  h[k] = length;
  self->rotated_rhs[k + 1] = -self->sine[k] * self->rotated_rhs[k];
  self->rotated_rhs[k] *= self->cosine[k];
  return true;
}

/* The residual follows from the last one and the newest vector of the basis. */
static lam_status show_residual(lam_context *ctx, const arnoldi *self, int k, bool *done) {
  const double weight = -self->cosine[k] * self->rotated_rhs[k + 1];
  const double keep = self->sine[k] * self->sine[k];
  LAM_TRY(run(ctx, self,
              (combination){self->basis + k + 1, self->residual, keep, &weight, 1, NO_SUMS}, NULL));
  return self->op->watch(ctx, self->op->data, self->residual, done);
}

static lam_status form_iterate(lam_context *ctx, const arnoldi *self, int columns, double *x) {
  double *y = self->again;
  for (int i = columns - 1; i >= 0; i--) {
    y[i] = -self->rotated_rhs[i];
    for (int k = i + 1; k < columns; k++) y[i] -= self->triangle[k][i] * y[k];
    y[i] /= self->triangle[i][i];
  }
  combination sum = {self->basis, NULL, 1, y, columns, NO_SUMS};
  sum.w = x;
  return run(ctx, self, sum, NULL);
}

static lam_status allocate(lam_context *ctx, lam_pool *pool, int longest, arnoldi *self) {
  const lam_index size = self->op->start[self->op->pieces];
  LAM_ALLOC(ctx, pool, self->basis, longest + 1);
  LAM_ALLOC(ctx, pool, self->triangle, longest + 1);
  LAM_ALLOC(ctx, pool, self->cosine, longest + 1);
  LAM_ALLOC(ctx, pool, self->sine, longest + 1);
  LAM_ALLOC(ctx, pool, self->rotated_rhs, longest + 1);
  LAM_ALLOC(ctx, pool, self->again, longest + 1);
  LAM_ALLOC(ctx, pool, self->partial, (size_t)self->op->pieces * (longest + 1));
  LAM_ALLOC(ctx, pool, self->basis[0], size);
  if (self->op->watch) LAM_ALLOC(ctx, pool, self->residual, size);
  return LAM_OK;
}

lam_status lam_gmres(lam_context *ctx, const lam_operator *op, const double *rhs, double *x,
                     lam_cycle *cycle) {
  LAM_SCRATCH(scratch);
  const size_t size = (size_t)op->start[op->pieces];
  arnoldi self = {.op = op};
  LAM_TRY(allocate(ctx, &scratch, cycle->max_steps, &self));
  memset(x, 0, size * sizeof *x);
  memcpy(self.basis[0], rhs, size * sizeof *rhs);
  if (op->watch) memcpy(self.residual, rhs, size * sizeof *rhs);
  double norm = 0;
  LAM_TRY(run(ctx, &self, (combination){NULL, self.basis[0], 1, NULL, 0, 0}, &norm));
  self.rotated_rhs[0] = norm = sqrt(norm);
  cycle->reached = norm == 0 ? 0 : 1;
  if (!(norm > 0 && isfinite(norm))) return LAM_OK;
  LAM_TRY(run(ctx, &self, (combination){NULL, self.basis[0], 1 / norm, NULL, 0, NO_SUMS}, NULL));
  int k = 0;
  for (bool done = false; !done && k < cycle->max_steps && cycle->reached > cycle->goal; k++) {
    LAM_ALLOC(ctx, &scratch, self.basis[k + 1], size);
    LAM_ALLOC_ZERO(ctx, &scratch, self.triangle[k], k + 2);
    LAM_TRY(op->apply(ctx, op->data, self.basis[k], self.basis[k + 1]));
    LAM_TRY(orthogonalise(ctx, &self, k));
    if (!rotate(&self, k)) break;
    cycle->steps++;
    cycle->reached = fabs(self.rotated_rhs[k + 1]) / norm;
    if (op->watch) LAM_TRY(show_residual(ctx, &self, k, &done));
    if (cycle->task) LAM_TRY(lam_context_progress(ctx, cycle->task, cycle->steps, cycle->reached));
  }
  return form_iterate(ctx, &self, k, x);
}
