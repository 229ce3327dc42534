/* Finding parts of a mesh that touch but are not joined. */
#ifndef LAM_IO_CONTACT_H
#define LAM_IO_CONTACT_H

#include "mesh/mesh.h"

/* Warns, naming `path` and the place, if a cell lies just outside a facet of the boundary. */
lam_status lam_warn_of_contact(lam_context *ctx, const lam_mesh *mesh, const char *path);

#endif
