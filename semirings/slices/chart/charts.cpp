#include "semirings/slices/chart/charts.h"

#include <algorithm>
#include <array>
#include <cfenv>
#include <cmath>
#include <utility>

#include "semirings/circuit/lanes.h"
#include "vm/base/optimisations.h"
#include "vm/terms/memory_limit.h"

namespace pvm::slices {
namespace {

constexpr int kOutOfRange = FE_UNDERFLOW | FE_OVERFLOW | FE_INVALID;

size_t StrideOf(const Row& row) { return row.Count() + kLanes - 1; }

std::span<double> ValuesOf(const Shape& shape, const Row& row) {
  return {row.values, row.Count() == 0 ? 0 : StrideOf(row) * shape.lane_count};
}

// Of the spans of a row, those that have a derivation.
int64_t ParsedCount(const Shape& shape, const Row& row) {
  int64_t count = 0;
  for (size_t start = 0; start < row.Count(); ++start) {
    double sum = 0;
    for (size_t lane = 0; lane < shape.lane_count; ++lane) sum += row.values[lane * StrideOf(row) + start];
    count += sum != 0 ? 1 : 0;
  }
  return count;
}

}  // namespace

const SliceSolver::Solved* Charts::Solve(Shape& shape, std::span<const Word> holes, const Step& step) {
  if (shape.IsSpan()) RequireManyParses(shape, holes);
  if (!rows_.Start(shape, holes, step) || !MayStart()) return nullptr;
  const bool has_room = rows_.Plan() && Allocate();
  if (!has_room && shape.IsSpan()) throw Declined("a sentence has too many spans for a chart");
  if (!has_room || !Compute()) {
    refused_ = {rows_.Subject(), rows_.TopStart(), rows_.TopStart() + rows_.TopWidth()};
    return nullptr;
  }
  const Row& top = rows_.LayerOf(shape).by_width.back();
  const double exponent = -gain_ * static_cast<double>(rows_.TopWidth());
  const Probability scale(std::exp2(exponent - std::round(exponent)), std::round(exponent));
  solved_.values.clear();
  for (size_t lane = 0; lane < shape.lane_count; ++lane) {
    solved_.values.push_back(Probability(top.values[lane * StrideOf(top)]) * scale);
  }
  ++tracer_.GetMachine().GetOptimisations().charts.uses;
  return &solved_;
}

// Tables on difference lists visit only the spans that have a parse. So a long sentence gets a chart only if many of
// the spans of its first words have one.
void Charts::RequireManyParses(Shape& shape, std::span<const Word> holes) {
  constexpr int64_t kLongSentence = 32;
  constexpr int64_t kFirstWords = 24;
  constexpr std::array<int64_t, 3> kWidths = {8, 9, 10};
  if (has_many_parses_ || IntegerOf(holes[1]) - IntegerOf(holes[0]) <= kLongSentence) return;
  const std::array first_words{holes[0], Cell::Int(IntegerOf(holes[0]) + kFirstWords).bits};
  if (rows_.Start(shape, first_words, tracer_.StepAt(shape, first_words)) && rows_.Plan() && Allocate() && Compute()) {
    for (const int64_t width : kWidths) {
      for (const Rows::Layer& layer : rows_.Layers()) {
        has_many_parses_ =
            has_many_parses_ || 3 * ParsedCount(*layer.shape, layer.by_width[width]) > kFirstWords - width;
      }
    }
  }
  if (!has_many_parses_) throw Declined("few spans of its sentences have a parse, so tabling is quicker");
  tracer_.StepAt(shape, holes);
}

// Charts share nothing, so spans that overlap again and again are better off as nodes.
bool Charts::MayStart() {
  constexpr int64_t kMostOverlaps = 4;
  const uint64_t subject = rows_.Subject();
  const int64_t begin = rows_.TopStart();
  const int64_t end = begin + rows_.TopWidth();
  if (refused_ && refused_->subject == subject && refused_->begin <= begin && end <= refused_->end) return false;
  Coverage& coverage = coverages_.try_emplace(subject, Coverage{begin, end}).first->second;
  coverage = {std::min(coverage.begin, begin), std::max(coverage.end, end), coverage.total_width + end - begin};
  return coverage.total_width <= kMostOverlaps * (coverage.end - coverage.begin);
}

bool Charts::Allocate() {
  // A sparse grammar needs few of a larger chart's spans.
  constexpr size_t kMostValues = size_t{1} << 25;
  size_t size = 0;
  for (const Rows::Layer& layer : rows_.Layers()) {
    for (const Row& row : layer.by_width) size += row.Count() == 0 ? 0 : StrideOf(row) * layer.shape->lane_count;
  }
  if (size > kMostValues) return false;
  if (size > values_.size()) {
    ClaimMemory(size * sizeof(double));
    values_ = std::vector<double>(size);
  }
  double* next = values_.data();
  for (Rows::Layer& layer : rows_.Layers()) {
    for (Row& row : layer.by_width) {
      row.values = next;
      next += ValuesOf(*layer.shape, row).size();
    }
  }
  return true;
}

bool Charts::Compute() {
  constexpr int64_t kWidthsPerCheck = 8;
  const Choices& choices = tracer_.GetMachine().GetChoices();
  // A trace may have met new choices.
  if (std::exchange(weighed_steps_, tracer_.Steps().size()) != tracer_.Steps().size()) {
    weights_ = std::make_unique<Weights>(Algebra::kSumProduct, choices, em::Parameters::Of(choices));
  }
  if (std::exchange(has_extreme_weight_, false)) tiles_.clear();
  gain_ = 0;
  solved_.slice_count = solved_.work = 0;
  std::feclearexcept(kOutOfRange);
  for (int64_t width = 0; width <= rows_.TopWidth(); ++width) {
    tracer_.GetMachine().Poll();
    for (const Rows::Layer& layer : rows_.Layers()) {
      if (!ComputeRow(*layer.shape, layer.by_width[width], width)) return false;
    }
    if (width != 1 && (width == 0 || width % kWidthsPerCheck != 0)) continue;
    if (std::fetestexcept(kOutOfRange) != 0) return false;
    KeepInRange(width);
  }
  return std::fetestexcept(kOutOfRange) == 0 && !has_extreme_weight_;
}

bool Charts::ComputeRow(const Shape& shape, const Row& row, int64_t width) {
  if (row.Count() == 0) return true;
  for (const RowRun& run : rows_.RunsOf(row)) {
    // Its values would need their orders too.
    if (run.step->has_densities && tracer_.Options().traits.has_real_variables) return false;
    const StepTiles& tiles = TilesOf(*run.step);
    run_.count = run.count;
    run_.values = row.values + (run.start - row.begin);
    run_.stride = StrideOf(row);
    LoadChildren(run);
    LoadFeatures(run);
    if (!LoadScales(tiles, run, width)) return false;
    tiles.Apply(run_, scratch_);
    solved_.slice_count += run.count;
    solved_.work += run.count * (run.step->edges.size() + run_.children.size() / 2 * run.step->products.size());
  }
  for (size_t lane = 0; lane < shape.lane_count; ++lane) {
    std::fill_n(row.values + lane * StrideOf(row) + row.Count(), kLanes - 1, 0.0);
  }
  return true;
}

double Charts::AsDouble(Probability weight) {
  const double value = weight.Value();
  has_extreme_weight_ = has_extreme_weight_ || (!weight.IsZero() && !std::isnormal(value));
  return value;
}

const StepTiles& Charts::TilesOf(const Step& step) {
  tiles_.resize(std::max<size_t>(tiles_.size(), step.id + 1));
  if (!tiles_[step.id]) {
    std::vector<double> edge_weights;
    for (const Probability weight : weights_->OfEdges(step)) edge_weights.push_back(AsDouble(weight));
    tiles_[step.id] = std::make_unique<StepTiles>(step, edge_weights);
  }
  return *tiles_[step.id];
}

void Charts::LoadChildren(const RowRun& run) {
  run_.slot_starts.assign(1, 0);
  for (const SpanLink& link : rows_.LinksOf(run)) {
    run_.slot_starts.push_back(run_.slot_starts.back() + static_cast<uint32_t>(link.turns));
  }
  run_.children.resize(run_.slot_starts.back());
  ChildRow* child = run_.children.data();
  for (const SpanLink& link : rows_.LinksOf(run)) {
    const Row* const by_width = rows_.LayerOf(*link.shape).by_width.data();
    for (int64_t turn = 0; turn < link.turns; ++turn) {
      const Row& row = by_width[link.WidthIn(turn)];
      *child++ = {row.values + (run.start + link.OffsetIn(turn) - row.begin), StrideOf(row)};
    }
  }
}

void Charts::LoadFeatures(const RowRun& run) {
  const std::vector<Feature>& features = run.step->features;
  if (features.empty()) return;
  run_.features.assign((run.count + kLanes - 1) * features.size(), 0);
  for (size_t slice = 0; slice < run.count; ++slice) {
    const Word* const observed = rows_.ObservedIn(run, slice);
    double* value = run_.features.data() + slice / kLanes * kLanes * features.size() + slice % kLanes;
    for (const Feature& feature : features) {
      *value = feature.kind == Feature::Kind::kSymbol ? weights_->OfSymbol(feature, observed[feature.observations[0]])
                                                      : AsDouble(weights_->OfFeature(feature, observed));
      value += kLanes;
    }
  }
}

// A derivation gains for the part of the width that its children leave. False if that differs between turns.
bool Charts::LoadScales(const StepTiles& tiles, const RowRun& run, int64_t width) {
  run_.product_scales.clear();
  run_.edge_scales.clear();
  if (gain_ == 0) return true;
  const auto scale_of = [&](int64_t rest) { return rest == 0 ? 1 : std::exp2(gain_ * static_cast<double>(rest)); };
  const std::span<const SpanLink> links = rows_.LinksOf(run);
  for (const Product& product : run.step->products) {
    int64_t rest = width;
    int change = 0;
    for (const Product::Part part : product.parts) {
      rest -= links[part.slot].width;
      change += links[part.slot].width_step;
    }
    if (change != 0) return false;
    run_.product_scales.push_back(scale_of(rest));
  }
  for (const auto& [edge, weight] : tiles.other_edges) {
    const auto is_own = [](const Item& item) { return item.kind == Item::Kind::kChild && item.id == kSameSlice; };
    const int64_t own_lanes = std::ranges::count_if(run.step->ItemsOf(*edge), is_own);
    run_.edge_scales.push_back(scale_of(((edge->product == kNone ? 1 : 0) - own_lanes) * width));
  }
  return true;
}

// Changes the gain if the largest value of this width is far from 1.
void Charts::KeepInRange(int64_t width) {
  constexpr double kFarthestBits = 200;
  constexpr double kBitsOfGain = 0x1p24;  // so that its product with a width is exact
  double largest = 0;
  for (const Rows::Layer& layer : rows_.Layers()) {
    for (const double value : ValuesOf(*layer.shape, layer.by_width[width])) largest = std::max(largest, value);
  }
  // Values of width 1 are multiplied with many others before the next check.
  if (largest == 0 || std::abs(std::log2(largest)) * (width == 1 ? 16 : 1) < kFarthestBits) return;
  const double change = std::round(-std::log2(largest) / static_cast<double>(width) * kBitsOfGain) / kBitsOfGain;
  gain_ += change;
  for (const Rows::Layer& layer : rows_.Layers()) {
    for (int64_t narrower = 1; narrower <= width; ++narrower) {
      const double scale = std::exp2(change * static_cast<double>(narrower));
      for (double& value : ValuesOf(*layer.shape, layer.by_width[narrower])) value *= scale;
    }
  }
}

}  // namespace pvm::slices
