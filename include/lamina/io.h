/** Files. A file that lamina writes appears under its name only when it is whole, and its numbers
 *  read back exactly. Nothing here depends on the host's locale. */
#ifndef LAMINA_IO_H
#define LAMINA_IO_H

#include "lamina/fem.h"

/** No file that is read may be larger, or have more nodes, elements, boundaries or regions. */
enum { LAM_MAX_FILE_GIB = 16, LAM_MAX_FILE_ITEMS = 400000000, LAM_MAX_FILE_GROUPS = 10000 };

typedef struct lam_read_options {
  double h; /**< for a .geo file: the largest size of a cell; default: as the file says */
} lam_read_options;

/** Reads a .msh or .vtu file, or has Gmsh mesh a .geo file in a process of its own. A .geo file is
 *  a script that can run commands; no other is ever run. Physical groups become boundaries and
 *  regions. Warnings go to the log callback. `options` may be NULL. */
LAM_API lam_status lam_mesh_read(lam_context *ctx, const char *path,
                                 const lam_read_options *options, lam_mesh **out);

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
