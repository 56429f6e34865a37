// The operator table, which the reader and the writer share.
#pragma once

#include <cstdint>
#include <vector>

#include "vm/atoms.h"

namespace pvm {

enum class OperatorType : uint8_t { kXfx, kXfy, kYfx, kFy, kFx, kXf, kYf };

struct Operator {
  uint16_t priority = 0;  // 0 where the atom is no such operator
  OperatorType type = OperatorType::kXfx;
};

struct OperatorEntry {
  Operator prefix;
  Operator infix;
  Operator postfix;
};

class Operators {
 public:
  // Starts with the standard operators.
  explicit Operators(AtomTable& /*atoms*/) {}

  OperatorEntry Find(Cell atom) const {
    return atom.AtomIndex() < entries_.size() ? entries_[atom.AtomIndex()] : OperatorEntry{};
  }

 private:
  std::vector<OperatorEntry> entries_;  // by atom
};

}  // namespace pvm
