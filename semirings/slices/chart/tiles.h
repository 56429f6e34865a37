// One step of a chart, laid out for vector code that computes four neighbouring spans at once.
//
// The products of its children are summed over the splits first, and the rules are applied to those sums. Both go in
// tiles, whose sums stay in registers.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "semirings/slices/replay/weights.h"

namespace pvm::slices {

// A row of children, from the child of the first span on.
struct ChildRow {
  const double* values;
  size_t stride;  // between lanes
};

struct TiledRun {
  size_t count = 0;                    // of spans. Up to three more are read and written
  std::vector<ChildRow> children;      // by slot, then by turn
  std::vector<uint32_t> slot_starts;   // among those, and then their number
  std::vector<double> features;        // by four spans, then by feature
  std::vector<double> product_scales;  // these two are empty if all are 1
  std::vector<double> edge_scales;     // by StepTiles::other_edges
  double* values = nullptr;
  size_t stride = 0;
};

class StepTiles {
 public:
  static constexpr size_t kMostLefts = 2;
  static constexpr size_t kMostRights = 6;
  static constexpr size_t kMostHeads = 6;

  // The products of some neighbouring lanes of one slot with some of another.
  struct PairTile {
    Product::Part left;
    Product::Part right;
    uint32_t lefts = 1;
    uint32_t rights = 1;
    std::array<std::array<uint32_t, kMostRights>, kMostLefts> products{};  // past the last where none is needed
  };
  // The edges of some neighbouring lanes that are just a weight and a product.
  struct RuleTile {
    uint32_t first_lane;
    uint32_t lanes;
    std::vector<uint32_t> products;
    std::vector<double> weights;  // by product, then by lane
  };
  struct OtherEdge {
    const Edge* edge;
    double weight;
  };

  StepTiles(const Step& of, std::span<const double> edge_weights);

  // Underflow and overflow raise their flags.
  void Apply(const TiledRun& run, std::vector<double>& scratch) const;

  const Step& step;
  std::vector<PairTile> pairs;
  std::vector<uint32_t> other_products;
  std::vector<RuleTile> rules;
  std::vector<OtherEdge> other_edges;  // in the order of the step

 private:
  void TileProducts();
  void TileEdges(std::span<const double> edge_weights);
};

}  // namespace pvm::slices
