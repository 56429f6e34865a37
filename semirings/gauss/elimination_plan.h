// The part of a dense elimination that depends on the coefficients alone: all its pivots, rotations and resulting
// entries. What is left to do for one product is to pass the constants of its rows through a few steps.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "semirings/gauss/row_operations.h"
#include "semirings/gauss/success_function.h"

namespace pvm::gauss {

// The coefficients of a product: for each row its entries, and then one that ends it.
using Pattern = std::span<const Entry>;

inline constexpr uint32_t kFirstEnd = UINT32_MAX - 31;

// Its variable gives the row's kind, and the strain of the term that it is from.
inline Entry EndOfRow(RowKind kind, Strain strain) {
  return {0, kFirstEnd + 2 * static_cast<uint32_t>(strain) + static_cast<uint32_t>(kind)};
}

// Rows are numbered in the order of the pattern.
struct EliminationPlan {
  // Adds a multiple of the equality `source` to `row`.
  struct Substitution {
    uint32_t row;
    uint32_t source;
    double multiple;
  };
  struct Rotation {
    uint32_t pivot_row;
    uint32_t row;
    double cosine;
    double sine;
  };
  // A row that has no variable left.
  struct Residue {
    uint32_t row;
    RowKind kind;
  };
  // A row of the result or, if it has a pivot, a conditional.
  struct Output {
    uint32_t row;
    uint32_t pivot;
    uint32_t size;  // of its run of `entries`
    RowKind kind;
    double sign;
  };

  // Replaces the plan, and keeps the memory of its vectors.
  void Make(Pattern pattern, uint32_t kept, uint32_t variable_count, bool with_conditionals);

  std::vector<Substitution> substitutions;  // these come first
  std::vector<Rotation> rotations;
  std::vector<Residue> residues;
  std::vector<Output> outputs;
  std::vector<Entry> entries;
  Remainder remainder;  // of the pivots
  bool leaves_unconstrained = false;
  Strain strain = Strain::kNone;  // with kHides, the plan is unfinished and must not be followed
};

}  // namespace pvm::gauss
