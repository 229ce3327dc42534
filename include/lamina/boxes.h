/** Meshes of rectangles or boxes, for the mixed method. */
#ifndef LAMINA_BOXES_H
#define LAMINA_BOXES_H

#include "lamina/mesh.h"

/** Rectangles or boxes on the product of `dim` axes. Nodes and cells are numbered with x fastest.
 *  Corner k of a cell lies at the upper end of axis a when bit a of k is set. The sides are named
 *  as in lam_mesh_tensor. */
LAM_API lam_status lam_mesh_boxes(lam_context *ctx, int dim, const lam_axis *axes, lam_mesh **out);

/** One axis of a mesh of boxes, valid while the mesh lives. It has no points for a mesh of
 *  simplices, and for an axis that the mesh lacks. */
LAM_API lam_axis lam_mesh_box_axis(const lam_mesh *mesh, int axis);

#endif
