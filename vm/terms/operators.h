// The operator table, which the reader and the writer share.
#pragma once

#include <cstdint>
#include <vector>

#include "vm/terms/atoms.h"

namespace pvm {

inline constexpr int kMaxPriority = 1200;
inline constexpr int kArgumentPriority = 999;

enum class OperatorType : uint8_t { kXfx, kXfy, kYfx, kFy, kFx, kXf, kYf };

struct Operator {
  bool Exists() const { return priority != 0; }
  bool IsWritten() const { return Exists() && !read_only; }
  // The highest priorities that its operands may have.
  int LeftPriority() const { return type == OperatorType::kYfx || type == OperatorType::kYf ? priority : priority - 1; }
  int RightPriority() const {
    return type == OperatorType::kXfy || type == OperatorType::kFy ? priority : priority - 1;
  }

  uint16_t priority = 0;  // 0 where the atom is no such operator
  OperatorType type = OperatorType::kXfx;
  // An everyday word that only another system makes an operator. It is read as one where nothing else would make
  // sense, and never written as one, so `action(left)` and `mode-1` mean and print what they do in plain Prolog.
  bool read_only = false;
};

struct OperatorEntry {
  Operator prefix;
  Operator infix;
  Operator postfix;
};

class Operators {
 public:
  // Starts with the standard operators.
  explicit Operators(AtomTable& atoms);

  OperatorEntry Find(Cell atom) const {
    return atom.AtomIndex() < entries_.size() ? entries_[atom.AtomIndex()] : OperatorEntry{};
  }
  // Replaces the atom's operator of the same class: prefix, infix or postfix. Priority 0 removes it.
  void Set(Cell atom, Operator definition);
  // The atoms that are operators.
  std::vector<Cell> Names() const;

 private:
  std::vector<OperatorEntry> entries_;  // by atom
};

}  // namespace pvm
