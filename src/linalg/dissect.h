/* Geometric nested dissection: a fill-reducing order that is the same in every run. */
#ifndef LAM_LINALG_DISSECT_H
#define LAM_LINALG_DISSECT_H

#include "linalg/matrix.h"

/* order[k] is the unknown to eliminate k-th. */
lam_status lam_dissect(lam_context *ctx, const lam_graph *graph, const lam_positions *positions,
                       lam_index *order);

#endif
