// Who depends on something that can change. See Tables::Changed.
#pragma once

#include <cstdint>
#include <vector>

namespace pvm {

struct Family;

struct Readers {
  std::vector<Family*> families;
  const Family* last = nullptr;  // so that a repeated read costs one comparison
  uint64_t evaluation = 0;       // the outermost tabled call during which it was last read
};

}  // namespace pvm
