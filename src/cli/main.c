/* The `lamina` host: a Lua state with lamina in it, handed to lamina.internal.cli. */
#include "lamina/lua.h"

#include <lauxlib.h>
#include <lua.h>
#include <lualib.h>
#include <stdio.h>

static int run(lua_State *L) {
  char **argv = lua_touserdata(L, 1);
  luaL_openlibs(L);
  lam_lua_preload(L);
  lua_getglobal(L, "require");
  lua_pushliteral(L, "lamina.internal.cli");
  lua_call(L, 1, 1);
  lua_newtable(L);
  for (int k = 0; argv[k]; k++) {
    lua_pushstring(L, argv[k]);
    lua_rawseti(L, -2, k);
  }
  lua_call(L, 1, 1);
  return 1;
}

int main(int argc, char **argv) {
  (void)argc;
  lua_State *L = luaL_newstate();
  if (!L) return fputs("lamina: out of memory\n", stderr), 1;
  lua_pushcfunction(L, run);
  lua_pushlightuserdata(L, argv);
  int status = 1;
  if (lua_pcall(L, 1, 1, 0) == LUA_OK)
    status = (int)lua_tointeger(L, -1);
  else
    fprintf(stderr, "lamina: %s\n", lua_tostring(L, -1));
  lua_close(L);
  return status;
}
