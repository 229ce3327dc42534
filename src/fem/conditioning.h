/* Problems whose solution hangs on rounding. A flow that leaves a source, or enters through a
 * Neumann side, takes the level of u from downstream against the current: the condition number
 * grows like exp(|b| L / eps), and a small residual says nothing about the error. */
#ifndef LAM_FEM_CONDITIONING_H
#define LAM_FEM_CONDITIONING_H

#include "fem/system.h"

/* Warns if rounding may have spoilt the solution `x` of a constrained system. That takes a second
 * solve, but only for a problem that is neither coercive nor has c > 0 throughout. */
lam_status lam_system_judge_rounding(lam_context *ctx, const lam_system *system, const double *x,
                                     const lam_linear_options *options);

#endif
