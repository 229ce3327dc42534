/* What a program that embeds lamina relies on: its callbacks, several Lua states at once, and its
 * own process left as it was. */
#include "lamina/lua.h"

#include <fenv.h>
#include <lauxlib.h>
#include <locale.h>
#include <lua.h>
#include <lualib.h>
#include <pthread.h>
#include <setjmp.h>
#include <signal.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cmocka.h>

/* Uses Gmsh, both direct solvers, a Lua coefficient, the adaptive loop and the files. */
static const char workout[] =
    "local lam = require 'lamina'\n"
    "local path = os.tmpname()\n"
    "local geo = io.open(path .. '.geo', 'w')\n"
    "geo:write 'SetFactory(\"OpenCASCADE\"); Disk(1) = {0, 0, 0, 1.5};\\n'\n"
    "geo:close()\n"
    "local disc = lam.mesh.read(path .. '.geo', {h = 1 / 4})\n"
    "disc:save(path .. '.msh')\n"
    "local mesh = lam.mesh.read(path .. '.msh')\n"
    "assert(math.abs(mesh:measure() - disc:measure()) * 10^12 < 1 and mesh:measure() > 7)\n"
    "for _, ending in ipairs {'', '.geo', '.msh'} do os.remove(path .. ending) end\n"
    "local problem = lam.problem {eps = 1 / 64, b = {1, lam.x}, f = function(x) return x end}\n"
    "local u = lam.adapt {problem, mesh, max_dofs = 5000}\n"
    "local v = lam.solve(problem, u.mesh, {solver = 'mumps'})\n"
    "assert(u:error('nodal', {against = v}) * 10^9 < 1)\n"
    "return u:norm 'energy'\n";

static lua_State *open_state(void) {
  lua_State *L = luaL_newstate();
  luaL_openlibs(L);
  lam_lua_preload(L);
  return L;
}

/* Leaves the workout's result in the double at `result`, or -1. */
static void *work_out(void *result) {
  lua_State *L = open_state();
  const bool failed = luaL_dostring(L, workout);
  if (failed) print_error("%s\n", lua_tostring(L, -1));
  *(double *)result = failed ? -1 : lua_tonumber(L, -1);
  lua_close(L);
  return NULL;
}

static void two_states_work_at_once(void **state) {
  (void)state;
  double alone, together[2];
  pthread_t threads[2];
  work_out(&alone);
  for (int k = 0; k < 2; k++) pthread_create(&threads[k], NULL, work_out, &together[k]);
  for (int k = 0; k < 2; k++) pthread_join(threads[k], NULL);
  assert_true(alone > 0 && together[0] == alone && together[1] == alone);
}

static void ignore(int number) { (void)number; }

static void the_process_is_left_as_it_was(void **state) {
  (void)state;
  char folder[] = "/tmp/lamina-locale-XXXXXX", command[128];
  assert_non_null(mkdtemp(folder));
  snprintf(command, sizeof command, "localedef -i de_DE -f ISO-8859-1 %s/de", folder);
  assert_int_equal(system(command), 0);
  setenv("LOCPATH", folder, 1);
  assert_non_null(setlocale(LC_NUMERIC, "de"));
  signal(SIGINT, ignore);
  struct sigaction before[32], after;
  for (int k = 1; k < 32; k++) sigaction(k, NULL, &before[k]);
  char **environment = environ;
  fesetround(FE_TOWARDZERO);

  double result;
  work_out(&result);

  assert_int_equal(fegetround(), FE_TOWARDZERO);
  fesetround(FE_TONEAREST);
  volatile double tiny = 1e-310;
  assert_true(result > 0 && tiny / 2 > 0);
  assert_string_equal(localeconv()->decimal_point, ",");
  assert_ptr_equal(environment, environ);
  sigset_t blocked;
  pthread_sigmask(SIG_SETMASK, NULL, &blocked);
  for (int k = 1; k < 32; k++) {
    sigaction(k, NULL, &after);
    assert_true(after.sa_handler == before[k].sa_handler && !sigismember(&blocked, k));
  }
  setlocale(LC_NUMERIC, "C");
  snprintf(command, sizeof command, "rm -r %s", folder);
  assert_int_equal(system(command), 0);
}

typedef struct {
  int warnings, steps, polls, stop_at;
} record;

static void count_warning(void *data, const char *message) {
  ((record *)data)->warnings += message[0] != 0;
}

static void count_step(void *data, const char *task, int step, double value) {
  if (strcmp(task, "adapt") == 0 && value > 0) ((record *)data)->steps = step;
}

static bool count_poll(void *data) {
  record *seen = data;
  return ++seen->polls == seen->stop_at;
}

static void callbacks_are_heard_and_can_cancel(void **state) {
  (void)state;
  static const char script[] =
      "local lam = require 'lamina'\n"
      "local problem = lam.problem {eps = 0.01, b = {1, 2}, c = 1, f = lam.x}\n"
      "lam.solve(problem, lam.mesh.square(4), {delta = 100})\n"
      "lam.adapt {problem, lam.mesh.square(4), max_steps = 3}\n";
  lua_State *L = open_state();
  lam_context *ctx = lam_lua_context(L);
  record seen = {0};
  assert_int_equal(lam_context_set_threads(ctx, 1), LAM_OK);
  lam_context_on_log(ctx, count_warning, &seen);
  lam_context_on_progress(ctx, count_step, &seen);
  lam_context_on_cancel(ctx, count_poll, &seen);
  assert_false(luaL_dostring(L, script));
  assert_true(seen.warnings == 1 && seen.steps == 3 && seen.polls > 10);
  for (int stop = seen.polls; stop > 0; stop--) {
    seen = (record){.stop_at = stop};
    assert_true(luaL_dostring(L, script));
    assert_non_null(strstr(lua_tostring(L, -1), "interrupted"));
    lua_pop(L, 1);
  }
  lua_close(L);
}

static void a_forked_child_can_go_on(void **state) {
  (void)state;
  static const char script[] = "local lam = require 'lamina'; lam.threads(3)\n"
                               "lam.solve(lam.problem {eps = 1, f = 1}, lam.mesh.square(80))";
  lua_State *L = open_state();
  assert_false(luaL_dostring(L, script));
  const pid_t child = fork();
  if (child == 0) _exit(luaL_dostring(L, script));
  int status = -1;
  waitpid(child, &status, 0);
  assert_int_equal(status, 0);
  lua_close(L);
}

int main(void) {
  const struct CMUnitTest tests[] = {cmocka_unit_test(a_forked_child_can_go_on),
                                     cmocka_unit_test(the_process_is_left_as_it_was),
                                     cmocka_unit_test(two_states_work_at_once),
                                     cmocka_unit_test(callbacks_are_heard_and_can_cancel)};
  return cmocka_run_group_tests(tests, NULL, NULL);
}
