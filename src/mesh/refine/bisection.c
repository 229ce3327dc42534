/* Newest-vertex bisection of triangles, and of tetrahedra with the marked faces of Arnold,
 * Mukherjee and Pouly (2000). Starting from the longest edges, it conforms on any mesh and makes
 * finitely many shapes. A child is its parent with one corner replaced, so it stays positive.
 *
 * After as many bisections as there are dimensions, a thin right-angled cell has well-shaped
 * children again. Some of those in between are flat, and these are bisected further at once. */
#include "mesh/angles.h"
#include "mesh/refine/walk.h"

#include <math.h>

/* Cotangents: of 150 degrees, and of the largest angle that a guarded cell starts with. */
static const double FLAT = -1.7320508075688772, WELL_SHAPED = -1;

/* Bounds how deep below its root a flat cell is still split, so that every closure ends. */
enum { MAX_GUARDED_DEPTH = 9 };

static lam_simplex simplex_of(const lam_forest *forest, const lam_piece *piece) {
  lam_simplex simplex = {.dim = forest->mesh->dim};
  for (int k = 0; k <= simplex.dim; k++) lam_forest_point(forest, piece->node[k], simplex.x[k]);
  lam_simplex_complete(&simplex);
  return simplex;
}

/* An edge's place in one order of all edges: by length, then by its nodes. The square is held to
 * twice the usual precision, as the long edges of a thin cell differ only there. */
typedef struct {
  double square, rest;
  int64_t nodes;
} edge_key;

static edge_key key_of(const lam_simplex *simplex, const lam_piece *piece, int i, int j) {
  double sum = 0, rest = 0;
  for (int a = 0; a < simplex->dim; a++) {
    const double d = simplex->x[i][a] - simplex->x[j][a], square = d * d;
    const double total = sum + square, part = total - sum;
    rest += fma(d, d, -square) + ((sum - (total - part)) + (square - part));
    sum = total;
  }
  const int64_t a = piece->node[i], b = piece->node[j];
  return (edge_key){sum + rest, rest - ((sum + rest) - sum), a < b ? a << 32 | b : b << 32 | a};
}

static bool exceeds(const edge_key *a, const edge_key *b) {
  return a->square != b->square ? a->square > b->square
         : a->rest != b->rest   ? a->rest > b->rest
                                : a->nodes < b->nodes;
}

/* The longest edge, as i + 4 j, among those that avoid the corner `skipped`. */
static int longest_edge(int dim, const edge_key *keys, int skipped) {
  int longest = 0;
  for (int j = 1; j <= dim; j++)
    for (int i = 0; i < j; i++)
      if (i != skipped && j != skipped && (!longest || exceeds(&keys[i + 4 * j], &keys[longest])))
        longest = i + 4 * j;
  return longest;
}

static lam_lineage first_lineage(const lam_forest *forest, const lam_piece *piece) {
  const lam_simplex simplex = simplex_of(forest, piece);
  const int dim = simplex.dim;
  edge_key keys[16] = {0};
  for (int j = 1; j <= dim; j++)
    for (int i = 0; i < j; i++) keys[i + 4 * j] = key_of(&simplex, piece, i, j);
  lam_lineage lineage = {.edge = (uint8_t)longest_edge(dim, keys, -1)};
  double steepest = 0;
  for (int side = 0; side <= dim; side++) {
    steepest = lam_max(steepest, lam_dot(simplex.gradient[side], simplex.gradient[side]));
    if (dim == 2) continue;
    const int marked = longest_edge(dim, keys, side);
    lineage.apex |= (6 - side - marked % 4 - marked / 4) << 2 * side;
  }
  /* Guarding the cells of an isotropic mesh would spread refinement for nothing. */
  const double thin = dim == 2 ? 3.5 : 6;
  lineage.guarded = keys[lineage.edge].square * steepest > thin * thin &&
                    lam_simplex_cotangents(&simplex).bluntest > (dim == 2 ? FLAT : WELL_SHAPED);
  return lineage;
}

LAM_INLINE int apex_of(lam_lineage lineage, int side) { return lineage.apex >> 2 * side & 3; }

/* The half that keeps the corner `kept` of the bisected edge and has the middle for `lost`. */
LAM_INLINE lam_piece child_of(int dim, const lam_piece *piece, int kept, int lost,
                              lam_index middle) {
  const lam_lineage old = piece->lineage;
  lam_piece child = *piece;
  child.node[lost] = middle;
  child.lineage.phase = (old.phase + 1) % dim;
  if (dim == 2) {
    child.lineage.edge = (uint8_t)(kept + 4 * (3 - kept - lost));
    return child;
  }
  /* The one whole face keeps its marked edge, which is bisected next. Every other face marks the
   * edge facing the middle, except for the new face of a flagged planar tetrahedron. */
  const int apex = apex_of(old, lost);
  const bool planar = apex == apex_of(old, kept);
  const unsigned ends = 15 & ~(1U << lost | 1U << apex);
  child.lineage.edge = (uint8_t)(__builtin_ctz(ends) + 4 * (31 - __builtin_clz(ends)));
  child.lineage.apex = (uint8_t)(lost * 0x55 ^ (lost ^ apex) << 2 * lost);
  if (planar && old.flagged) child.lineage.apex ^= (lost ^ apex) << 2 * kept;
  child.lineage.flagged = planar && !old.flagged;
  return child;
}

LAM_INLINE bool needs_bisection(const lam_forest *forest, int dim, const lam_piece *piece,
                                int depth) {
  for (int j = 1; j <= dim; j++)
    for (int i = 0; i < j; i++)
      if (lam_forest_middle(forest, piece->node[i], piece->node[j]) >= 0) return true;
  if (!piece->lineage.guarded || !piece->lineage.phase || depth > MAX_GUARDED_DEPTH) return false;
  const lam_simplex simplex = simplex_of(forest, piece);
  return simplex.measure > 0 && lam_simplex_cotangents(&simplex).bluntest < FLAT;
}

static void descend_2(lam_walk *walk, const lam_piece *piece, int depth, int forced);
static void descend_3(lam_walk *walk, const lam_piece *piece, int depth, int forced);

/* Pieces above the depth `forced` are bisected in any case. */
LAM_INLINE void descend(lam_walk *walk, int dim, const lam_piece *piece, int depth, int forced) {
  const int i = piece->lineage.edge % 4, j = piece->lineage.edge / 4;
  lam_index middle = lam_forest_middle(walk->forest, piece->node[i], piece->node[j]);
  if (middle < 0 && depth >= forced &&
      (walk->mode == LAM_WALK_WRITE || !needs_bisection(walk->forest, dim, piece, depth))) {
    lam_walk_leaf(walk, dim, piece);
    return;
  }
  if (middle < 0) middle = lam_walk_split(walk, piece->node[i], piece->node[j]);
  for (int half = 0; half < 2 && !walk->stopped; half++) {
    const lam_piece child = child_of(dim, piece, half ? j : i, half ? i : j, middle);
    (dim == 2 ? descend_2 : descend_3)(walk, &child, depth + 1, forced);
  }
}

static void descend_2(lam_walk *walk, const lam_piece *piece, int depth, int forced) {
  descend(walk, 2, piece, depth, forced);
}

static void descend_3(lam_walk *walk, const lam_piece *piece, int depth, int forced) {
  descend(walk, 3, piece, depth, forced);
}

void lam_walk_bisection(lam_walk *walk, lam_index root) {
  lam_forest *forest = walk->forest;
  lam_piece piece = lam_forest_root(forest, root);
  if (!piece.lineage.edge) {
    const uint8_t green = forest->lineage[root].green;
    forest->lineage[root] = piece.lineage = first_lineage(forest, &piece);
    forest->lineage[root].green = green;
  }
  const int forced = forest->state[root] & LAM_MARKED ? walk->bisections : 0;
  (forest->mesh->dim == 2 ? descend_2 : descend_3)(walk, &piece, 0, forced);
}
