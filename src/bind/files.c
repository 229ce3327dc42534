/* Reading and saving files. */
#include "bind/support/bind.h"

/* core.write_file(path, text): replaces a file atomically and durably, or raises. */
static int write_file(lua_State *L) {
  const char *path = lam_lua_string(L, 1, "the path");
  if (lua_type(L, 2) != LUA_TSTRING) lam_lua_expected(L, 2, "the content", "a string");
  size_t size;
  const char *text = lua_tolstring(L, 2, &size);
  lam_lua_check(L, lam_file_write(lam_lua_context(L), path, text, size));
  return 0;
}

void lam_bind_files(lua_State *L) {
  static const luaL_Reg functions[] = {{"write_file", write_file}, {NULL, NULL}};
  lam_lua_module(L, NULL, functions);
}
