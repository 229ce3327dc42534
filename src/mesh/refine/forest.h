/* One refinement of a simplex mesh in progress.
 *
 * Its whole state is the set of split edges. Each old cell is the root of a tree that is never
 * stored: a rule finds the children again by looking up which edges are split. A green pair of the
 * old mesh is undone: its first cell stands for the parent, whose split edge is entered at the
 * start. */
#ifndef LAM_MESH_REFINE_FOREST_H
#define LAM_MESH_REFINE_FOREST_H

#include "base/graph.h"
#include "mesh/simplex.h"

/* What a cell remembers of its ancestors; all zero in a cell that has none. Corners are counted
 * within the cell, and a child keeps the order of its parent's. */
typedef struct {
  uint8_t edge;      /* the corners i + 4 j of the edge to bisect next; 0 until it is chosen */
  uint8_t apex;      /* 2 bits for each face of a tetrahedron: the corner facing its marked edge */
  uint8_t green;     /* in a green pair: 1 + the parent's split side, then LAM_SECOND_GREEN */
  uint8_t phase : 2; /* the number of bisections so far, modulo the dimension */
  uint8_t flagged : 1; /* the flag of Arnold, Mukherjee and Pouly */
  uint8_t guarded : 1; /* descends from a thin cell without a flat angle, and must not get one */
} lam_lineage;

enum { LAM_SECOND_GREEN = 4 };

/* The object in lam_mesh.history. */
typedef struct {
  lam_object object;
  lam_lineage *cells;
} lam_history;

/* A root or one of its descendants. */
typedef struct {
  lam_index node[4];
  lam_lineage lineage;
} lam_piece;

typedef struct {
  lam_index low, high, middle;
  lam_index next; /* 1 + the next edge in the bucket, or 0 */
} lam_split;

/* Bits of a root's state. */
enum { LAM_MARKED = 1, LAM_QUEUED = 2, LAM_TOUCHED = 4 };

typedef struct {
  const lam_mesh *mesh;
  lam_pool *pool;
  lam_lineage *lineage; /* of each old cell */
  uint8_t *state;
  /* First the `hanging` edges of green parents, then one for each new node, in order. */
  lam_split *splits;
  size_t split_count, split_capacity, hanging;
  lam_index *buckets; /* 1 + the first edge, or 0 */
  uint32_t bucket_mask;
  /* The roots to look at again. */
  lam_index *queue, queue_count;
  const lam_graph *node_cells;
} lam_forest;

/* Prepares a forest in which no edge is newly split. Its memory comes from `pool`. */
lam_status lam_forest_init(lam_context *ctx, lam_pool *pool, const lam_mesh *mesh,
                           lam_forest *forest);

/* Splits an edge that is not split yet, and queues every root that may hold it. */
lam_status lam_forest_split(lam_context *ctx, lam_forest *forest, lam_index a, lam_index b,
                            lam_index *middle);

/* Sets three coordinates of an old or new node; a new one lies midway between its edge's ends. */
void lam_forest_point(const lam_forest *forest, lam_index node, double *x);

lam_piece lam_forest_root(const lam_forest *forest, lam_index root);

/* Edges of neighbouring nodes fall into neighbouring buckets, which keeps look-ups in the cache. */
static inline lam_index *lam_forest_bucket(const lam_forest *forest, lam_index low,
                                           lam_index high) {
  return &forest->buckets[(3 * (uint32_t)low + (uint32_t)high) & forest->bucket_mask];
}

/* The node that splits an edge, or -1. */
static inline lam_index lam_forest_middle(const lam_forest *forest, lam_index a, lam_index b) {
  const lam_index low = a < b ? a : b, high = a < b ? b : a;
  for (lam_index k = *lam_forest_bucket(forest, low, high); k; k = forest->splits[k - 1].next)
    if (forest->splits[k - 1].low == low && forest->splits[k - 1].high == high)
      return forest->splits[k - 1].middle;
  return -1;
}

static inline lam_index lam_forest_node_count(const lam_forest *forest) {
  return forest->mesh->node_count + (lam_index)(forest->split_count - forest->hanging);
}

/* The edge of which a new node is the middle. */
static inline const lam_split *lam_forest_origin(const lam_forest *forest, lam_index node) {
  return &forest->splits[forest->hanging + (size_t)(node - forest->mesh->node_count)];
}

static inline lam_index lam_forest_root_of(const lam_forest *forest, lam_index cell) {
  return cell - (forest->lineage[cell].green == LAM_SECOND_GREEN);
}

static inline void lam_forest_enqueue(lam_forest *forest, lam_index root) {
  if (!(forest->state[root] & LAM_QUEUED)) forest->queue[forest->queue_count++] = root;
  forest->state[root] |= LAM_QUEUED | LAM_TOUCHED;
}

#endif
