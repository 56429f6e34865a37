// Instances of one term, as columns: what inference finds of a goal or of a pattern of subgoals.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "semirings/base/mixture.h"
#include "vm/base/probability.h"
#include "vm/terms/cell.h"
#include "vm/terms/freezer.h"
#include "vm/terms/hash_slots.h"

namespace pvm {

// The middle of a long series, where each step has the rows of the one before, but for integers that move on by fixed
// strides. Only its first step is listed, and the masses that are listed for that do not count.
struct RowGrid {
  bool IsEmpty() const { return masses.empty(); }
  size_t StepCount() const { return masses.size() / period; }

  size_t first_row = 0;
  size_t period = 1;             // the rows of a step
  std::vector<int64_t> strides;  // by variable; a binding that moves is never negative
  std::vector<double> masses;    // of all its rows; none is zero or subnormal
};

struct Instances {
  std::span<const Cell> BindingsOf(size_t row) const { return std::span(bindings).subspan(row * width, width); }
  // Puts the rows in the standard order of their terms. Returns the former number of each.
  std::vector<uint32_t> Sort(Terms& heap);
  // A binding of one of the grid's listed rows, so many steps on.
  Cell GridBinding(size_t row, size_t column, size_t steps) const {
    const Cell first = BindingsOf(grid.first_row + row)[column];
    const int64_t stride = grid.strides[column];
    return stride == 0 ? first : Cell::Int(first.IntValue() + static_cast<int64_t>(steps) * stride);
  }
  // Lists the rows of the grid like any others, and empties it.
  void ListGrid();

  size_t count = 0;            // of the listed rows
  size_t width = 0;            // the number of the term's variables
  std::vector<Cell> bindings;  // of those, from left to right, row after row; the cells of a row are frozen together

  // Each of these has a value for each row, or is empty.
  std::vector<Probability> masses;  // where values are probabilities
  std::vector<Cell> terms;          // where they are not; on the heap
  std::vector<int32_t> orders;      // where the fewest densities win
  // Of the real variables in the bindings of named variables, by their numbers. The weights need not sum to 1.
  std::vector<FlatMixture> mixtures;

  RowGrid grid;  // only hindsight on slices has one
};

// Binds a term's variables as in a row. `thawer` then has the row's real variables.
void BindAll(Terms& terms, std::span<const Cell> variables, std::span<const Cell> bindings, Thawer& thawer);
// A copy of the term with those bindings, on the heap.
Cell InstanceOf(Terms& terms, Cell term, std::span<const Cell> variables, std::span<const Cell> bindings);

// Gives each distinct binding of some variables a row.
class InstanceRows {
 public:
  InstanceRows(std::span<const Cell> variables, Instances& instances) : variables_(variables), instances_(instances) {
    instances.width = variables.size();
  }

  // The row of their present bindings, which `freezer` freezes.
  size_t Find(Freezer& freezer);

 private:
  std::span<const Cell> variables_;
  Instances& instances_;
  std::vector<Cell> key_;
  HashSlots rows_;  // from 1
};

}  // namespace pvm
