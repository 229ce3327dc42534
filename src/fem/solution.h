/* The fields of a Lagrange solution, for the methods that make one and the code that reads it. */
#ifndef LAM_FEM_SOLUTION_H
#define LAM_FEM_SOLUTION_H

#include "fem/form.h"

/* What a method whose equations are not those of `form` adds to a solution. It is the first member
 * of that method's own counted struct. */
typedef struct lam_extension {
  lam_object object;
  /* Adds the method's own terms to the residual of each Dirichlet unknown's row. */
  lam_status (*add_residual)(lam_context *ctx, const lam_solution *u, double *residual);
  /* The method's own part of the squared stabilized norm of the function with these values. */
  lam_status (*norm_square)(lam_context *ctx, const lam_solution *u, const double *values,
                            double *square);
} lam_extension;

struct lam_solution {
  lam_object object;
  lam_form form; /* holds its problem and space; `delta` lies in the solution's pool */
  double *values;
  const char *method; /* a string literal */
  lam_stats stats;
  lam_extension *extension; /* held; may be NULL, as may each of its functions */
  lam_cache fluxes;
};

/* A solution of the plain Galerkin form with room for its values, to be completed by a method. */
lam_status lam_solution_alloc(lam_context *ctx, const lam_problem *problem, const lam_mesh *mesh,
                              int degree, const char *method, lam_solution **out);

/* Sets values[i] to u at the point of each unknown of `space`, whose mesh may be another. Points
 * outside u's mesh get NaN. */
lam_status lam_solution_interpolate(lam_context *ctx, const lam_solution *u, const lam_space *space,
                                    double *values);

#endif
