/* Repairs of the few flat or thin cells that arise where cells of very different sizes meet. */
#ifndef LAM_LAYERED_MEND_H
#define LAM_LAYERED_MEND_H

#include "layered/layout.h"

/* Flips and splits edges of a filled layout. The boundary and the rows of thin cells stay. */
lam_status lam_layout_mend(lam_layout *layout);

#endif
