/** The residual error estimator for Lagrange solutions. */
#ifndef LAMINA_RESIDUAL_H
#define LAMINA_RESIDUAL_H

#include "lamina/fem.h"

typedef struct lam_residual_options {
  int quadrature;      /**< LAM_QUADRATURE_ADAPTIVE or a degree */
  double kappa;        /**< the factor of the edge term; default 1 */
  bool computed_kappa; /**< takes the factor from the shapes of the cells instead */
} lam_residual_options;

/** The squares of the three parts sum to that of the total. */
typedef struct lam_residual_estimate {
  double total;
  double cell; /**< from the equation's residual inside the cells */
  double face; /**< from the jumps of the flux, and the residual of the boundary conditions */
  double edge; /**< from an algebraic scheme's artificial diffusion; 0 for other methods */
} lam_residual_estimate;

/** Estimates the error in the energy norm. Unless it is NULL, `cells` receives one value for each
 *  cell, and their squares sum to that of the total. `options` may be NULL. */
LAM_API lam_status lam_estimate_residual(lam_context *ctx, const lam_solution *u,
                                         const lam_residual_options *options, double *cells,
                                         lam_residual_estimate *estimate);

#endif
