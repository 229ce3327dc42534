/* Cuts follow the ranks of the coordinates, not their values: half the nodes of a layer mesh can
 * lie within 1e-9 of a side. Of the median cuts along each axis the shortest is taken. */
#include "linalg/dissect.h"

#include "base/select.h"

enum { LEAF = 16 };

typedef struct {
  const lam_graph *graph;
  const double *x;
  int dim;
  bool *cut; /* unknowns in a separator so far; all other neighbours of a part lie inside it */
} dissection;

static double key(const dissection *self, lam_index i, int axis) {
  return self->x[(size_t)i * self->dim + axis];
}

static bool separates(const dissection *self, lam_index i, int axis, double median) {
  if (key(self, i, axis) < median) return false;
  for (int64_t k = self->graph->start[i]; k < self->graph->start[i + 1]; k++) {
    const lam_index j = self->graph->items[k];
    if (key(self, j, axis) < median && !self->cut[j]) return true;
  }
  return false;
}

static void swap(lam_index *a, lam_index *b) {
  const lam_index held = *a;
  *a = *b;
  *b = held;
}

static void dissect(const dissection *self, lam_index *part, lam_index count) {
  if (count <= LEAF) return;
  int axis = -1;
  double median = 0, least = 0;
  for (int a = 0; a < self->dim; a++) {
    lam_select(part, count, count / 2, self->x + a, self->dim);
    const double value = key(self, part[count / 2], a);
    lam_index below = 0, length = 0;
    for (lam_index k = 0; k < count; k++) {
      below += key(self, part[k], a) < value;
      length += separates(self, part[k], a, value);
    }
    if (below <= count / 16) continue;
    const double cost = (length + 1.0) / below / (count - below);
    if (axis < 0 || cost < least) axis = a, median = value, least = cost;
  }
  if (axis < 0) return;
  lam_index lower = 0, rest = count;
  for (lam_index k = 0; k < rest;) {
    if (key(self, part[k], axis) < median)
      swap(&part[lower++], &part[k++]);
    else if (separates(self, part[k], axis, median))
      swap(&part[k], &part[--rest]);
    else
      k++;
  }
  for (lam_index k = rest; k < count; k++) self->cut[part[k]] = true;
  dissect(self, part, lower);
  dissect(self, part + lower, rest - lower);
}

lam_status lam_dissect(lam_context *ctx, const lam_graph *graph, const lam_positions *positions,
                       lam_index *order) {
  LAM_SCRATCH(scratch);
  dissection self = {graph, positions->x, positions->dim, NULL};
  LAM_ALLOC_ZERO(ctx, &scratch, self.cut, graph->rows);
  for (lam_index i = 0; i < graph->rows; i++) order[i] = i;
  dissect(&self, order, graph->rows);
  return LAM_OK;
}
