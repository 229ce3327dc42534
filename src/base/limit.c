/* How much memory the process can hope for. Linux grants far more than it has and ends the process
 * when the pages are used, so a large need is compared with the machine before it is allocated. */
#include "base/memory.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static double machine_bytes(void) {
  double bytes = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
  FILE *file = fopen("/sys/fs/cgroup/memory.max", "re"); /* a container's own share */
  if (!file) return bytes;
  char text[32];
  const double share = fgets(text, sizeof text, file) ? (double)strtoull(text, NULL, 10) : 0;
  fclose(file);
  return share > 0 && share < bytes ? share : bytes;
}

lam_status lam_memory_check(lam_context *ctx, double bytes, const char *what) {
  if (bytes < 1e8) return LAM_OK;
  const double available = machine_bytes();
  if (available <= 0 || bytes <= 0.9 * available) return LAM_OK;
  return LAM_FAIL(ctx, LAM_ERR_LIMIT,
                  "%s would need %.1f GB of memory, but the machine has %.1f GB", what, bytes / 1e9,
                  available / 1e9);
}
