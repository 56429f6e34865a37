// A hole stands in a traced term for a ground value that changes from step to step: a position, the rest of a list, or
// a datum read through one. It names a register of the hole program, which holds that value as one word.
#pragma once

#include <bit>
#include <cstdint>
#include <stdexcept>
#include <string>

#include "vm/terms/cell.h"
#include "vm/terms/errors.h"

namespace pvm::slices {

using Word = uint64_t;
using Register = uint32_t;
inline constexpr uint32_t kNone = UINT32_MAX;

enum class WordType : uint8_t {
  kTerm,     // a frozen ground cell, or a place in a packed list (see Letters)
  kInteger,  // a cell that is known to be a small integer
  kFloat,    // the bits of a double
};

// No term holds a cut barrier, so holes borrow its tag. The freezer passes them by, as it does atoms.
inline Cell HoleOf(Register index, WordType type) {
  return Cell::MetaCell(Meta::kCutBarrier, index, static_cast<uint32_t>(type));
}
inline bool IsHole(Cell cell) { return cell.Is(Meta::kCutBarrier); }
inline Register RegisterOf(Cell hole) { return hole.High(); }
inline WordType TypeOf(Cell hole) { return static_cast<WordType>(hole.Low()); }

inline double FloatOf(Word word) { return std::bit_cast<double>(word); }
inline Word WordOf(double real) { return std::bit_cast<Word>(real); }
inline int64_t IntegerOf(Word word) { return Cell{word}.IntValue(); }

// Ends the attempt, so that ordinary tabling runs. The message tells the user why.
struct Declined : std::runtime_error {
  explicit Declined(const std::string& reason) : std::runtime_error(reason) {}
};

// The same, where a trace that keeps real variables might go on.
struct DeclinedReals : Declined {
  using Declined::Declined;
};

}  // namespace pvm::slices
