#include "semirings/slices/replay/blocks.h"

#include <absl/container/flat_hash_map.h>
#include <absl/container/inlined_vector.h>

#include <algorithm>
#include <limits>
#include <map>
#include <numeric>

namespace pvm::slices {
namespace {

using FeatureSet = absl::InlinedVector<uint32_t, 4>;  // sorted; one may come twice

// Numbers the distinct pairs of a lane and some features.
class SideBuilder {
 public:
  explicit SideBuilder(size_t lane_count) : sets_(lane_count) {}

  // Its number among those of the lane.
  uint32_t Add(uint32_t lane, FeatureSet features) {
    std::ranges::sort(features);
    if (!sets_[lane].empty() && sets_[lane].front() == features) return 0;
    const auto [place, is_new] = numbers_.try_emplace({lane, features}, static_cast<uint32_t>(sets_[lane].size()));
    if (is_new) sets_[lane].push_back(std::move(features));
    return place->second;
  }

  // If no lane has two places, and it `may_be_plain`, each of the first `plain_count` gets one.
  Side Finish(const Step& step, bool may_be_plain, size_t plain_count) {
    Side side;
    side.is_plain = may_be_plain && std::ranges::all_of(sets_, [](const auto& sets) { return sets.size() <= 1; });
    for (uint32_t lane = 0; lane < sets_.size(); ++lane) {
      if (side.is_plain && lane < plain_count) sets_[lane].resize(1);
      starts_.push_back(static_cast<uint32_t>(side.Size()));
      for (const FeatureSet& set : sets_[lane]) {
        for (const uint32_t feature : set)
          side.features.push_back({static_cast<uint32_t>(side.Size()), &step.features[feature]});
        side.lanes.push_back(lane);
      }
    }
    return side;
  }
  uint32_t PlaceOf(uint32_t lane, uint32_t number) const { return starts_[lane] + number; }

 private:
  std::vector<std::vector<FeatureSet>> sets_;
  absl::flat_hash_map<std::pair<uint32_t, FeatureSet>, uint32_t> numbers_;
  std::vector<uint32_t> starts_;
};

size_t PanelIndex(size_t row, size_t column, size_t row_count, size_t column_count) {
  const size_t top = row / kPanelRows * kPanelRows;
  return top * column_count + column * std::min(kPanelRows, Padded(row_count) - top) + row - top;
}

// In vector operations, roughly.
size_t CostOf(const Block& block) {
  const size_t sides = block.rows.Size() + block.columns.Size();
  return (block.is_dense ? block.EntryCount() / kLanes : 2 * block.EntryCount()) + sides;
}

}  // namespace

Blocks::Blocks(const Step& step) : step_(step), child_width_(Padded(step.slots.front().shape->lane_count)) {
  for (std::span<const Edge> rest = step.edges; !rest.empty();) {
    const auto level = [&](const Edge& edge) { return step.levels[edge.head]; };
    const std::span<const Edge> edges(rest.begin(), std::ranges::upper_bound(rest, level(rest.front()), {}, level));
    rest = rest.subspan(edges.size());
    Block block = Arrange(edges, false);
    if (!block.rows.is_plain && !block.rows.features.empty()) {
      if (Block other = Arrange(edges, true); CostOf(other) < CostOf(block)) block = std::move(other);
    }
    for (const uint32_t number : block.edge_entries) {
      const auto height = static_cast<uint32_t>(Padded(block.rows.Size()));
      const auto [row, column] =
          block.is_dense ? Block::Entry{number % height, number / height} : block.entries[number];
      terms_.push_back({0, static_cast<uint32_t>(blocks_.size()), row, column, block.columns.lanes[column]});
    }
    blocks_.push_back(std::move(block));
  }
}

// A feature that all the edges of a lane have goes to the rows, and one that all those from a child have to the
// columns.
Block Blocks::Arrange(std::span<const Edge> edges, bool prefers_columns) const {
  const size_t source_count = child_width_ + step_.lane_count;
  std::vector<uint32_t> sources;
  std::vector<FeatureSet> common(source_count);
  std::vector<bool> is_read(source_count);
  const auto own_features = [&](const Edge& edge, bool are_shared) {
    FeatureSet features;
    for (const Item& item : step_.ItemsOf(edge)) {
      if (item.kind == Item::Kind::kFeature && item.is_shared == are_shared) features.push_back(item.id);
    }
    return features;
  };
  const auto take = [](FeatureSet& from, uint32_t feature) {
    const auto found = std::ranges::find(from, feature);
    return found != from.end() && (from.erase(found), true);
  };
  for (const Edge& edge : edges) {
    const Item& child = *std::ranges::find(step_.ItemsOf(edge), Item::Kind::kChild, &Item::kind);
    sources.push_back(child.lane + (child.id == kSameSlice ? static_cast<uint32_t>(child_width_) : 0));
    FeatureSet& known = common[sources.back()];
    if (is_read[sources.back()] && known.empty()) continue;
    FeatureSet features = own_features(edge, false);
    if (!is_read[sources.back()]) known = features;
    is_read[sources.back()] = true;
    known.erase(std::remove_if(known.begin(), known.end(), [&](uint32_t each) { return !take(features, each); }),
                known.end());
  }

  SideBuilder rows(step_.lane_count);
  SideBuilder columns(source_count);
  std::vector<Block::Entry> places;
  for (size_t i = 0; i < edges.size(); ++i) {
    FeatureSet of_row = own_features(edges[i], true);
    FeatureSet rest = own_features(edges[i], false);
    FeatureSet of_column = common[sources[i]];
    for (const uint32_t feature : of_column) take(rest, feature);
    FeatureSet& taker = prefers_columns ? of_column : of_row;
    taker.insert(taker.end(), rest.begin(), rest.end());
    places.push_back({rows.Add(edges[i].head, std::move(of_row)), columns.Add(sources[i], std::move(of_column))});
  }

  Block block;
  const bool is_only_block = edges.size() == step_.edges.size();
  const bool reads_child = std::ranges::max(sources) < child_width_;
  block.rows = rows.Finish(step_, is_only_block && reads_child, step_.lane_count);
  block.columns = columns.Finish(step_, is_only_block && reads_child, step_.slots.front().shape->lane_count);
  block.first_edge = static_cast<uint32_t>(edges.data() - step_.edges.data());
  const size_t height = Padded(block.rows.Size());
  block.is_dense = height * block.columns.Size() <= 8 * edges.size() + 64;
  absl::flat_hash_map<std::pair<uint32_t, uint32_t>, uint32_t> numbers;
  for (size_t i = 0; i < edges.size(); ++i) {
    const Block::Entry entry{rows.PlaceOf(edges[i].head, places[i].row), columns.PlaceOf(sources[i], places[i].column)};
    auto number = static_cast<uint32_t>(block.is_dense ? entry.column * height + entry.row : block.entries.size());
    if (!block.is_dense) number = numbers.try_emplace({entry.row, entry.column}, number).first->second;
    if (!block.is_dense && number == block.entries.size()) block.entries.push_back(entry);
    block.edge_entries.push_back(number);
  }
  return block;
}

void Blocks::Weigh(const Weights& weights, std::span<const Probability> edge_weights, size_t symbol_count) {
  is_usable_ = true;
  for (Block& block : blocks_) {
    Vectors by_entry(block.EntryCount());
    for (size_t i = 0; i < block.edge_entries.size(); ++i) {
      const Probability weight = edge_weights[block.first_edge + i];
      const double value = terms_[block.first_edge + i].weight = weight.Value();
      if (weight.Exponent() != 0 && !(std::isfinite(value) && Probability(value) == weight)) is_usable_ = false;
      double& entry = by_entry[block.edge_entries[i]];
      entry = weights.GetAlgebra() == Algebra::kSumProduct ? entry + value : std::max(entry, value);
    }
    Weigh(block.rows, weights, symbol_count);
    Weigh(block.columns, weights, symbol_count);
    if (!block.is_dense) {
      block.matrix = std::move(by_entry);
      continue;
    }
    const size_t row_count = block.rows.Size();
    const size_t column_count = block.columns.Size();
    block.matrix.assign(Padded(row_count) * Padded(column_count), 0);
    block.transposed.assign(block.matrix.size(), 0);
    for (size_t across = 0; across < column_count; ++across) {
      for (size_t down = 0; down < row_count; ++down) {
        const double entry = by_entry[across * Padded(row_count) + down];
        block.matrix[PanelIndex(down, across, row_count, column_count)] = entry;
        block.transposed[PanelIndex(across, down, column_count, row_count)] = entry;
      }
    }
  }
}

void Blocks::Weigh(Side& side, const Weights& weights, size_t symbol_count) {
  constexpr size_t kLargestTable = size_t{1} << 23;
  const size_t width = Padded(side.Size());
  side.tables.clear();
  side.bells.clear();
  side.offsets.clear();
  side.lone_symbols.clear();
  side.lone_densities.clear();
  std::map<uint32_t, std::vector<Side::Lone>> by_observation;
  for (const Side::Lone use : side.features) {
    if (use.feature->kind != Feature::Kind::kMark) by_observation[use.feature->observations.front()].push_back(use);
  }
  for (const auto& [observation, uses] : by_observation) {
    const bool fills_vectors = 2 * kLanes * uses.size() >= width;
    if (uses.front().feature->kind == Feature::Kind::kDensity) {
      side.offsets.resize(side.Size(), 0);
      side.offsets.resize(width, -std::numeric_limits<double>::infinity());
      Side::Bells bells{observation, std::vector<double>(width), std::vector<double>(width)};
      const size_t lone_count = side.lone_densities.size();
      for (const Side::Lone use : uses) {
        const em::DensityForm* const normal = weights.NormalOf(*use.feature);
        if (!fills_vectors || normal == nullptr || normal->centre.size() != 1 || bells.roots[use.place] != 0) {
          side.lone_densities.push_back(use);
          continue;
        }
        bells.centres[use.place] = normal->centre[0];
        bells.roots[use.place] = normal->root[0];
        side.offsets[use.place] += normal->offset;
      }
      if (side.lone_densities.size() != lone_count + uses.size()) side.bells.push_back(std::move(bells));
    } else if (fills_vectors && symbol_count * width <= kLargestTable) {
      Side::Table& table = side.tables.emplace_back(Side::Table{observation, Vectors(symbol_count * width, 1)});
      std::vector<bool> is_taken(width);
      for (const Side::Lone use : uses) {
        if (is_taken[use.place]) side.lone_symbols.push_back(use);
        for (size_t symbol = 0; symbol < symbol_count && !is_taken[use.place]; ++symbol) {
          table.weights[symbol * width + use.place] = weights.OfSymbol(*use.feature, symbol);
        }
        is_taken[use.place] = true;
      }
    } else {
      side.lone_symbols.insert(side.lone_symbols.end(), uses.begin(), uses.end());
    }
  }
}

}  // namespace pvm::slices
