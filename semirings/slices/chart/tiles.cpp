#include "semirings/slices/chart/tiles.h"

#include <algorithm>
#include <map>

#include "semirings/circuit/lanes.h"
#include "semirings/circuit/vector_code.h"

namespace pvm::slices {
namespace {

using lanes::Store;
using lanes::Vector;

PVM_INLINE Vector FourAt(const double* from) { return lanes::Load<Vector>(from); }
PVM_INLINE Vector FourOf(double value) { return lanes::All<Vector>(value); }

PVM_INLINE uint32_t TurnsOfSlot(const TiledRun& run, uint32_t slot) {
  return run.slot_starts[slot + 1] - run.slot_starts[slot];
}

template <size_t kLefts, size_t kRights>
PVM_INLINE void SumPairs(const StepTiles::PairTile& tile, const TiledRun& run, size_t at, double* products) {
  const ChildRow* left = run.children.data() + run.slot_starts[tile.left.slot];
  const ChildRow* right = run.children.data() + run.slot_starts[tile.right.slot];
  const uint32_t left_turns = TurnsOfSlot(run, tile.left.slot);
  const uint32_t right_turns = TurnsOfSlot(run, tile.right.slot);
  const size_t left_step = left_turns == 1 ? 0 : 1;
  const size_t right_step = right_turns == 1 ? 0 : 1;
  const size_t left_lane = tile.left.lane;
  const size_t right_lane = tile.right.lane;
  Vector sums[kLefts][kRights] = {};
  for (uint32_t turns = std::max(left_turns, right_turns); turns != 0;
       --turns, left += left_step, right += right_step) {
    Vector lefts[kLefts];
#pragma GCC unroll 2
    for (size_t i = 0; i < kLefts; ++i) lefts[i] = FourAt(left->values + at + (left_lane + i) * left->stride);
    const double* value = right->values + at + right_lane * right->stride;
#pragma GCC unroll 6
    for (size_t j = 0; j < kRights; ++j, value += right->stride) {
      const Vector other = FourAt(value);
#pragma GCC unroll 2
      for (size_t i = 0; i < kLefts; ++i) sums[i][j] += lefts[i] * other;
    }
  }
#pragma GCC unroll 2
  for (size_t i = 0; i < kLefts; ++i) {
#pragma GCC unroll 6
    for (size_t j = 0; j < kRights; ++j) Store(products + kLanes * tile.products[i][j], sums[i][j]);
  }
}

template <size_t kRights = StepTiles::kMostRights>
PVM_INLINE void SumAnyPairs(const StepTiles::PairTile& tile, const TiledRun& run, size_t at, double* products) {
  if constexpr (kRights > 1) {
    if (tile.rights < kRights) return SumAnyPairs<kRights - 1>(tile, run, at, products);
  }
  tile.lefts == 1 ? SumPairs<1, kRights>(tile, run, at, products) : SumPairs<2, kRights>(tile, run, at, products);
}

PVM_INLINE Vector SumOfProduct(const Product& product, const TiledRun& run, size_t at) {
  uint32_t turns = 1;
  for (const Product::Part part : product.parts) turns = std::max(turns, TurnsOfSlot(run, part.slot));
  Vector sum = {};
  for (uint32_t turn = 0; turn < turns; ++turn) {
    Vector term = FourOf(1);
    for (const auto [slot, lane] : product.parts) {
      const ChildRow& child = run.children[run.slot_starts[slot] + (TurnsOfSlot(run, slot) == 1 ? 0 : turn)];
      term *= FourAt(child.values + at + lane * child.stride);
    }
    sum += term;
  }
  return sum;
}

// Two sums for each lane, as one would wait for each addition.
template <size_t kHeads = StepTiles::kMostHeads>
PVM_INLINE void ApplyRules(const StepTiles::RuleTile& tile, const double* products, double* values) {
  if constexpr (kHeads > 1) {
    if (tile.lanes < kHeads) return ApplyRules<kHeads - 1>(tile, products, values);
  }
  Vector sums[2][kHeads] = {};
  const double* weight = tile.weights.data();
  for (size_t index = 0; index < tile.products.size(); index += 2) {
#pragma GCC unroll 2
    for (size_t set = 0; set < 2; ++set) {
      const Vector product = FourAt(products + kLanes * tile.products[index + set]);
#pragma GCC unroll 6
      for (size_t i = 0; i < kHeads; ++i) sums[set][i] += FourOf(*weight++) * product;
    }
  }
#pragma GCC unroll 6
  for (size_t i = 0; i < kHeads; ++i) Store(values + kLanes * (tile.first_lane + i), sums[0][i] + sums[1][i]);
}

PVM_INLINE void ApplyTiles(const StepTiles& tiles, const TiledRun& run, double* products, double* values) {
  const Step& step = tiles.step;
  for (size_t at = 0; at < run.count; at += kLanes) {
    for (const StepTiles::PairTile& tile : tiles.pairs) SumAnyPairs(tile, run, at, products);
    for (const uint32_t index : tiles.other_products) {
      Store(products + kLanes * index, SumOfProduct(step.products[index], run, at));
    }
    for (size_t index = 0; index < run.product_scales.size(); ++index) {
      Store(products + kLanes * index, FourAt(products + kLanes * index) * FourOf(run.product_scales[index]));
    }
    for (const StepTiles::RuleTile& tile : tiles.rules) ApplyRules(tile, products, values);
    const double* const features = run.features.data() + at * step.features.size();
    for (size_t index = 0; index < tiles.other_edges.size(); ++index) {
      const auto [edge, weight] = tiles.other_edges[index];
      Vector term = FourOf(run.edge_scales.empty() ? weight : weight * run.edge_scales[index]);
      if (edge->product != kNone) term *= FourAt(products + kLanes * edge->product);
      for (const Item& item : step.ItemsOf(*edge)) {
        if (item.kind == Item::Kind::kFeature) term *= FourAt(features + kLanes * item.id);
        if (item.kind == Item::Kind::kChild && item.id == kSameSlice) term *= FourAt(values + kLanes * item.lane);
      }
      Store(values + kLanes * edge->head, FourAt(values + kLanes * edge->head) + term);
    }
    for (size_t lane = 0; lane < step.shape->lane_count; ++lane) {
      Store(run.values + at + lane * run.stride, FourAt(values + kLanes * lane));
    }
  }
}

// They are not inlined, so all their arithmetic is done before the caller tests the flags.
[[gnu::noinline]] PVM_AVX2 void ApplyWithAvx2(const StepTiles& tiles, const TiledRun& run, double* products,
                                              double* values) {
  ApplyTiles(tiles, run, products, values);
}
[[gnu::noinline]] void ApplyPortably(const StepTiles& tiles, const TiledRun& run, double* products, double* values) {
  ApplyTiles(tiles, run, products, values);
}

}  // namespace

StepTiles::StepTiles(const Step& of, std::span<const double> edge_weights) : step(of) {
  TileProducts();
  TileEdges(edge_weights);
}

// Each tile is the part of a cell of a fixed grid that holds products.
void StepTiles::TileProducts() {
  std::map<std::array<size_t, 4>, std::vector<uint32_t>> cells;
  for (uint32_t index = 0; index < step.products.size(); ++index) {
    const std::vector<Product::Part>& parts = step.products[index].parts;
    if (parts.size() != 2) {
      other_products.push_back(index);
    } else {
      cells[{parts[0].slot, parts[1].slot, parts[1].lane / kMostRights, parts[0].lane / kMostLefts}].push_back(index);
    }
  }
  for (const auto& [cell, members] : cells) {
    PairTile& tile =
        pairs.emplace_back(PairTile{step.products[members[0]].parts[0], step.products[members[0]].parts[1]});
    for (const uint32_t index : members) {
      tile.left.lane = std::min(tile.left.lane, step.products[index].parts[0].lane);
      tile.right.lane = std::min(tile.right.lane, step.products[index].parts[1].lane);
    }
    for (auto& row : tile.products) row.fill(static_cast<uint32_t>(step.products.size()));
    for (const uint32_t index : members) {
      const uint32_t i = step.products[index].parts[0].lane - tile.left.lane;
      const uint32_t j = step.products[index].parts[1].lane - tile.right.lane;
      tile.products[i][j] = index;
      tile.lefts = std::max(tile.lefts, i + 1);
      tile.rights = std::max(tile.rights, j + 1);
    }
  }
}

void StepTiles::TileEdges(std::span<const double> edge_weights) {
  std::vector<std::map<uint32_t, std::array<double, kMostHeads>>> columns((step.lane_count + kMostHeads - 1) /
                                                                          kMostHeads);
  const auto varies = [](const Item& item) {
    return item.kind == Item::Kind::kFeature || (item.kind == Item::Kind::kChild && item.id == kSameSlice);
  };
  for (size_t index = 0; index < step.edges.size(); ++index) {
    const Edge& edge = step.edges[index];
    if (edge.product == kNone || std::ranges::any_of(step.ItemsOf(edge), varies)) {
      other_edges.push_back({&edge, edge_weights[index]});
    } else {
      columns[edge.head / kMostHeads][edge.product][edge.head % kMostHeads] += edge_weights[index];
    }
  }
  for (uint32_t first = 0; first < step.lane_count; first += kMostHeads) {
    RuleTile& tile =
        rules.emplace_back(RuleTile{first, std::min<uint32_t>(kMostHeads, step.lane_count - first), {}, {}});
    for (const auto& [product, weights] : columns[first / kMostHeads]) {
      tile.products.push_back(product);
      tile.weights.insert(tile.weights.end(), weights.begin(), weights.begin() + tile.lanes);
    }
    if (tile.products.size() % 2 != 0) tile.products.push_back(tile.products.front());
    tile.weights.resize(tile.products.size() * tile.lanes);
  }
}

void StepTiles::Apply(const TiledRun& run, std::vector<double>& scratch) const {
  const size_t product_words = kLanes * (step.products.size() + 1);
  scratch.resize(std::max(scratch.size(), product_words + kLanes * step.lane_count));
  (HasAvx2() ? ApplyWithAvx2 : ApplyPortably)(*this, run, scratch.data(), scratch.data() + product_words);
}

}  // namespace pvm::slices
