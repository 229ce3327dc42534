/* Adaptivity through the C API, and refinement towards curved geometries. */
#include "lamina/lamina.h"
#include "mesh/geometry.h"
#include "mesh/simplex.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdlib.h>

#include <cmocka.h>

#define OK(call) assert_int_equal(call, LAM_OK)

static double radius(const double *x) { return hypot(x[0], x[1]); }

/* The circles, or in 3D the cylinders, of radius 1 and 2. */
static lam_status place(lam_context *ctx, const lam_geometry *self, lam_edge_split *splits,
                        lam_index count) {
  (void)ctx, (void)self;
  for (lam_edge_split *s = splits; s < splits + count; s++) {
    const double r = round(radius(s->ends[0])), scale = r / radius(s->point);
    if (fabs(radius(s->ends[0]) - r) > 1e-14 || fabs(radius(s->ends[1]) - r) > 1e-14) continue;
    s->point[0] *= scale;
    s->point[1] *= scale;
  }
  return LAM_OK;
}

/* A quarter of a ring with nodes at the given radii, in 3D one unit high. */
static lam_mesh *ring(lam_context *ctx, int dim, const double *radii, int count, int sectors) {
  double angles[9];
  for (int k = 0; k <= sectors; k++) angles[k] = M_PI / 2 * k / sectors;
  const lam_axis axes[] = {{radii, count}, {angles, sectors + 1}, {(const double[]){0, 0.5, 1}, 3}};
  lam_mesh *mesh;
  OK(lam_mesh_tensor(ctx, dim, axes, LAM_DIAGONAL_UP, &mesh));
  for (double *x = mesh->nodes; x < mesh->nodes + mesh->node_count * dim; x += dim) {
    const double r = x[0];
    x[0] = r * cos(x[1]);
    x[1] = r * sin(x[1]);
  }
  lam_geometry *geometry = lam_object_new(ctx, sizeof *geometry, NULL);
  geometry->place = place;
  mesh->geometry = geometry;
  return mesh;
}

static void count_warning(void *count, const char *message) {
  (void)message;
  ++*(int *)count;
}

static void refine_in_place(lam_context *ctx, lam_mesh **mesh, const lam_index *cells,
                            lam_index count, const lam_refine_options *options) {
  lam_mesh *fine;
  OK(lam_mesh_refine(ctx, *mesh, cells, count, options, &fine));
  OK(lam_mesh_check(ctx, fine));
  lam_mesh_free(*mesh);
  *mesh = fine;
}

/* Labels 1 and 2 are the inner and outer arc; 5 and 6 the flat ends in 3D. */
static void assert_on_geometry(const lam_mesh *mesh) {
  for (const lam_facet *f = mesh->facets; f < mesh->facets + mesh->facet_count; f++)
    for (int k = 0; k < mesh->dim; k++) {
      const lam_index node = lam_mesh_cell(mesh, f->cell)[lam_side_corner(mesh->dim, f->side, k)];
      const double *x = lam_mesh_node(mesh, node);
      if (f->label <= 2) assert_true(fabs(radius(x) - f->label) < 1e-14);
      if (f->label >= 5) assert_true(x[2] == f->label - 5);
    }
}

static void strips_follow_curves(void **state) {
  (void)state;
  const double w = 1e-8;
  /* A strip on each arc, with one thick row between them, or with four thin ones. */
  const double radii[][10] = {
      {1, 1 + w / 4, 1 + w / 2, 1 + w, 2 - w, 2 - w / 2, 2},
      {1, 1 + w / 4, 1 + w / 2, 1 + w, 1.01, 1.02, 1.9, 2 - w, 2 - w / 2, 2}};
  const lam_refine_options rules[] = {{0}, {LAM_REFINE_BISECTION, 0}, {LAM_REFINE_BISECTION, 1}};
  lam_context *ctx = lam_context_new();
  int warnings = 0;
  unsigned seed = 1;
  lam_context_on_log(ctx, count_warning, &warnings);
  for (int run = 0; run < 16; run++) {
    const int dim = 2 + run / 8, rule = run / 2 % 4;
    lam_mesh *mesh = ring(ctx, dim, radii[run % 2], run % 2 ? 10 : 7, 4);
    for (int step = 0; mesh->cell_count < 4000; step++) {
      const lam_index cells[] = {0, (lam_index)(rand_r(&seed) % mesh->cell_count)};
      refine_in_place(ctx, &mesh, cells, 2, &rules[rule < 3 ? rule : step % 3]);
      assert_on_geometry(mesh);
      lam_quality quality;
      OK(lam_mesh_quality(ctx, mesh, &quality));
      assert_true(quality.maximal_angle_condition);
      assert_true(dim == 3 || quality.coordinate_system_condition);
    }
    lam_mesh_free(mesh);
  }
  assert_int_equal(warnings, 0);
  lam_context_free(ctx);
}

static void a_strip_keeps_its_width(void **state) {
  (void)state;
  const double w = 1e-8, radii[] = {1, 1 + w, 1.5, 2};
  lam_context *ctx = lam_context_new();
  for (lam_refine_rule rule = LAM_REFINE_RED_GREEN; rule <= LAM_REFINE_BISECTION; rule++) {
    lam_mesh *mesh = ring(ctx, 2, radii, 4, 8);
    for (int step = 0; step < 3; step++)
      refine_in_place(ctx, &mesh, NULL, 0, &(lam_refine_options){rule, 0});
    /* The strip now has 9 rows of 65 nodes, at multiples of w / 8 from the circle, measured along
     * a normal of the same first sector. */
    int inside = 0;
    for (lam_index i = 0; i < mesh->node_count; i++) {
      const double row = (radius(lam_mesh_node(mesh, i)) - 1) / (w / 8);
      inside += row < 100;
      assert_true(row >= 100 || fabs(row - round(row)) < (1 - cos(M_PI / 16)) * round(row) + 1e-6);
    }
    assert_int_equal(inside, 9 * 65);
    double area;
    OK(lam_mesh_measure(ctx, mesh, NULL, &area));
    assert_true(fabs(area - 64 * 1.5 * sin(M_PI / 128)) < 1e-13);
    lam_mesh_free(mesh);
  }
  lam_context_free(ctx);
}

static void a_cell_is_never_turned_over(void **state) {
  (void)state;
  /* The chord of a quarter circle carries a triangle whose tip lies inside the circle. */
  const double nodes[] = {1, 0, 0.55, 0.55, 0, 1, 3, 3};
  const lam_index cells[] = {0, 1, 2, 0, 3, 1, 1, 3, 2};
  lam_context *ctx = lam_context_new();
  int warnings = 0;
  lam_context_on_log(ctx, count_warning, &warnings);
  lam_mesh *mesh;
  OK(lam_mesh_new(ctx, &(lam_mesh_data){2, 4, 3, nodes, cells}, &mesh));
  lam_geometry *geometry = lam_object_new(ctx, sizeof *geometry, NULL);
  geometry->place = place;
  mesh->geometry = geometry;
  refine_in_place(ctx, &mesh, NULL, 0, NULL);
  assert_int_equal(warnings, 1);
  lam_mesh_free(mesh);
  lam_context_free(ctx);
}

static lam_problem *poisson(lam_context *ctx, double source) {
  lam_expr *one, *f;
  lam_problem *problem;
  OK(lam_expr_constant(ctx, 1, &one));
  OK(lam_expr_constant(ctx, source, &f));
  OK(lam_problem_new(ctx, &(lam_problem_data){.eps = one, .f = f}, &problem));
  lam_expr_free(one);
  lam_expr_free(f);
  return problem;
}

/* |x - 1/2| y^(p - 1) has the Laplacian (p - 1) (p - 2) |x - 1/2|, and its slope jumps by
 * 2 y^(p - 1) across x = 1/2. */
static void higher_degrees_have_the_terms_of_theory(void **state) {
  (void)state;
  const lam_axis axis = {(const double[]){0, 0.5, 1}, 3};
  lam_context *ctx = lam_context_new();
  lam_problem *problem = poisson(ctx, 0);
  for (int run = 0; run < 6; run++) {
    const int dim = 2 + run / 3, p = 1 + run % 3;
    lam_mesh *mesh;
    lam_solution *zero, *u;
    double values[343] = {0};
    const lam_index dofs = (lam_index)pow(2 * p + 1, dim);
    OK(lam_mesh_tensor(ctx, dim, (const lam_axis[]){axis, axis, axis}, LAM_DIAGONAL_UP, &mesh));
    OK(lam_solution_new(ctx, problem, mesh, p, dofs, values, &zero));
    for (lam_index i = 0; i < dofs; i++) {
      const double *x = lam_solution_points(zero) + i * dim;
      values[i] = fabs(x[0] - 0.5) * pow(x[1], p - 1);
    }
    OK(lam_solution_new(ctx, problem, mesh, p, dofs, values, &u));
    lam_residual_estimate eta;
    OK(lam_estimate_residual(ctx, u, NULL, NULL, &eta));
    assert_true(fabs(eta.cell - (p - 1) * (p - 2) * sqrt(dim / 12.0)) < 1e-11);
    assert_true(fabs(eta.face - sqrt(2 * sqrt(dim - 1) * 4 / (2 * p - 1))) < 1e-11);
    lam_solution_free(zero);
    lam_solution_free(u);
    lam_mesh_free(mesh);
  }
  lam_problem_free(problem);
  lam_context_free(ctx);
}

/* The integral of the solution of -Lap u = 1 on the unit square is 0.035144253738 (by its Fourier
 * series), and Galerkin's falls short of it by the square of the energy error. */
static void a_loop_in_c_converges(void **state) {
  (void)state;
  const lam_axis axis = {(const double[]){0, 0.5, 1}, 3};
  lam_context *ctx = lam_context_new();
  lam_problem *problem = poisson(ctx, 1);
  lam_mesh *mesh;
  OK(lam_mesh_tensor(ctx, 2, (const lam_axis[]){axis, axis}, LAM_DIAGONAL_UP, &mesh));
  for (lam_residual_estimate eta = {.total = 1}; eta.total > 0.1;) {
    lam_index count = lam_mesh_cell_count(mesh), *marked = malloc(count * sizeof *marked);
    double *cells = malloc(count * sizeof *cells), integral;
    lam_solution *u;
    assert_true(count < 20000);
    OK(lam_stabilized_solve(ctx, problem, mesh, NULL, &u));
    OK(lam_estimate_residual(ctx, u, NULL, cells, &eta));
    OK(lam_solution_integral(ctx, u, &integral));
    assert_true(sqrt(0.035144253738 - integral) < eta.total);
    OK(lam_mark_bulk(ctx, cells, count, 0.5, marked, &count));
    refine_in_place(ctx, &mesh, marked, count, NULL);
    lam_solution_free(u);
    free(marked);
    free(cells);
  }
  lam_mesh *none;
  assert_int_equal(lam_mesh_refine(ctx, mesh, &(lam_index){-1}, 1, NULL, &none), LAM_ERR_ARGUMENT);
  assert_null(none);
  lam_mesh_free(mesh);
  lam_problem_free(problem);
  lam_context_free(ctx);
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(strips_follow_curves),
                                     cmocka_unit_test(a_strip_keeps_its_width),
                                     cmocka_unit_test(a_cell_is_never_turned_over),
                                     cmocka_unit_test(higher_degrees_have_the_terms_of_theory),
                                     cmocka_unit_test(a_loop_in_c_converges)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
