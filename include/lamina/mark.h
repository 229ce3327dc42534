/** Choosing the cells to refine from their error estimates.
 *
 *  Each strategy takes `count` finite values from 0 up, stores the numbers of the marked cells in
 *  increasing order in `marked`, which has room for `count`, and sets `*marked_count`. Values that
 *  agree to a relative 1e-8 count as equal and are marked together, so the choice depends neither
 *  on rounding nor on the order of the cells. A value of 0 is marked only when all cells are asked
 *  for. */
#ifndef LAMINA_MARK_H
#define LAMINA_MARK_H

#include "lamina/base.h"

/** The cells with at least `theta` times the largest value. While they are fewer than the share
 *  `at_least` of all cells, theta is multiplied by 0.8, at most 100 times. Both lie from 0 to 1. */
LAM_API lam_status lam_mark_maximum(lam_context *ctx, const double *values, lam_index count,
                                    double theta, double at_least, lam_index *marked,
                                    lam_index *marked_count);

/** Doerfler's strategy: the fewest cells whose squares sum to the share `theta` of all squares. */
LAM_API lam_status lam_mark_bulk(lam_context *ctx, const double *values, lam_index count,
                                 double theta, lam_index *marked, lam_index *marked_count);

/** The `share` of all cells, rounded up, that have the largest values. */
LAM_API lam_status lam_mark_fraction(lam_context *ctx, const double *values, lam_index count,
                                     double share, lam_index *marked, lam_index *marked_count);

#endif
