// Who depends on something that can change. See Machine::NoteChange.
#pragma once

#include <array>
#include <cstdint>
#include <memory>
#include <vector>

namespace pvm {

class CallPatterns;
struct TableSet;

struct Readers {
  std::vector<TableSet*> sets;
  std::array<const TableSet*, 4> recent{};  // by their index, so that a repeated read costs one comparison
  uint64_t evaluation = 0;                  // the outermost tabled call during which it was last read
  std::shared_ptr<CallPatterns> calls;      // null unless they are all that was read, of a predicate that has grown
};

}  // namespace pvm
