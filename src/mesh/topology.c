#include "mesh/topology.h"

#include "mesh/simplex.h"

lam_status lam_mesh_node_cells(lam_context *ctx, const lam_mesh *mesh, const lam_graph **out) {
  const lam_cache *cache = &mesh->cache[LAM_MESH_NODE_CELLS];
  *out = lam_cache_load(cache);
  if (*out) return LAM_OK;
  LAM_AUTO lam_graph *graph = NULL;
  LAM_TRY(lam_graph_invert(ctx, mesh->cells, mesh->cell_count, mesh->corners, mesh->node_count,
                           &graph));
  *out = lam_cache_store(cache, graph);
  return LAM_OK;
}

lam_status lam_mesh_node_graph(lam_context *ctx, const lam_mesh *mesh, const lam_graph **out) {
  const lam_cache *cache = &mesh->cache[LAM_MESH_NODE_GRAPH];
  *out = lam_cache_load(cache);
  if (*out) return LAM_OK;
  const lam_graph *node_cells;
  LAM_TRY(lam_mesh_node_cells(ctx, mesh, &node_cells));
  LAM_AUTO lam_graph *graph = NULL;
  LAM_TRY(lam_graph_connect(ctx, mesh->cells, mesh->corners, node_cells, &graph));
  *out = lam_cache_store(cache, graph);
  return LAM_OK;
}

LAM_INLINE int side_of(int dim, const lam_index *corners, const lam_index *nodes) {
  int side = -1, missing = 0;
  for (int i = 0; i <= dim; i++) {
    bool found = false;
    for (int k = 0; k < dim; k++) found |= corners[i] == nodes[k];
    side = found ? side : i;
    missing += !found;
  }
  return missing == 1 ? side : -1;
}

int lam_mesh_side_of(const lam_mesh *mesh, lam_index cell, const lam_index *nodes) {
  const lam_index *corners = lam_mesh_cell(mesh, cell);
  return mesh->dim == 2 ? side_of(2, corners, nodes) : side_of(3, corners, nodes);
}

typedef struct {
  lam_object object;
  lam_index *across;
} neighbour_table;

typedef struct {
  const lam_mesh *mesh;
  const lam_graph *node_cells;
  lam_index *across;
} matching;

LAM_INLINE lam_status match_cells(lam_context *ctx, const matching *self, int dim, lam_index begin,
                                  lam_index end) {
  const lam_graph *around = self->node_cells;
  const lam_index *cells = self->mesh->cells;
  for (lam_index c = begin; c < end; c++)
    for (int side = 0; side <= dim; side++) {
      lam_index nodes[3], found = -1;
      for (int k = 0; k < dim; k++)
        nodes[k] = cells[(size_t)c * (dim + 1) + lam_side_corner(dim, side, k)];
      /* Searches round the node with the fewest cells: the hub of a fan may have very many. */
      const int64_t *range = around->start + nodes[0];
      for (int k = 1; k < dim; k++) {
        const int64_t *other = around->start + nodes[k];
        if (other[1] - other[0] < range[1] - range[0]) range = other;
      }
      int sharing = 0;
      for (int64_t k = range[0]; k < range[1]; k++) {
        const lam_index other = around->items[k];
        const bool shares =
            other != c && side_of(dim, cells + (size_t)other * (dim + 1), nodes) >= 0;
        found = shares ? other : found;
        sharing += shares;
      }
      self->across[(size_t)c * (dim + 1) + side] = found;
      if (sharing <= 1) continue;
      double x[3];
      lam_mesh_side_centre(self->mesh, c, side, x);
      return LAM_FAIL(ctx, LAM_ERR_ARGUMENT, "more than two cells share the side at %s",
                      lam_point_text(dim, x).text);
    }
  return LAM_OK;
}

static lam_status match(lam_context *ctx, void *data, lam_index begin, lam_index end) {
  const matching *self = data;
  return self->mesh->dim == 2 ? match_cells(ctx, self, 2, begin, end)
                              : match_cells(ctx, self, 3, begin, end);
}

lam_status lam_mesh_neighbours(lam_context *ctx, const lam_mesh *mesh, const lam_index **out) {
  const lam_cache *cache = &mesh->cache[LAM_MESH_NEIGHBOURS];
  const neighbour_table *held = lam_cache_load(cache);
  if (!held) {
    LAM_AUTO neighbour_table *table = NULL;
    LAM_NEW(ctx, table, NULL);
    LAM_ALLOC(ctx, &table->object.pool, table->across, (size_t)mesh->cell_count * mesh->corners);
    matching self = {mesh, NULL, table->across};
    LAM_TRY(lam_mesh_node_cells(ctx, mesh, &self.node_cells));
    LAM_TRY(lam_parallel_for(ctx, mesh->cell_count, 4096, match, &self));
    held = lam_cache_store(cache, table);
  }
  *out = held->across;
  return LAM_OK;
}

lam_status lam_mesh_edges(lam_context *ctx, const lam_mesh *mesh, const lam_edges **out) {
  const lam_cache *cache = &mesh->cache[LAM_MESH_EDGES];
  *out = lam_cache_load(cache);
  if (*out) return LAM_OK;
  const lam_graph *graph;
  LAM_TRY(lam_mesh_node_graph(ctx, mesh, &graph));
  LAM_AUTO lam_edges *edges = NULL;
  LAM_NEW(ctx, edges, NULL);
  LAM_ALLOC(ctx, &edges->object.pool, edges->nodes, graph->start[graph->rows] / 2);
  LAM_ALLOC(ctx, &edges->object.pool, edges->start, (size_t)graph->rows + 1);
  for (lam_index i = 0; i < graph->rows; i++) {
    edges->start[i] = edges->count;
    for (int64_t k = graph->start[i]; k < graph->start[i + 1]; k++) {
      if (graph->items[k] <= i) continue;
      edges->nodes[edges->count][0] = i;
      edges->nodes[edges->count++][1] = graph->items[k];
    }
  }
  edges->start[graph->rows] = edges->count;
  *out = lam_cache_store(cache, edges);
  return LAM_OK;
}
