/* The default solver: rounds of Anderson steps, each with one matrix between the Jacobian and the
 * low-order matrix. */
#include "methods/algebraic/anderson.h"
#include "methods/algebraic/iteration.h"

#include <math.h>

lam_status lam_iteration_newton(lam_context *ctx, lam_iteration *self) {
  LAM_SCRATCH(scratch);
  const lam_index size = self->scheme->size;
  LAM_AUTO lam_anderson *anderson = NULL;
  lam_iterate best;
  LAM_TRY(lam_anderson_new(ctx, size, &anderson));
  LAM_TRY(lam_iterate_new(ctx, &scratch, size, &best));
  double blend = 0.1;
  while (lam_iteration_excess(self, &self->now.norms) > 1 && lam_iteration_steps_left(self) > 0) {
    const double start = self->now.norms.scaled;
    lam_iterate_copy(size, &self->now, &best);
    LAM_TRY(lam_iteration_linearise(ctx, self, blend));
    lam_anderson_restart(anderson);
    for (int k = 0; k < 20 && lam_iteration_steps_left(self) > 0; k++) {
      LAM_TRY(lam_iteration_direct(ctx, self));
      LAM_TRY(lam_anderson_mix(ctx, anderson, 0.7, self->direction));
      LAM_TRY(lam_iteration_try(ctx, self, 0, 1));
      if (isinf(self->trial.norms.plain)) break;
      lam_iteration_accept(self);
      if (lam_iteration_excess(self, &self->now.norms) <= 1) return LAM_OK;
      if (self->now.norms.scaled < best.norms.scaled) lam_iterate_copy(size, &self->now, &best);
    }
    const double gain = best.norms.scaled / start;
    if (gain < 1 || blend < 1) lam_iterate_copy(size, &best, &self->now);
    if (gain < 0.3) blend = lam_max(blend / 4, 1e-6);
    if (gain >= 0.7) blend = lam_min(3 * blend, 1);
  }
  return LAM_OK;
}
