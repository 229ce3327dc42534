/* What a mixed solution is compared with: zero, the exact solution or another solution, as fields
 * on a grid in whose cells they are smooth. */
#ifndef LAM_MIXED_REFERENCE_H
#define LAM_MIXED_REFERENCE_H

#include "methods/mixed/solution.h"

typedef struct lam_reference lam_reference;

/* One component of another solution, as the data of a callback. */
typedef struct {
  const lam_reference *reference;
  int component; /* the value, then the gradient, then the flux */
} lam_reference_part;

/* A counted object that borrows both solutions. */
struct lam_reference {
  lam_object object;
  lam_builder nodes;
  lam_mixed_reference other;
  lam_reference_part parts[7];
  lam_field value, gradient[3], flux[3];
  const lam_mesh *mesh; /* the solution's own, or one with the grid lines of both solutions */
  lam_grid grid;
  lam_index *parent; /* the solution's cell round each cell of `mesh`; NULL for its own mesh */
};

/* Zero if `against` is NULL, and the exact solution if neither of its members is set. Without
 * `derivatives` the gradient and the flux are 0. */
lam_status lam_reference_new(lam_context *ctx, const lam_mixed_solution *u,
                             const lam_mixed_reference *against, bool derivatives,
                             lam_reference **out);

static inline lam_index lam_reference_parent(const lam_reference *self, lam_index cell) {
  return self->parent ? self->parent[cell] : cell;
}

#endif
