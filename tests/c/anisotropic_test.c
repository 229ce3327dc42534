/* Kunert's estimators through the C API. */
#include "lamina/lamina.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

#define OK(call) assert_int_equal(call, LAM_OK)

typedef struct {
  lam_context *ctx;
  lam_solution *u;
} fixture;

/* -Laplace u = 1 on two triangles without a free unknown: u_h = 0, and the residual is 1. */
static int set_up(void **state) {
  static fixture self;
  const double ends[] = {0, 1};
  const lam_axis axes[] = {{ends, 2}, {ends, 2}};
  lam_expr *one;
  lam_problem *problem;
  lam_mesh *mesh;
  self.ctx = lam_context_new();
  OK(lam_expr_constant(self.ctx, 1, &one));
  OK(lam_problem_new(self.ctx, &(lam_problem_data){.eps = one, .f = one}, &problem));
  OK(lam_mesh_tensor(self.ctx, 2, axes, LAM_DIAGONAL_UP, &mesh));
  OK(lam_stabilized_solve(self.ctx, problem, mesh, NULL, &self.u));
  lam_mesh_free(mesh);
  lam_problem_free(problem);
  lam_expr_free(one);
  *state = &self;
  return 0;
}

static int tear_down(void **state) {
  const fixture *self = *state;
  lam_solution_free(self->u);
  lam_context_free(self->ctx);
  return 0;
}

/* eta_T^2 = h_min^2 |T| = 1/4. */
static void options_and_arrays_may_be_null(void **state) {
  const fixture *self = *state;
  lam_anisotropic_estimate estimate;
  double cells[2];
  OK(lam_estimate_anisotropic(self->ctx, self->u, NULL, NULL, NULL, &estimate));
  assert_true(fabs(estimate.total - sqrt(0.5)) < 1e-14 && estimate.oscillation < 1e-14);
  OK(lam_estimate_anisotropic(self->ctx, self->u, NULL, cells, NULL, &estimate));
  assert_true(fabs(cells[0] - 0.5) < 1e-14 && fabs(cells[1] - 0.5) < 1e-14);
}

static void unknown_options_are_refused(void **state) {
  const fixture *self = *state;
  const lam_anisotropic_options wrong[] = {{.kind = 3}, {.residuals = 5}, {.quadrature = -1}};
  lam_anisotropic_estimate estimate;
  for (int k = 0; k < 3; k++)
    assert_int_equal(lam_estimate_anisotropic(self->ctx, self->u, &wrong[k], NULL, NULL, &estimate),
                     LAM_ERR_ARGUMENT);
}

static bool count_down(void *left) { return --*(int *)left < 0; }

static void cancelling_at_any_poll_leaves_the_solution_usable(void **state) {
  const fixture *self = *state;
  const lam_anisotropic_options options = {LAM_ANISOTROPIC_LOCAL_PROBLEM, LAM_RESIDUALS_LINEAR};
  lam_anisotropic_estimate first, again;
  OK(lam_estimate_anisotropic(self->ctx, self->u, &options, NULL, NULL, &first));
  lam_status status = LAM_ERR_CANCELLED;
  int polls = 0;
  for (; status == LAM_ERR_CANCELLED; polls++) {
    int left = polls;
    lam_context_on_cancel(self->ctx, count_down, &left);
    status = lam_estimate_anisotropic(self->ctx, self->u, &options, NULL, NULL, &again);
    lam_context_on_cancel(self->ctx, NULL, NULL);
  }
  OK(status);
  assert_true(polls > 1 && again.total == first.total);
}

int main(void) {
  const struct CMUnitTest tests[] = {
      cmocka_unit_test(options_and_arrays_may_be_null),
      cmocka_unit_test(unknown_options_are_refused),
      cmocka_unit_test(cancelling_at_any_poll_leaves_the_solution_usable)};
  return cmocka_run_group_tests(tests, set_up, tear_down);
}
