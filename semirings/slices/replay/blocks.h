// A step of a chain as linear algebra. Each level of its lanes is one block:
//
//   lanes ⊕= row weights ⊙ (matrix · (column weights ⊙ children))
//
// A row is a lane with some features, and a column is a child with some. Only their weights change with the data.
#pragma once

#include <boost/align/aligned_allocator.hpp>
#include <span>
#include <vector>

#include "semirings/circuit/lanes.h"
#include "semirings/slices/replay/weights.h"
#include "vm/base/components.h"

namespace pvm::slices {

constexpr size_t Padded(size_t count) { return (count + kLanes - 1) / kLanes * kLanes; }

// Doubles that start at a cache line, so that no vector of them lies across two.
using Vectors = std::vector<double, boost::alignment::aligned_allocator<double, 64>>;

// The rows or the columns of a block.
struct Side {
  // The product of the features that observe one symbol: a padded row for each value of it.
  struct Table {
    uint32_t observation;
    Vectors weights;
  };
  // The normal densities of one observation. See em::DensityForm; the root is 0 where there is none.
  struct Bells {
    uint32_t observation;
    std::vector<double> centres;
    std::vector<double> roots;
  };
  struct Lone {
    uint32_t place;
    const Feature* feature;
  };

  size_t Size() const { return lanes.size(); }
  bool HasDensities() const { return !offsets.empty(); }
  // Whether its weights must be computed for each step, and cannot just be pointed to.
  bool IsComputed() const { return tables.size() > 1 || HasDensities() || !lone_symbols.empty(); }

  std::vector<uint32_t> lanes;  // those of columns count the child's padded lanes first, then the slice's own
  bool is_plain = false;        // they are all the lanes, in order
  std::vector<Lone> features;   // all of them, marks too

  std::vector<Table> tables;
  std::vector<Bells> bells;
  std::vector<double> offsets;  // of the base-2 logarithms; minus infinity in the padding
  // Those that too few places share for a vector to pay.
  std::vector<Lone> lone_symbols;
  std::vector<Lone> lone_densities;
};

// A dense matrix is cut into panels of rows, whose sums fit the registers. Each panel is stored by columns.
inline constexpr size_t kPanelRows = 8 * kLanes;

struct Block {
  struct Entry {
    uint32_t row;
    uint32_t column;
  };

  size_t EntryCount() const { return is_dense ? columns.Size() * Padded(rows.Size()) : entries.size(); }

  Side rows;
  Side columns;
  uint32_t first_edge = 0;
  std::vector<uint32_t> edge_entries;
  bool is_dense = false;
  std::vector<Entry> entries;  // of a sparse matrix, by rows; those of a dense one count down each padded column

  Vectors matrix;      // in panels, or by entry
  Vectors transposed;  // in panels
};

class Blocks {
 public:
  // An edge as the kernels see it.
  struct Term {
    double weight;
    uint32_t block;
    uint32_t row;
    uint32_t column;
    uint32_t source;  // as in the lanes of the columns
  };

  explicit Blocks(const Step& step);

  // Fills in the numbers. `symbol_count` is the size of the alphabet.
  void Weigh(const Weights& weights, std::span<const Probability> edge_weights, size_t symbol_count);
  // False if a weight is out of a double's range.
  bool IsUsable() const { return is_usable_; }

  std::span<const Block> All() const { return blocks_; }
  std::span<const Term> Terms() const { return terms_; }
  size_t ChildWidth() const { return child_width_; }
  // One block that maps all of the child's lanes to all of the slice's.
  bool IsPlain() const {
    return blocks_.size() == 1 && blocks_[0].is_dense && blocks_[0].rows.is_plain && blocks_[0].columns.is_plain;
  }

 private:
  Block Arrange(std::span<const Edge> edges, bool prefers_columns) const;
  void Weigh(Side& side, const Weights& weights, size_t symbol_count);

  const Step& step_;
  size_t child_width_;
  std::vector<Block> blocks_;
  std::vector<Term> terms_;
  bool is_usable_ = true;
};

}  // namespace pvm::slices
