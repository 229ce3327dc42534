/* Refinement of a grid of boxes: every interval that a marked cell spans is halved. */
#include "lamina/boxes.h"
#include "mesh/refine/parts.h"

/* Interval i of an axis becomes the intervals first[i] to first[i + 1] - 1. A plane grid has one
 * interval on its third axis. */
typedef struct {
  lam_index intervals[3], *first[3];
} grid_map;

static void place_of(const grid_map *map, lam_index cell, lam_index *at) {
  for (int a = 0; a < 3; a++) {
    at[a] = cell % map->intervals[a];
    cell /= map->intervals[a];
  }
}

/* Lists the children of a cell, or with `side` from 0 up those that touch that side. */
static int children_of(const grid_map *map, lam_index cell, int side, lam_index *children) {
  lam_index at[3];
  place_of(map, cell, at);
  int count = 0;
  for (int k = 0; k < 8; k++) {
    lam_index child = 0;
    bool exists = true;
    for (int a = 2; a >= 0; a--) {
      const lam_index *range = map->first[a] + at[a], i = range[0] + (k >> a & 1);
      exists &= i < range[1];
      if (side >= 0 && side / 2 == a) exists &= i == (side % 2 ? range[1] - 1 : range[0]);
      child = child * map->first[a][map->intervals[a]] + i;
    }
    if (exists) children[count++] = child;
  }
  return count;
}

static lam_status pass_names(lam_context *ctx, const lam_mesh *mesh, const grid_map *map,
                             lam_mesh *fine) {
  lam_pool *pool = &fine->object.pool;
  lam_index children[8];
  lam_release(fine->boundaries);
  lam_release(fine->regions);
  fine->boundaries = lam_retain(mesh->boundaries);
  fine->regions = lam_retain(mesh->regions);
  lam_pool_drop(pool, fine->facets);
  LAM_ALLOC(ctx, pool, fine->facets, (size_t)mesh->facet_count * mesh->corners / 2);
  fine->facet_count = 0;
  for (lam_index f = 0; f < mesh->facet_count; f++) {
    lam_facet facet = mesh->facets[f];
    for (int k = 0, count = children_of(map, facet.cell, facet.side, children); k < count; k++) {
      facet.cell = children[k];
      fine->facets[fine->facet_count++] = facet;
    }
  }
  if (!mesh->cell_labels) return LAM_OK;
  LAM_ALLOC(ctx, pool, fine->cell_labels, fine->cell_count);
  for (lam_index c = 0; c < mesh->cell_count; c++)
    for (int k = 0, count = children_of(map, c, -1, children); k < count; k++)
      fine->cell_labels[children[k]] = mesh->cell_labels[c];
  return LAM_OK;
}

/* On entry first[i + 1] is 1 + a marked cell that spans interval i, or 0. */
static lam_status halve_axis(lam_context *ctx, const lam_mesh *mesh, const lam_axis *axis,
                             lam_index *first, double *points) {
  points[0] = axis->points[0];
  for (lam_index i = 0; i + 1 < axis->count; i++) {
    const double low = axis->points[i], high = axis->points[i + 1], middle = low / 2 + high / 2;
    const lam_index marked = first[i + 1];
    if (marked && !(low < middle && middle < high))
      return lam_refine_too_thin(ctx, mesh, marked - 1);
    first[i + 1] = first[i] + 1 + (marked > 0);
    points[first[i] + 1] = middle;
    points[first[i + 1]] = high;
  }
  return LAM_OK;
}

lam_status lam_refine_grid(lam_context *ctx, const lam_mesh *mesh, const lam_index *cells,
                           lam_index count, lam_mesh **out) {
  LAM_SCRATCH(scratch);
  grid_map map;
  lam_axis axes[3];
  for (int a = 0; a < 3; a++) {
    map.intervals[a] = a < mesh->dim ? mesh->axes[a].count - 1 : 1;
    LAM_ALLOC_ZERO(ctx, &scratch, map.first[a], (size_t)map.intervals[a] + 1);
  }
  for (lam_index k = 0; k < (cells ? count : mesh->cell_count); k++) {
    lam_index at[3], cell = cells ? cells[k] : k;
    place_of(&map, cell, at);
    for (int a = 0; a < 3; a++) map.first[a][at[a] + 1] = 1 + cell;
  }
  if (mesh->dim == 2) map.first[2][1] = 1;
  for (int a = 0; a < mesh->dim && a < 3; a++) {
    double *points;
    LAM_ALLOC(ctx, &scratch, points, 2 * (size_t)map.intervals[a] + 1);
    LAM_TRY(halve_axis(ctx, mesh, &mesh->axes[a], map.first[a], points));
    axes[a] = (lam_axis){points, map.first[a][map.intervals[a]] + 1};
  }
  LAM_AUTO lam_mesh *fine = NULL;
  LAM_TRY(lam_mesh_boxes(ctx, mesh->dim, axes, &fine));
  LAM_TRY(pass_names(ctx, mesh, &map, fine));
  *out = lam_retain(fine);
  return LAM_OK;
}
