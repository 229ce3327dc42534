/* Fuzzes the reader of MSH files. */
#include "fuzz.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
  fuzz_file(data, size, lam_msh_parse);
  return 0;
}
