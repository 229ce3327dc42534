/** Embedding: opens lamina in a host's own Lua 5.4 state, and passes objects in and out. Link with
 *  liblamina-lua. These functions raise Lua errors as Lua's own do. */
#ifndef LAMINA_LUA_H
#define LAMINA_LUA_H

#include "lamina/lamina.h"

struct lua_State;

/** Makes `require "lamina"` and its submodules available, without any file. */
LAM_API void lam_lua_preload(struct lua_State *L);

/** The context that the state's calls use: set threads and callbacks on it. The state owns it. */
LAM_API lam_context *lam_lua_context(struct lua_State *L);

/** Each pushes a Lua value that holds its own reference to the object. */
LAM_API void lam_lua_push_expr(struct lua_State *L, const lam_expr *expr);
LAM_API void lam_lua_push_mesh(struct lua_State *L, const lam_mesh *mesh);

/** The object at a stack index, or NULL for any other value. It is valid while the Lua value lives
 *  and is not closed; retain it to keep it longer. A problem whose coefficients are Lua functions
 *  can be evaluated only while its Lua value lives. */
LAM_API const lam_mesh *lam_lua_to_mesh(struct lua_State *L, int index);
LAM_API const lam_problem *lam_lua_to_problem(struct lua_State *L, int index);
LAM_API const lam_solution *lam_lua_to_solution(struct lua_State *L, int index);
LAM_API const lam_mixed_solution *lam_lua_to_mixed_solution(struct lua_State *L, int index);

#endif
