/* Tutte's theorem: if the outer nodes lie on a convex curve and every other is a mean of its
 * neighbours, no triangle folds over. So only the nodes on the domain's convex hull are fixed, and
 * each hole and each bay is filled with a fan of triangles around a hub. */
#include "io/picture/relax.h"

#include "io/members.h"
#include "lamina/linalg.h"
#include "mesh/topology.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

bool lam_has_slanted_layers(const lam_mesh *mesh) {
  if (mesh->corners != 3 || mesh->axes[0].count) return false;
  lam_index slanted = 0;
  for (lam_index cell = 0; cell < mesh->cell_count; cell++) {
    const lam_index *nodes = lam_mesh_cell(mesh, cell);
    double u[2], v[2], box = 1;
    for (int a = 0; a < 2; a++) {
      u[a] = lam_mesh_node(mesh, nodes[1])[a] - lam_mesh_node(mesh, nodes[0])[a];
      v[a] = lam_mesh_node(mesh, nodes[2])[a] - lam_mesh_node(mesh, nodes[0])[a];
      box *= fmax(fabs(u[a] - v[a]), fmax(fabs(u[a]), fabs(v[a])));
    }
    slanted += box > 10 * fabs(u[0] * v[1] - u[1] * v[0]);
  }
  return slanted > mesh->cell_count / 50;
}

typedef struct {
  lam_index node;
  const double *x;
  bool on_hull, corner;
} rim_node;

/* Unknowns are the mesh's nodes and then the hubs, which stand in the holes and the bays. */
typedef struct {
  bool fixed;
  double x[2];   /* if fixed */
  lam_index hub; /* to which a spoke of the given weight leads */
  double spoke;
} unknown;

typedef struct {
  const lam_mesh *mesh;
  unknown *unknowns;
  lam_index count;
  double *stiffness; /* of each node; an edge has the geometric mean of its ends' */
} layout;

static double distance(const double *a, const double *b) { return hypot(b[0] - a[0], b[1] - a[1]); }

static double cross(const double *a, const double *b, const double *c) {
  return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
}

static int compare(const void *p, const void *q) {
  const double *a = (*(rim_node *const *)p)->x, *b = (*(rim_node *const *)q)->x;
  const int axis = a[0] == b[0];
  return (a[axis] > b[axis]) - (a[axis] < b[axis]);
}

/* Marks the vertices of the convex hull, by Andrew's two chains. */
static lam_status mark_hull(lam_context *ctx, rim_node *loop, lam_index count) {
  LAM_SCRATCH(scratch);
  rim_node **sorted, **chain;
  LAM_ALLOC(ctx, &scratch, sorted, count);
  LAM_ALLOC(ctx, &scratch, chain, count);
  for (lam_index k = 0; k < count; k++) sorted[k] = &loop[k];
  qsort(sorted, (size_t)count, sizeof *sorted, compare);
  for (int sign = -1; sign <= 1; sign += 2) {
    lam_index n = 0;
    for (lam_index k = 0; k < count; k++) {
      while (n >= 2 && sign * cross(chain[n - 2]->x, chain[n - 1]->x, sorted[k]->x) <= 0) n--;
      chain[n++] = sorted[k];
    }
    while (n > 0) chain[--n]->on_hull = true;
  }
  return LAM_OK;
}

/* Ties `count` nodes to a new hub. The weight is that of a conformal map with these nodes on a
 * circle, so that their cells are about as wide as long. */
static unknown *add_hub(layout *l, const rim_node *nodes, lam_index count) {
  for (lam_index k = 0; k < count; k++)
    l->unknowns[nodes[k].node] = (unknown){.hub = l->count, .spoke = 11.0 / count};
  return &l->unknowns[l->count++];
}

/* Fixes nodes[0] to nodes[count - 1] at equal steps along the line through them and nodes[count].
 */
static void space_evenly(layout *l, const rim_node *nodes, lam_index count) {
  double length = 0, passed = 0;
  for (lam_index k = 0; k < count; k++) length += distance(nodes[k].x, nodes[k + 1].x);
  for (lam_index k = 0, at = 0; k < count; k++) {
    const double wanted = length * k / count;
    while (at + 1 < count && passed + distance(nodes[at].x, nodes[at + 1].x) < wanted)
      passed += distance(nodes[at].x, nodes[at + 1].x), at++;
    const double *p = nodes[at].x, *q = nodes[at + 1].x;
    const double t = fmin((wanted - passed) / distance(p, q), 1);
    l->unknowns[nodes[k].node] =
        (unknown){true, {p[0] + t * (q[0] - p[0]), p[1] + t * (q[1] - p[1])}};
  }
}

/* Whether the boundary leaves the hull between two of its vertices. */
static bool is_bay(const rim_node *nodes, lam_index count) {
  const double *a = nodes[0].x, *b = nodes[count].x, chord = distance(a, b);
  const double depth = 1e-3 * chord + 64 * DBL_EPSILON * hypot(a[0], a[1]);
  for (lam_index k = 1; k < count; k++)
    if (cross(a, b, nodes[k].x) > depth * chord) return true;
  return false;
}

static bool turns_sharply(const double *a, const double *b, const double *c) {
  const double product = (b[0] - a[0]) * (c[0] - b[0]) + (b[1] - a[1]) * (c[1] - b[1]);
  return product < 0.8 * distance(a, b) * distance(b, c);
}

/* `loop` starts at a vertex of its hull, and has that node once more at its end. */
static void place_outer(layout *l, rim_node *loop, lam_index count) {
  for (lam_index from = 0, to = 1; from < count; from = to++) {
    while (!loop[to].on_hull) to++;
    if (to < count) loop[to].corner = turns_sharply(loop[to - 1].x, loop[to].x, loop[to + 1].x);
    if (is_bay(loop + from, to - from)) loop[from].corner = loop[to].corner = true;
  }
  loop[count].corner = true;
  for (lam_index from = 0, to = 1; from < count; from = to++) {
    lam_index inner = 0;
    for (; !loop[to].corner; to++) inner += loop[to].on_hull;
    space_evenly(l, loop + from, to - from);
    if (inner || !is_bay(loop + from, to - from)) continue;
    const double *a = loop[from].x, *b = loop[to].x;
    *add_hub(l, loop + from + 1, to - from - 1) =
        (unknown){true, {(a[0] + b[0]) / 2, (a[1] + b[1]) / 2}};
  }
}

/* Sets `*simple` unless the boundary touches itself. */
static lam_status place_boundary(lam_context *ctx, layout *l, bool *simple) {
  LAM_SCRATCH(scratch);
  const lam_mesh *mesh = l->mesh;
  lam_index *after, ends[4];
  rim_node *loop;
  LAM_ALLOC(ctx, &scratch, after, mesh->node_count);
  LAM_ALLOC(ctx, &scratch, loop, 2 * (size_t)mesh->facet_count + 1);
  for (lam_index i = 0; i < mesh->node_count; i++) after[i] = -1;
  for (lam_index f = 0; f < mesh->facet_count; f++) {
    if (mesh->facets[f].interior) continue;
    lam_facet_nodes(mesh, &mesh->facets[f], ends);
    if (after[ends[0]] >= 0) return LAM_OK;
    after[ends[0]] = ends[1];
  }
  for (lam_index start = 0; start < mesh->node_count; start++) {
    lam_index count = 0, first = 0, i = start;
    for (; after[i] >= 0; count++) {
      loop[count] = (rim_node){i, lam_mesh_node(mesh, i)};
      i = after[i], after[loop[count].node] = -1;
    }
    if (i != start) return LAM_OK;
    double area = 0;
    for (lam_index k = 2; k < count; k++) area += cross(loop[0].x, loop[k - 1].x, loop[k].x);
    if (area < 0) add_hub(l, loop, count);
    if (area <= 0) continue;
    LAM_TRY(mark_hull(ctx, loop, count));
    for (lam_index k = 1; k < count; k++)
      if (compare(&(rim_node *){loop + k}, &(rim_node *){loop + first}) < 0) first = k;
    for (lam_index k = 0; k <= first; k++) loop[count + k] = loop[k];
    place_outer(l, loop + first, count);
  }
  *simple = true;
  return LAM_OK;
}

/* A free unknown is the weighted mean of those that edges and spokes tie it to. */
static lam_status build_matrix(lam_context *ctx, const layout *l, lam_matrix **matrix) {
  LAM_SCRATCH(scratch);
  const lam_mesh *mesh = l->mesh;
  const lam_graph *graph;
  LAM_TRY(lam_mesh_node_graph(ctx, mesh, &graph));
  const int64_t most = graph->start[mesh->node_count] + 5 * (int64_t)mesh->facet_count;
  int64_t n = 0;
  lam_index *row, *column;
  double *value;
  LAM_ALLOC(ctx, &scratch, row, most);
  LAM_ALLOC(ctx, &scratch, column, most);
  LAM_ALLOC(ctx, &scratch, value, most);
#define ADD(i, j, v) (row[n] = (i), column[n] = (j), value[n++] = (v))
  for (lam_index i = 0; i < l->count; i++) {
    const unknown *u = &l->unknowns[i];
    if (u->fixed) ADD(i, i, 1);
    if (u->fixed || i >= mesh->node_count) continue;
    double sum = u->spoke;
    for (int64_t k = graph->start[i]; k < graph->start[i + 1]; k++) {
      const lam_index j = graph->items[k];
      if (j != i) ADD(i, j, -sqrt(l->stiffness[j] / l->stiffness[i])), sum -= value[n - 1];
    }
    ADD(i, i, sum);
    if (u->spoke > 0) ADD(i, u->hub, -u->spoke);
    if (u->spoke > 0 && !l->unknowns[u->hub].fixed) ADD(u->hub, i, -1), ADD(u->hub, u->hub, 1);
  }
#undef ADD
  return lam_matrix_new(ctx, l->count, n, row, column, value, matrix);
}

static lam_status solve(lam_context *ctx, const layout *l, double *nodes) {
  LAM_SCRATCH(scratch);
  LAM_AUTO lam_matrix *matrix = NULL;
  LAM_AUTO lam_factor *factor = NULL;
  LAM_TRY(build_matrix(ctx, l, &matrix));
  LAM_TRY(lam_factor_new(ctx, matrix, &factor));
  double *rhs, *solved;
  LAM_ALLOC(ctx, &scratch, rhs, l->count);
  LAM_ALLOC(ctx, &scratch, solved, l->count);
  for (int a = 0; a < 2; a++) {
    for (lam_index i = 0; i < l->count; i++) rhs[i] = l->unknowns[i].x[a];
    LAM_TRY(lam_factor_solve(ctx, factor, rhs, solved, NULL));
    for (lam_index i = 0; i < l->mesh->node_count; i++)
      nodes[2 * (size_t)i + a] = l->unknowns[i].fixed ? rhs[i] : solved[i];
  }
  return LAM_OK;
}

/* Nodes among large cells pull harder in the next round, which opens the small ones. */
static lam_status stiffen(lam_context *ctx, const layout *l, const double *nodes) {
  const lam_mesh *mesh = l->mesh;
  const lam_graph *cells;
  LAM_TRY(lam_mesh_node_cells(ctx, mesh, &cells));
  const double even =
      (mesh->high[0] - mesh->low[0]) * (mesh->high[1] - mesh->low[1]) / mesh->cell_count;
  for (lam_index i = 0; i < mesh->node_count; i++) {
    double area = 0;
    for (int64_t k = cells->start[i]; k < cells->start[i + 1]; k++) {
      const lam_index *c = lam_mesh_cell(mesh, cells->items[k]);
      area += cross(nodes + 2 * c[0], nodes + 2 * c[1], nodes + 2 * c[2]) / 2;
    }
    l->stiffness[i] *=
        sqrt(fmax(area / (double)(cells->start[i + 1] - cells->start[i]) / even, 1e-3));
  }
  return LAM_OK;
}

lam_status lam_relax_nodes(lam_context *ctx, lam_pool *pool, const lam_mesh *mesh,
                           const double **nodes) {
  LAM_SCRATCH(scratch);
  layout l = {mesh, .count = mesh->node_count};
  bool simple = false;
  double *result;
  LAM_ALLOC_ZERO(ctx, &scratch, l.unknowns, (size_t)mesh->node_count + mesh->facet_count);
  LAM_TRY(place_boundary(ctx, &l, &simple));
  if (!simple) return LAM_OK;
  LAM_ALLOC(ctx, &scratch, l.stiffness, mesh->node_count);
  LAM_ALLOC(ctx, pool, result, 2 * (size_t)mesh->node_count);
  for (lam_index i = 0; i < mesh->node_count; i++) l.stiffness[i] = 1;
  /* Each round costs a factorisation, so a large mesh gets fewer. */
  const int rounds = (int)fmin(4, 1 + 4e5 / mesh->node_count);
  for (int round = 0; round < rounds; round++) {
    if (round > 0) LAM_TRY(stiffen(ctx, &l, result));
    LAM_TRY(solve(ctx, &l, result));
  }
  *nodes = result;
  return LAM_OK;
}
