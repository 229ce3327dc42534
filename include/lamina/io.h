/** Files. A file that lamina writes appears under its name only when it is whole, and its numbers
 *  read back exactly. Nothing here depends on the host's locale. */
#ifndef LAMINA_IO_H
#define LAMINA_IO_H

#include "lamina/fem.h"

/** Replaces the file at `path` with `size` bytes, and waits until they are on the disk. */
LAM_API lam_status lam_file_write(lam_context *ctx, const char *path, const void *data,
                                  size_t size);

/** A further array for a VTU file. */
typedef struct lam_named_array {
  const char *name;
  const double *values; /**< `components` for each point or cell */
  int components;       /**< default 1 */
} lam_named_array;

#endif
