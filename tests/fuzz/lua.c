/* Fuzzes the reader in readers.lua that LAMINA_FUZZ_READER names. libFuzzer cannot see into Lua, so
 * each step from one line to another counts as an edge of its own. */
#include <lauxlib.h>
#include <lualib.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

__attribute__((used, section("__libfuzzer_extra_counters"))) static uint8_t edges[1 << 13];
static uint32_t previous;
static lua_State *state; /* with the reader on its stack */

static void on_line(lua_State *L, lua_Debug *place) {
  (void)L;
  const uint32_t here = (uint32_t)place->currentline * 0x9e3779b1u >> 16;
  uint8_t *count = &edges[(here ^ previous) % sizeof edges];
  *count += *count < UINT8_MAX;
  previous = here >> 1;
}

static void require(int status) {
  if (status == LUA_OK) return;
  fprintf(stderr, "broken: %s\n", luaL_tolstring(state, -1, NULL));
  abort();
}

static void start(void) {
  state = luaL_newstate();
  luaL_openlibs(state);
  require(luaL_loadfile(state, CHECKOUT "/tests/fuzz/readers.lua"));
  lua_pushliteral(state, CHECKOUT);
  lua_pushstring(state, getenv("LAMINA_FUZZ_READER"));
  require(lua_pcall(state, 2, 1, 0));
  lua_sethook(state, on_line, LUA_MASKLINE, 0);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  if (!state) start();
  previous = 0;
  lua_pushvalue(state, -1);
  lua_pushlstring(state, (const char *)data, size);
  require(lua_pcall(state, 1, 0, 0));
  return 0;
}
