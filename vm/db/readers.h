// Who depends on something that can change. See Tabler::NoteChange.
#pragma once

#include <array>
#include <cstdint>
#include <vector>

namespace pvm {

struct Family;

struct Readers {
  std::vector<Family*> families;
  std::array<const Family*, 4> recent{};  // by their index, so that a repeated read costs one comparison
  uint64_t evaluation = 0;                // the outermost tabled call during which it was last read
};

}  // namespace pvm
