/* What a node sends. */
#ifndef READING_H_
#define READING_H_

#include <stdint.h>

struct reading {
  uint32_t fingerprint;
  int32_t source;
  int32_t value;
};

#endif
