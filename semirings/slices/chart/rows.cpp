#include "semirings/slices/chart/rows.h"

#include <algorithm>

namespace pvm::slices {
namespace {

// Of all layers, whether they are used or not.
constexpr size_t kMostRows = size_t{1} << 21;

bool IsPosition(const Shape& shape, size_t hole, Word word) {
  constexpr int64_t kFarthest = int64_t{1} << 40;
  return shape.calls.front()->types[hole] != WordType::kFloat && Cell{word}.IsSmallInt() &&
         std::abs(IntegerOf(word)) < kFarthest;
}

// By how much its result changes when a span moves by one, if that is the same everywhere.
std::optional<int64_t> DriftOf(const Operation& operation, std::span<const int64_t> drifts) {
  using enum Opcode;
  const int64_t a = drifts[operation.a];
  const int64_t b = drifts[operation.b];
  const auto none_if = [](bool holds) { return holds ? std::optional<int64_t>(0) : std::nullopt; };
  switch (operation.code) {
    case kConstant:
    case kForm:
      return 0;
    case kAddConstant:
    case kLoop:
      return a;
    case kAdd:
      return a + b;
    case kSubtract:
      return a - b;
    case kCompare:
    case kEqual:
    case kEqualWords:
      return none_if(a == b);
    case kValue:
      return none_if(a == 0);
    case kCall:
      return std::nullopt;
    default:
      return none_if(a == 0 && b == 0);
  }
}

}  // namespace

bool Rows::Start(Shape& shape, std::span<const Word> holes, const Step& step) {
  holes_.assign(holes.begin(), holes.end());
  top_ = &shape;
  for (uint32_t start = 0; start < holes.size(); ++start) {
    for (uint32_t extent = 0; extent < holes.size(); ++extent) {
      if (start == extent || !IsPosition(shape, start, holes[start]) || !IsPosition(shape, extent, holes[extent]))
        continue;
      for (const bool is_end : {true, false}) {
        span_ = {start, extent, is_end};
        top_start_ = IntegerOf(holes[start]);
        top_width_ = IntegerOf(holes[extent]) - (is_end ? top_start_ : 0);
        links_.clear();
        if (AddLinks(step, top_start_, top_width_)) return true;
      }
    }
  }
  return false;
}

uint64_t Rows::Subject() const {
  uint64_t hash = 0;
  for (size_t hole = 0; hole < holes_.size(); ++hole) {
    if (hole != span_.start && hole != span_.extent) hash = MixHash(hash, holes_[hole]);
  }
  return hash;
}

std::optional<SpanLink> Rows::LinkOf(const Step& step, const Slot& slot, int64_t start) const {
  const Word* const registers = tracer_.Registers();
  if (slot.holes.size() != holes_.size()) return std::nullopt;
  for (size_t hole = 0; hole < holes_.size(); ++hole) {
    const Word word = registers[slot.holes[hole]];
    const bool moves = hole == span_.start || hole == span_.extent;
    if (moves ? !IsPosition(*slot.shape, hole, word) : word != holes_[hole] || slot.slopes[hole] != 0)
      return std::nullopt;
  }
  const int64_t own_start = IntegerOf(registers[slot.holes[span_.start]]);
  const int start_step = slot.slopes[span_.start];
  return SpanLink{slot.shape,
                  own_start - start,
                  IntegerOf(registers[slot.holes[span_.extent]]) - (span_.extent_is_end ? own_start : 0),
                  start_step,
                  slot.slopes[span_.extent] - (span_.extent_is_end ? start_step : 0),
                  slot.turns == kNone ? 1 : IntegerOf(registers[step.observations[slot.turns]])};
}

// False unless each child is narrower than the span, and lies within it.
bool Rows::AddLinks(const Step& step, int64_t start, int64_t width) {
  for (const Slot& slot : step.slots) {
    const std::optional<SpanLink> link = LinkOf(step, slot, start);
    if (!link) return false;
    for (const int64_t turn : {int64_t{0}, link->turns - 1}) {
      const int64_t offset = link->OffsetIn(turn);
      const int64_t own = link->WidthIn(turn);
      if (own < 0 || own >= width || offset < 0 || offset + own > width) return false;
    }
    links_.push_back(*link);
  }
  return true;
}

Rows::Layer& Rows::LayerOf(Shape& shape) {
  for (Layer& layer : Layers()) {
    if (layer.shape == &shape) return layer;
  }
  if (layer_count_ == layers_.size()) layers_.emplace_back();
  Layer& layer = layers_[layer_count_++];
  layer.shape = &shape;
  layer.by_width.assign(top_width_ + 1, {});
  return layer;
}

bool Rows::Plan() {
  const auto widths = static_cast<size_t>(top_width_ + 1);
  if (2 * widths > kMostRows) return false;
  layer_count_ = 0;
  runs_.clear();
  links_.clear();
  words_.clear();
  LayerOf(*top_).by_width.back() = {top_start_, top_start_ + 1};
  for (int64_t width = top_width_; width >= 0; --width) {
    for (size_t layer = 0; layer < layer_count_; ++layer) {
      if (layer_count_ * widths > kMostRows || !PlanRow(layer, width)) return false;
    }
  }
  return true;
}

bool Rows::PlanRow(size_t layer, int64_t width) {
  constexpr size_t kMostRuns = size_t{1} << 22;
  Row& row = layers_[layer].by_width[width];
  if (row.begin == row.end) return true;
  tracer_.GetMachine().Poll();
  row.first_run = static_cast<uint32_t>(runs_.size());
  for (int64_t start = row.begin; start < row.end;) {
    holes_[span_.start] = Cell::Int(start).bits;
    holes_[span_.extent] = Cell::Int(span_.extent_is_end ? start + width : width).bits;
    const Step& step = tracer_.StepAt(*layers_[layer].shape, holes_);
    RowRun run{&step, start, 1, links_.size(), words_.size(), step.observations.size()};
    if (!AddLinks(step, start, width) || runs_.size() == kMostRuns) return false;
    for (const Register observed : step.observations) words_.push_back(tracer_.Registers()[observed]);
    if (IsUniform(step)) {
      run.count = static_cast<size_t>(row.end - start);
      run.words_per_slice = 0;
    }
    start += static_cast<int64_t>(run.count);
    tracer_.NoteReplays(step, run.count);
    if (runs_.size() != row.first_run && runs_.back().step == &step &&
        std::ranges::equal(LinksOf(runs_.back()), LinksOf(run))) {
      ++runs_.back().count;
      links_.resize(run.first_link);
    } else {
      runs_.push_back(run);
    }
  }
  row.end_run = static_cast<uint32_t>(runs_.size());
  for (const RowRun& run : RunsOf(row)) Demand(run);
  return true;
}

void Rows::Demand(const RowRun& run) {
  for (const SpanLink& link : LinksOf(run)) {
    std::vector<Row>& rows = LayerOf(*link.shape).by_width;
    for (int64_t turn = 0; turn < link.turns; ++turn) {
      Row& row = rows[link.WidthIn(turn)];
      const int64_t begin = run.start + link.OffsetIn(turn);
      const int64_t end = begin + static_cast<int64_t>(run.count);
      const bool is_new = row.begin == row.end;
      row.begin = is_new ? begin : std::min(row.begin, begin);
      row.end = is_new ? end : std::max(row.end, end);
    }
  }
}

// Whether the step that has just been found is that of every span as wide. It follows the path through the guards.
bool Rows::IsUniform(const Step& step) {
  uniformities_.resize(std::max<size_t>(uniformities_.size(), step.id + 1));
  std::optional<Uniformity>& known = uniformities_[step.id];
  if (known && known->asked == span_) return known->holds;
  known = {span_, false};
  std::vector<int64_t> drifts(holes_.size());
  drifts[span_.start] = 1;
  drifts[span_.extent] = span_.extent_is_end ? 1 : 0;
  for (const Branch* branch = step.shape->tree;;) {
    for (const Operation& operation : branch->operations) {
      const std::optional<int64_t> drift = DriftOf(operation, drifts);
      if (!drift) return false;
      drifts.push_back(*drift);
    }
    if (branch->step != nullptr) break;
    branch = std::ranges::find(branch->next, tracer_.Registers()[drifts.size() - 1], &std::pair<Word, Branch*>::first)
                 ->second;
  }
  const auto drift_of = [&](Register index) { return drifts[index]; };
  const auto moves_along = [&](const Slot& slot) {
    return std::ranges::equal(slot.holes, std::span(drifts).first(holes_.size()), {}, drift_of);
  };
  return known->holds = std::ranges::all_of(step.slots, moves_along) &&
                        std::ranges::all_of(step.observations, [&](Register index) { return drifts[index] == 0; });
}

}  // namespace pvm::slices
