/* Red-green refinement of triangles. Each red child is its parent scaled by 1/2 or -1/2 with the
 * corners in the same order, so it takes over the parent's lineage unchanged. */
#include "mesh/refine/walk.h"

#include <math.h>

/* Whether halving a side leaves no angle above 150 degrees at its middle. In a triangle that is
 * obtuse already, the sine of that angle may be half the sine of the obtuse one. */
static bool allows_green(const lam_forest *forest, const lam_piece *piece, int side) {
  double x[3][3], edge[3][3], square[3], median[3] = {0};
  for (int k = 0; k < 3; k++) lam_forest_point(forest, piece->node[(side + k) % 3], x[k]);
  for (int k = 0; k < 3; k++) {
    for (int a = 0; a < 3; a++) edge[k][a] = x[(k + 2) % 3][a] - x[(k + 1) % 3][a];
    square[k] = lam_dot(edge[k], edge[k]);
  }
  for (int a = 0; a < 2; a++) median[a] = (edge[2][a] - edge[1][a]) / 2;
  /* Each sine is twice the area over a product of two lengths. */
  double product = fabs(edge[1][0] * edge[2][1] - edge[1][1] * edge[2][0]);
  for (int k = 0; k < 3; k++)
    if (lam_dot(edge[k], edge[(k + 1) % 3]) > 0)
      product = sqrt(square[k]) * sqrt(square[(k + 1) % 3]);
  return !(sqrt(square[0]) * sqrt(lam_dot(median, median)) > 2 * product);
}

/* Whether a triangle whose only split side is `side` must become red all the same. */
static bool needs_red(const lam_forest *forest, const lam_piece *piece, int side,
                      lam_index middle) {
  return lam_forest_middle(forest, piece->node[(side + 1) % 3], middle) >= 0 ||
         lam_forest_middle(forest, piece->node[(side + 2) % 3], middle) >= 0 ||
         (middle >= forest->mesh->node_count && !allows_green(forest, piece, side));
}

static void close_green(lam_walk *walk, const lam_piece *piece, int side, lam_index middle) {
  lam_piece first = *piece, second = *piece;
  first.node[(side + 2) % 3] = second.node[(side + 1) % 3] = middle;
  first.lineage.green = (uint8_t)(1 + side);
  second.lineage.green = LAM_SECOND_GREEN;
  lam_walk_leaf(walk, 2, &first);
  lam_walk_leaf(walk, 2, &second);
}

static void descend(lam_walk *walk, const lam_piece *piece, bool marked) {
  const lam_index *node = piece->node;
  lam_index middle[3];
  int split = 0, side = 0;
  for (int k = 0; k < 3; k++) {
    middle[k] = lam_forest_middle(walk->forest, node[(k + 1) % 3], node[(k + 2) % 3]);
    if (middle[k] >= 0) split++, side = k;
  }
  if (!marked && split == 0) {
    lam_walk_leaf(walk, 2, piece);
    return;
  }
  if (!marked && split == 1 &&
      (walk->mode == LAM_WALK_WRITE || !needs_red(walk->forest, piece, side, middle[side]))) {
    close_green(walk, piece, side, middle[side]);
    return;
  }
  for (int k = 0; k < 3; k++)
    if (middle[k] < 0) middle[k] = lam_walk_split(walk, node[(k + 1) % 3], node[(k + 2) % 3]);
  /* A root that grows is counted afterwards, and that finds what its children need. */
  if (walk->stopped || (walk->mode == LAM_WALK_GROW && split < 3)) return;
  const lam_piece children[] = {{{node[0], middle[2], middle[1]}, piece->lineage},
                                {{middle[2], node[1], middle[0]}, piece->lineage},
                                {{middle[1], middle[0], node[2]}, piece->lineage},
                                {{middle[0], middle[1], middle[2]}, piece->lineage}};
  for (int k = 0; k < 4 && !walk->stopped; k++) descend(walk, &children[k], false);
}

void lam_walk_red_green(lam_walk *walk, lam_index root) {
  const lam_piece piece = lam_forest_root(walk->forest, root);
  descend(walk, &piece, walk->forest->state[root] & LAM_MARKED);
}
