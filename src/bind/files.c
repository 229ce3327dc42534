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

static int read_mesh(lua_State *L) {
  lam_lua_options(L, 2, LAM_NAMES("h"));
  const char *path = lam_lua_string(L, 1, "the path");
  const lam_read_options options = {lam_lua_option(L, 2, "h") ? lam_lua_positive(L, -1, "h") : 0};
  lam_mesh **out = lam_lua_new(L, &lam_mesh_class);
  return lam_lua_done(L, lam_mesh_read(lam_lua_context(L), path, &options, out));
}

void lam_bind_files(lua_State *L) {
  lam_lua_module(L, "mesh", (const luaL_Reg[]){{"read", read_mesh}, {NULL, NULL}});
  static const luaL_Reg functions[] = {{"write_file", write_file}, {NULL, NULL}};
  lam_lua_module(L, NULL, functions);
}
