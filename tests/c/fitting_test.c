/* The mixed method's cell functions, in every instruction set that the processor has. */
#include "lamina/lamina.h"
#include "methods/mixed/fitting.h"

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>

#include <cmocka.h>

/* z, B(z) and the three moments, from their closed forms in arithmetic of 1500 digits. */
static const double reference[][5] = {
    {0, 1, 0.5, 1.0 / 6, 1.0 / 12},
    {1e-300, 1, 0.5, 1.0 / 6, 1.0 / 12},
    {1e-12, 0.9999999999995, 0.4999999999999167, 0.166666666666625, 0.08333333333330833},
    {-1e-12, 1.0000000000005, 0.5000000000000834, 0.16666666666670835, 0.08333333333335834},
    {1e-5, 0.9999950000083333, 0.49999916666666666, 0.16666625000013888, 0.08333308333347222},
    {0.3, 0.8574887740530248, 0.4750374198232507, 0.15431010932246114, 0.07596875764638003},
    {-0.3, 1.1574887740530249, 0.5249625801767492, 0.1792726894992104, 0.09094737450862483},
    {1, 0.5819767068693265, 0.4180232931306736, 0.12703493969601037, 0.06007764376891192},
    {1.999, 0.3132408553583087, 0.34355134799484305, 0.09351221626597735, 0.04132607007462988},
    {-1.999, 2.3122408553583087, 0.6564486520051569, 0.24996086827113428, 0.13548034779581508},
    {2, 0.3130352854993313, 0.3434823572503343, 0.09348235725033435, 0.041309809667112465},
    {-2, 2.3130352854993315, 0.6565176427496656, 0.25, 0.13550588091655522},
    {10, 0.0004540199100968777, 0.09995459800899031, 0.009972758805394187, 0.001979417764075608},
    {-10, 10.000454019910096, 0.9000454019910097, 0.41001816079640385, 0.25134483517105577},
    {40, 1.6993417021166355e-16, 0.024999999999999994, 6.249999999999977e-4, 3.124999999999847e-5},
    {-40, 40, 0.975, 0.475625, 0.30955208333333334},
    {700, 6.90177358063184e-302, 1.4285714285714286e-3, 2.040816326530612e-6, 5.830903790087464e-9},
    {-700, 700, 0.9985714285714286, 0.4985734693877551, 0.3319088377065112},
    {1e4, 0, 1e-4, 1e-8, 2e-12},
    {-1e4, 1e4, 0.9999, 0.49990001, 0.33323335333133336},
    {1e12, 0, 1e-12, 1e-24, 2e-36},
    {-1e12, 1e12, 0.999999999999, 0.499999999999, 0.33333333333233334}};
enum { ROWS = sizeof reference / sizeof *reference };

static void assert_close(long double expected, double value, double z) {
  if (!(fabsl(value - expected) <= 4e-15 * fabsl(expected)))
    fail_msg("at z = %.17g: expected %.17Lg, got %.17g", z, expected, value);
}

static void in_every_set(void (*check)(lam_simd simd)) {
  lam_context *ctx = lam_context_new();
  assert_non_null(ctx);
  for (lam_simd simd = LAM_SIMD_PORTABLE; simd <= LAM_SIMD_AVX512; simd++)
    if (lam_context_set_simd(ctx, simd) == LAM_OK) check(simd);
  lam_context_free(ctx);
}

static void check_reference(lam_simd simd) {
  lam_fitting fitting = {.z = {0}};
  for (int l = 0; l < ROWS; l++) fitting.z[l] = reference[l][0];
  lam_fitting_evaluate(simd, &fitting);
  for (int l = 0; l < ROWS; l++) {
    assert_close(reference[l][1], fitting.bernoulli[l], fitting.z[l]);
    for (int k = 0; k < 3; k++)
      assert_close(reference[l][2 + k], fitting.moment[k][l], fitting.z[l]);
  }
}

/* The test function for -z is 1 less the mirror image of that for z. Each identity is written as a
 * sum of positive terms, so that it holds to a relative error. */
static void check_mirror(lam_simd simd) {
  for (int decade = -20; decade <= 12; decade++) {
    lam_fitting up, down;
    for (int l = 0; l < LAM_LANES; l++) {
      up.z[l] = pow(10, decade + (double)l / LAM_LANES);
      down.z[l] = -up.z[l];
    }
    lam_fitting_evaluate(simd, &up);
    lam_fitting_evaluate(simd, &down);
    for (int l = 0; l < LAM_LANES; l++) {
      const long double m0 = up.moment[0][l], m1 = up.moment[1][l], m2 = up.moment[2][l];
      const double z = up.z[l];
      assert_close(z + (long double)up.bernoulli[l], down.bernoulli[l], z);
      assert_close(1, (double)(m0 + down.moment[0][l]), z);
      assert_close(0.5L + m1, (double)(m0 + down.moment[1][l]), z);
      assert_close(1.0L / 3 + 2 * m1, (double)(m0 + m2 + down.moment[2][l]), z);
      assert_true(0 < m2 && m2 < m1 && m1 < m0 && up.bernoulli[l] >= 0);
    }
  }
}

static void they_match_high_precision(void **state) {
  (void)state;
  in_every_set(check_reference);
}

static void they_mirror_each_other_at_every_size(void **state) {
  (void)state;
  in_every_set(check_mirror);
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(they_match_high_precision),
                                     cmocka_unit_test(they_mirror_each_other_at_every_size)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
