/** Partitions of a mesh, and the settings of the non-overlapping Robin-Robin method. */
#ifndef LAMINA_DECOMPOSITION_H
#define LAMINA_DECOMPOSITION_H

#include "lamina/mesh.h"

typedef enum lam_partition_kind {
  LAM_PARTITION_AUTO,   /**< a grid of at least 4 parts, and of equally many for each rank */
  LAM_PARTITION_LAYERS, /**< a layered mesh's regions, or a tensor mesh cut where its layers end */
  LAM_PARTITION_GRID,   /**< counts[a] parts along axis a, with about equal numbers of cells */
  LAM_PARTITION_METIS,  /**< counts[0] parts, by METIS */
  LAM_PARTITION_GIVEN   /**< `cells` has a number, 0 or more, for each cell */
} lam_partition_kind;

typedef struct lam_partition {
  lam_partition_kind kind;
  int counts[3];
  const lam_index *cells;
} lam_partition;

/** Sets part[cell] for each cell of a mesh of simplices, and `*count` to the number of parts. Parts
 *  without cells are dropped, and the others keep their order. */
LAM_API lam_status lam_mesh_partition(lam_context *ctx, const lam_mesh *mesh,
                                      const lam_partition *partition, lam_index *part,
                                      lam_index *count);

typedef enum lam_coarse {
  LAM_COARSE_AUTO, /**< with GMRES and no `lambda`, on more than 4 subdomains in 2D and 8 in 3D */
  LAM_COARSE_OFF,
  LAM_COARSE_ON
} lam_coarse;

/** The iteration's tolerance (default 1e-10), max_steps, restart (default 500)
 * and keep_unconverged are those of the solve's lam_linear_options, whose solver is that of the
 * subdomains. */
typedef struct lam_decomposition {
  lam_partition parts;
  /** The Robin parameter is sqrt((b.n)^2 + 4 eps lambda); by default each face gets its own. */
  double lambda;
  bool plain; /**< repeats the sweep, without GMRES on the interface */
  lam_coarse coarse;
} lam_decomposition;

#endif
