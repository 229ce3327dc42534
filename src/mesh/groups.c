#include "mesh/groups.h"

#include "base/names.h"

#include <string.h>

enum { MAX_GROUPS = 20000 };

lam_status lam_groups_new(lam_context *ctx, const char *const *names, int count, lam_groups **out) {
  *out = NULL;
  if (count > MAX_GROUPS)
    return LAM_FAIL(ctx, LAM_ERR_LIMIT, "%d named groups exceed the limit of %d", count,
                    MAX_GROUPS);
  LAM_AUTO lam_groups *groups = NULL;
  LAM_NEW(ctx, groups, NULL);
  groups->count = count;
  groups->label_count = count + 1;
  groups->capacity = (size_t)count * groups->label_count;
  LAM_ALLOC(ctx, &groups->object.pool, groups->names, count);
  LAM_ALLOC_ZERO(ctx, &groups->object.pool, groups->member, groups->capacity);
  for (int g = 0; g < count; g++) {
    groups->names[g] = lam_pool_string(ctx, &groups->object.pool, names[g]);
    if (!groups->names[g]) return LAM_ERR_MEMORY;
    groups->member[(size_t)(g + 1) * count + g] = true;
  }
  *out = lam_retain(groups);
  return LAM_OK;
}

lam_status lam_groups_join(lam_context *ctx, lam_groups *groups, lam_index *label, int group) {
  if (*label == 0) *label = group + 1;
  if (lam_groups_has(groups, *label, group)) return LAM_OK;
  const size_t width = (size_t)groups->count, last = (size_t)groups->label_count;
  LAM_RESERVE(ctx, &groups->object.pool, groups->member, groups->capacity, (last + 1) * width);
  bool *wanted = memcpy(groups->member + last * width, groups->member + *label * width, width);
  wanted[group] = true;
  *label = groups->count + 1;
  while (memcmp(groups->member + *label * width, wanted, width) != 0) ++*label;
  groups->label_count += *label == groups->label_count;
  return LAM_OK;
}

lam_status lam_groups_find(lam_context *ctx, const lam_groups *groups, const char *kind,
                           const char *name, int *group) {
  *group = lam_name_find(name, groups->names, groups->count);
  if (*group >= 0) return LAM_OK;
  return LAM_FAIL(ctx, LAM_ERR_ARGUMENT, "the mesh has no %s \"%.80s\"; %s", kind, name,
                  lam_name_advice(name, groups->names, groups->count).text);
}
