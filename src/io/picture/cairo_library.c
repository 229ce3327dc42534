#include "io/picture/cairo_library.h"

#include <dlfcn.h>

#define ENTRY(name) {"cairo_" #name, offsetof(lam_cairo, name)},
static const struct {
  const char *name;
  size_t offset;
} functions[] = {LAM_CAIRO_FUNCTIONS(ENTRY)};

lam_status lam_cairo_load(lam_context *ctx, lam_cairo *cairo) {
  const int flags = RTLD_LAZY | RTLD_LOCAL | RTLD_NODELETE;
  void *handle = dlopen(LAM_CAIRO_NAME, flags);
  if (!handle) handle = dlopen(LAM_CAIRO_PATH, flags);
  if (!handle) return LAM_FAIL(ctx, LAM_ERR_IO, "cannot load Cairo: %s", dlerror());
  const char *missing = NULL;
  for (size_t k = 0; k < sizeof functions / sizeof *functions; k++) {
    void **slot = (void **)((char *)cairo + functions[k].offset);
    *slot = dlsym(handle, functions[k].name);
    if (!*slot) missing = functions[k].name;
  }
  dlclose(handle);
  return missing ? LAM_FAIL(ctx, LAM_ERR_IO, "cannot load Cairo: it lacks %s", missing) : LAM_OK;
}
