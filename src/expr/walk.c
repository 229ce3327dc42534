/* Lists a graph's nodes, operands first, without recursion. */
#include "expr/node.h"

static size_t slot_of(const lam_walk *walk, const lam_expr *node) {
  const size_t mask = walk->table_size - 1;
  size_t slot = (size_t)(((uint64_t)(uintptr_t)node * 0x9E3779B97F4A7C15u) >> 32) & mask;
  while (walk->table[slot] && walk->nodes[walk->table[slot] - 1] != node) slot = (slot + 1) & mask;
  return slot;
}

int lam_walk_find(const lam_walk *walk, const lam_expr *node) {
  return walk->table ? walk->table[slot_of(walk, node)] - 1 : -1;
}

static lam_status append(lam_context *ctx, lam_pool *pool, lam_walk *walk, const lam_expr *node) {
  LAM_RESERVE(ctx, pool, walk->nodes, walk->capacity, walk->count + 1);
  if (2 * (walk->count + 1) > walk->table_size) {
    lam_pool_drop(pool, walk->table);
    walk->table_size = walk->table_size ? 4 * walk->table_size : 64;
    LAM_ALLOC_ZERO(ctx, pool, walk->table, walk->table_size);
    for (size_t i = 0; i < walk->count; i++)
      walk->table[slot_of(walk, walk->nodes[i])] = (int)i + 1;
  }
  walk->nodes[walk->count++] = node;
  walk->table[slot_of(walk, node)] = (int)walk->count;
  return LAM_OK;
}

lam_status lam_walk_add(lam_context *ctx, lam_pool *pool, lam_walk *walk, const lam_expr *root) {
  if (lam_walk_find(walk, root) >= 0) return LAM_OK;
  LAM_SCRATCH(scratch);
  const lam_expr **path;
  LAM_ALLOC(ctx, &scratch, path, root->depth + 1);
  path[0] = root;
  for (int top = 0; top >= 0;) {
    const lam_expr *node = path[top];
    int k = 0;
    while (k < lam_op_arity(node->op) && lam_walk_find(walk, node->operand[k]) >= 0) k++;
    if (k < lam_op_arity(node->op)) {
      path[++top] = node->operand[k];
    } else {
      LAM_TRY(append(ctx, pool, walk, node));
      top--;
    }
  }
  return LAM_OK;
}
