/* The extreme angles of a simplex. */
#ifndef LAM_MESH_ANGLES_H
#define LAM_MESH_ANGLES_H

#include "mesh/simplex.h"

/* The cotangents of the smallest and the largest angle, which unlike cosines tell 1e-9 from 0. A
 * tetrahedron's angles are those within its faces and those between them. */
typedef struct {
  double sharpest, bluntest;
} lam_cotangents;

lam_cotangents lam_simplex_cotangents(const lam_simplex *simplex);

#endif
