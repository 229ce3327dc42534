/* The common refinement of two meshes: simplices, called pieces, that each lie in one cell of both.
 * A function of either mesh is a polynomial on every piece, however thin the cells are. */
#ifndef LAM_FEM_OVERLAY_H
#define LAM_FEM_OVERLAY_H

#include "fem/batch.h"

/* One piece in each lane. */
typedef struct {
  lam_lanes lambda[2][4][4]; /* [mesh][corner of the piece][barycentric coordinate in the cell] */
  lam_lanes measure;
  lam_batch *batch[2]; /* the pieces' cells in each mesh; the first batch has the fields */
  lam_index part;      /* one thread visits all pieces of a part, in a fixed order */
} lam_pieces;

/* Moves both batches to one point of every piece, given by its barycentric coordinates. */
lam_status lam_pieces_move(lam_context *ctx, const lam_pieces *pieces, const double *point);

typedef lam_status (*lam_piece_visitor)(lam_context *ctx, void *data, const lam_pieces *pieces,
                                        void *state);

/* The number of parts that the pieces come in. */
lam_index lam_overlay_parts(const lam_mesh *const *meshes);

/* Visits the pieces of two simplex meshes of one dimension, as lam_sweep visits cells. */
lam_status lam_overlay_sweep(lam_context *ctx, const lam_mesh *const *meshes,
                             const lam_field *fields, int field_count, size_t state_size,
                             lam_piece_visitor visit, void *data);

#endif
