/** Kunert's a posteriori estimators of the energy error, which hold on stretched triangles and
 *  tetrahedra. They take a Lagrange solution of any degree. */
#ifndef LAMINA_ANISOTROPIC_H
#define LAMINA_ANISOTROPIC_H

#include "lamina/fem.h"

typedef enum lam_anisotropic_kind {
  LAM_ANISOTROPIC_RESIDUAL,     /**< eta_R: weighted norms of the residuals */
  LAM_ANISOTROPIC_MODIFIED,     /**< eta_R with each face term weighted by h_min,E / h_E */
  LAM_ANISOTROPIC_LOCAL_PROBLEM /**< eta_D: a reaction-diffusion problem on bubbles for each cell */
} lam_anisotropic_kind;

/** The polynomials onto which the residuals of cells and faces are projected. */
typedef enum lam_residual_space {
  LAM_RESIDUALS_DEFAULT, /**< of one degree less than the solution */
  LAM_RESIDUALS_CONSTANT,
  LAM_RESIDUALS_LINEAR,
  LAM_RESIDUALS_QUADRATIC,
  LAM_RESIDUALS_CUBIC
} lam_residual_space;

typedef struct lam_anisotropic_options {
  lam_anisotropic_kind kind;
  lam_residual_space residuals;
  int quadrature; /**< a fixed rule is raised to twice the degree of the residuals */
} lam_anisotropic_options;

typedef struct lam_anisotropic_estimate {
  double total;       /**< eta */
  double oscillation; /**< zeta, the part of the residuals that their projections leave out */
} lam_anisotropic_estimate;

/** Estimates the error of `u`. `cells` and `oscillations` get eta_T and zeta_T, one for each cell,
 *  whose squares sum to those of the totals. Either may be NULL, as may `options`. */
LAM_API lam_status lam_estimate_anisotropic(lam_context *ctx, const lam_solution *u,
                                            const lam_anisotropic_options *options, double *cells,
                                            double *oscillations, lam_anisotropic_estimate *out);

/** The matching function m_1 of the error: at least 1, and small where the cells are stretched as
 *  the error is. The problem needs an exact solution. */
LAM_API lam_status lam_estimate_matching(lam_context *ctx, const lam_solution *u, int quadrature,
                                         double *matching);

/** The two sides of an estimator's error bounds, as ratios. */
typedef struct lam_anisotropic_bounds {
  double upper; /**< q_up = error / sqrt(eta^2 + zeta^2), which a multiple of m_1 bounds */
  double lower; /**< q_low, the largest ratio of eta_T to its local bound */
} lam_anisotropic_bounds;

/** The problem needs an exact solution. `options` may be NULL. */
LAM_API lam_status lam_estimate_bounds(lam_context *ctx, const lam_solution *u,
                                       const lam_anisotropic_options *options,
                                       lam_anisotropic_bounds *out);

#endif
