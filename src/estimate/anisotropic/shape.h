/* Kunert's lengths for the cells of a batch. */
#ifndef LAM_ESTIMATE_ANISOTROPIC_SHAPE_H
#define LAM_ESTIMATE_ANISOTROPIC_SHAPE_H

#include "fem/batch.h"
#include "mesh/simplex.h"

static inline lam_simplex lam_batch_simplex(const lam_batch *batch, int lane) {
  lam_simplex simplex;
  simplex.dim = batch->dim;
  simplex.measure = batch->measure[lane];
  for (int i = 0; i < 4; i++)
    for (int a = 0; a < 3; a++) {
      simplex.x[i][a] = batch->corner[i][a][lane];
      simplex.gradient[i][a] = batch->gradient[i][a][lane];
    }
  return simplex;
}

#endif
