#include "base/memory.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum { HEADER = 64, HUGE_PAGE = 2 << 20 };

typedef struct lam_block {
  struct lam_block *next, *previous;
  size_t bytes;
} lam_block;

void *lam_pool_alloc(lam_context *ctx, lam_pool *pool, size_t count, size_t size, bool zero) {
  size_t bytes = 0;
  void *start = NULL;
  const bool overflow = __builtin_mul_overflow(count, size, &bytes) || bytes > PTRDIFF_MAX / 2;
  const bool huge = bytes >= HUGE_PAGE;
  if (overflow || posix_memalign(&start, huge ? HUGE_PAGE : HEADER, HEADER + bytes) != 0) {
    lam_set_message(ctx, "out of memory: no room for %.3g MB", (double)count * (double)size / 1e6);
    return NULL;
  }
#ifdef MADV_HUGEPAGE
  /* Page faults cost more than the arithmetic on large arrays that are filled once. */
  if (huge) madvise(start, HEADER + bytes, MADV_HUGEPAGE);
#endif
  lam_block *block = start;
  *block = (lam_block){.next = pool->blocks, .bytes = bytes};
  if (block->next) block->next->previous = block;
  pool->blocks = block;
  pool->bytes += bytes;
  char *data = (char *)start + HEADER;
  return zero ? memset(data, 0, bytes) : data;
}

void lam_pool_drop(lam_pool *pool, void *data) {
  if (!data) return;
  lam_block *block = (lam_block *)((char *)data - HEADER);
  if (block->next) block->next->previous = block->previous;
  *(block->previous ? &block->previous->next : &pool->blocks) = block->next;
  pool->bytes -= block->bytes;
  free(block);
}

void lam_pool_clear(lam_pool *pool) {
  for (lam_block *block = pool->blocks, *next; block; block = next) {
    next = block->next;
    free(block);
  }
  *pool = (lam_pool){0};
}

lam_status lam_pool_reserve(lam_context *ctx, lam_pool *pool, void *array, size_t *capacity,
                            size_t needed, size_t size) {
  if (needed <= *capacity) return LAM_OK;
  const size_t room = needed > 2 * *capacity ? needed + 8 : 2 * *capacity;
  void *old, *grown = lam_pool_alloc(ctx, pool, room, size, false);
  if (!grown) return LAM_ERR_MEMORY;
  memcpy(&old, array, sizeof old);
  if (old) memcpy(grown, old, *capacity * size);
  lam_pool_drop(pool, old);
  memcpy(array, &grown, sizeof grown);
  *capacity = room;
  return LAM_OK;
}

char *lam_pool_string(lam_context *ctx, lam_pool *pool, const char *text) {
  const size_t size = strlen(text) + 1;
  char *copy = lam_pool_alloc(ctx, pool, size, 1, false);
  return copy ? memcpy(copy, text, size) : NULL;
}

void *lam_object_new(lam_context *ctx, size_t size, void (*finalize)(void *self)) {
  lam_object *object = calloc(1, size);
  if (!object) {
    lam_set_message(ctx, "out of memory");
    return NULL;
  }
  atomic_init(&object->references, 1);
  object->finalize = finalize;
  return object;
}

void *lam_retain(const void *object) {
  lam_object *head = (lam_object *)object;
  if (head) atomic_fetch_add(&head->references, 1);
  return head;
}

void lam_release(const void *object) {
  lam_object *head = (lam_object *)object;
  if (!head || atomic_fetch_sub(&head->references, 1) > 1) return;
  if (head->finalize) head->finalize(head);
  lam_pool_clear(&head->pool);
  free(head);
}

void lam_release_at(void *pointer) {
  void *object;
  memcpy(&object, pointer, sizeof object);
  lam_release(object);
}

void *lam_cache_store(const lam_cache *cache, const void *object) {
  void *held = NULL;
  if (atomic_compare_exchange_strong((lam_cache *)cache, &held, (void *)object))
    return lam_retain(object);
  return held;
}

void *lam_cache_load(const lam_cache *cache) { return atomic_load((lam_cache *)cache); }
