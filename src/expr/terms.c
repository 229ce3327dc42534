#include "expr/terms.h"

typedef struct {
  lam_builder *builder;
  lam_walk walk;
  const lam_expr **sizes; /* by place in the walk; NULL for a node without a sum */
} sizing;

static bool has_sum(const sizing *self, const lam_expr *e) {
  return self->sizes[lam_walk_find(&self->walk, e)] != NULL;
}

static const lam_expr *size_of(const sizing *self, const lam_expr *e) {
  const lam_expr *size = self->sizes[lam_walk_find(&self->walk, e)];
  return size ? size : lam_build1(self->builder, LAM_OP_ABS, e);
}

static const lam_expr *size_node(const sizing *self, const lam_expr *e) {
  lam_builder *builder = self->builder;
  const lam_expr *a = e->operand[0], *b = e->operand[1], *c = e->operand[2];
  switch (e->op) {
  case LAM_OP_ADD:
  case LAM_OP_SUB: return lam_build2(builder, LAM_OP_ADD, size_of(self, a), size_of(self, b));
  case LAM_OP_NEG: return has_sum(self, a) ? size_of(self, a) : NULL;
  case LAM_OP_MUL:
    if (!has_sum(self, a) && !has_sum(self, b)) return NULL;
    return lam_build2(builder, LAM_OP_MUL, size_of(self, a), size_of(self, b));
  case LAM_OP_DIV:
    if (!has_sum(self, a)) return NULL;
    return lam_build2(builder, LAM_OP_DIV, size_of(self, a), lam_build1(builder, LAM_OP_ABS, b));
  case LAM_OP_WHERE:
    if (!has_sum(self, b) && !has_sum(self, c)) return NULL;
    return lam_build_where(builder, a, size_of(self, b), size_of(self, c));
  default: return NULL;
  }
}

static lam_status build(sizing *self, lam_pool *pool, const lam_expr *expr) {
  LAM_TRY(lam_walk_add(self->builder->ctx, pool, &self->walk, expr));
  LAM_ALLOC_ZERO(self->builder->ctx, pool, self->sizes, self->walk.count);
  for (size_t i = 0; i < self->walk.count; i++)
    self->sizes[i] = size_node(self, self->walk.nodes[i]);
  return self->builder->status;
}

const lam_expr *lam_build_term_size(lam_builder *builder, const lam_expr *expr) {
  LAM_SCRATCH(scratch);
  sizing self = {.builder = builder};
  if (builder->status == LAM_OK) builder->status = build(&self, &scratch, expr);
  return builder->status == LAM_OK ? self.sizes[lam_walk_find(&self.walk, expr)] : NULL;
}
