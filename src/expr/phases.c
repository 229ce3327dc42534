#include "expr/phases.h"

enum { DEPTH = 8 }; /* how far formulas are compared and inspected */

static bool sharpens(int op) {
  return op == LAM_OP_EXP || op == LAM_OP_EXPM1 || op == LAM_OP_TANH || op == LAM_OP_ERF ||
         op == LAM_OP_ATAN || op == LAM_OP_COSH || op == LAM_OP_BERNOULLI;
}

/* Equal formulas have equal signatures, so a phase that was written twice is listed once. */
static uint64_t signature(const lam_expr *e, int depth) {
  union {
    double value;
    uint64_t bits;
  } constant = {e->value};
  uint64_t hash = constant.bits ^ (uint64_t)(e->op * 4 + e->axis);
  if (depth == 0 && lam_op_arity(e->op) > 0) return (uintptr_t)e;
  for (int k = 0; k < lam_op_arity(e->op); k++)
    hash = (hash ^ hash >> 29) * 0x9E3779B97F4A7C15u + signature(e->operand[k], depth - 1);
  return hash;
}

static bool is_linear(const lam_expr *e, int depth) {
  if (!(e->uses & LAM_USES_POSITION) || e->op == LAM_LEAF_COORDINATE) return true;
  const lam_expr *a = e->operand[0], *b = e->operand[1];
  if (depth == 0) return false;
  if (e->op == LAM_OP_NEG) return is_linear(a, depth - 1);
  const bool scaled =
      (e->op == LAM_OP_MUL && !(a->uses && b->uses)) || (e->op == LAM_OP_DIV && !b->uses);
  return (e->op == LAM_OP_ADD || e->op == LAM_OP_SUB || scaled) && is_linear(a, depth - 1) &&
         is_linear(b, depth - 1);
}

static void add(lam_phase *phases, int *count, const lam_expr *phase, const lam_expr *gate) {
  if (!phase || !(phase->uses & LAM_USES_POSITION)) return;
  if ((phase->uses | (gate ? gate->uses : 0)) & LAM_USES_CALLBACK) return;
  const uint64_t own = signature(phase, DEPTH);
  for (int k = 0; k < *count; k++) {
    if (signature(phases[k].phase, DEPTH) != own) continue;
    if (!gate) phases[k].gate = NULL;
    if (!gate || !phases[k].gate || signature(gate, DEPTH) == signature(phases[k].gate, DEPTH))
      return;
  }
  if (*count < LAM_MAX_PHASES)
    phases[(*count)++] = (lam_phase){phase, gate, is_linear(phase, DEPTH), false};
}

static void add_node(lam_builder *builder, const lam_expr *e, const lam_expr *gate,
                     lam_phase *phases, int *count) {
  const lam_expr *a = e->operand[0], *b = e->operand[1];
  switch (e->op) {
  case LAM_OP_TANH:
  case LAM_OP_ERF:
  case LAM_OP_ATAN:
  case LAM_OP_BERNOULLI:
  case LAM_OP_COSH: add(phases, count, a, a); break;
  case LAM_OP_ABS: add(phases, count, a, gate); break;
  case LAM_OP_POW:
    if (gate) add(phases, count, a, gate);
    break;
  case LAM_OP_MUL:
    if (gate && signature(a, 4) == signature(b, 4)) add(phases, count, a, gate);
    break;
  case LAM_OP_MIN:
  case LAM_OP_MAX:
  case LAM_OP_LT:
  case LAM_OP_LE: add(phases, count, lam_build2(builder, LAM_OP_SUB, a, b), NULL); break;
  default: break;
  }
}

lam_status lam_phases_find(lam_builder *builder, const lam_field *fields, int field_count,
                           lam_phase *phases, int *count) {
  LAM_SCRATCH(scratch);
  lam_walk walk = {0};
  for (int k = 0; k < field_count; k++)
    LAM_TRY(lam_walk_add(builder->ctx, &scratch, &walk, fields[k].expr));
  /* From the roots down, each node learns the argument of the sharpening function above it. A
   * compared value is its own gate, which makes the centre of a small disc a phase. */
  const lam_expr **gates;
  LAM_ALLOC_ZERO(builder->ctx, &scratch, gates, walk.count);
  *count = 0;
  for (size_t i = walk.count; i-- > 0;) {
    const lam_expr *e = walk.nodes[i];
    add_node(builder, e, gates[i], phases, count);
    const lam_expr *gate = sharpens(e->op) ? e->operand[0] : gates[i];
    if (!gate && (e->op == LAM_OP_LT || e->op == LAM_OP_LE)) {
      const lam_expr *gap = lam_build2(builder, LAM_OP_SUB, e->operand[0], e->operand[1]);
      const int fixed = e->operand[0]->uses ? 1 : 0;
      double level = 0;
      if (lam_expr_is_constant(e->operand[fixed], &level) && level != 0)
        gate = lam_build2(builder, LAM_OP_DIV, gap, e->operand[fixed]);
    }
    for (int k = 0; k < lam_op_arity(e->op) && gate; k++)
      gates[lam_walk_find(&walk, e->operand[k])] = gate;
  }
  const int fronts = *count;
  for (size_t i = 0; i < walk.count; i++) {
    const lam_expr *e = walk.nodes[i], *a = e->operand[0];
    if ((e->op != LAM_OP_EXP && e->op != LAM_OP_EXPM1) || !a->uses) continue;
    /* The exp(-2 |a|) in the derivative of tanh(a) has its phase already. */
    if (a->op == LAM_OP_MUL && a->operand[1]->op == LAM_OP_ABS) continue;
    /* The root makes the usual square linear, so that the place is found at once. */
    const lam_expr *depth =
        is_linear(a, DEPTH) ? lam_build1(builder, LAM_OP_NEG, a)
                            : lam_build1(builder, LAM_OP_SQRT, lam_build1(builder, LAM_OP_ABS, a));
    add(phases, count, lam_build2(builder, LAM_OP_SUB, depth, lam_build_constant(builder, 2)), a);
  }
  for (int k = fronts; k < *count; k++) phases[k].flank = true;
  return builder->status;
}
