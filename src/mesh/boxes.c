/* Rectangles or boxes on a product of axes. */
#include "lamina/boxes.h"

#include "mesh/tensor.h"

static void fill_cells(lam_mesh *mesh) {
  const int dim = mesh->dim;
  const lam_axis *axes = mesh->axes;
  const lam_index n[3] = {axes[0].count - 1, axes[1].count - 1, dim == 3 ? axes[2].count - 1 : 1};
  const lam_index row = n[0] + 1, plane = row * (n[1] + 1);
  lam_index *corner = mesh->cells, cell = 0, at[3];
  lam_facet *facet = mesh->facets;
  for (at[2] = 0; at[2] < n[2]; at[2]++)
    for (at[1] = 0; at[1] < n[1]; at[1]++)
      for (at[0] = 0; at[0] < n[0]; at[0]++, cell++) {
        for (int k = 0; k < mesh->corners; k++)
          *corner++ = at[0] + (k & 1) + (at[1] + (k >> 1 & 1)) * row + (at[2] + (k >> 2)) * plane;
        for (int side = 0; side < 2 * dim && side < 6; side++)
          if (at[side / 2] == (side % 2 ? n[side / 2] - 1 : 0))
            *facet++ = (lam_facet){cell, 1 + side, (int8_t)side, false};
      }
}

lam_status lam_mesh_boxes(lam_context *ctx, int dim, const lam_axis *axes, lam_mesh **out) {
  *out = NULL;
  LAM_AUTO lam_mesh *mesh = NULL;
  LAM_TRY(lam_mesh_alloc_grid(ctx, dim, axes, dim == 3 ? 8 : 4, 1, 1, 0, &mesh));
  fill_cells(mesh);
  LAM_TRY(lam_mesh_finish(ctx, mesh));
  *out = lam_retain(mesh);
  return LAM_OK;
}

lam_axis lam_mesh_box_axis(const lam_mesh *mesh, int axis) {
  const bool known = mesh->corners != mesh->dim + 1 && axis >= 0 && axis < mesh->dim;
  return known ? mesh->axes[axis] : (lam_axis){NULL, 0};
}
