#include "semirings/slices/replay/stretch.h"

#include <algorithm>
#include <cfenv>
#include <cmath>
#include <limits>

namespace pvm::slices {
namespace {

constexpr int kRangeFlags = FE_UNDERFLOW | FE_OVERFLOW | FE_INVALID;
// An outside value is the uses of a lane over its value, which may be tiny. This leaves room for sums of them.
constexpr int kUseExponent = -200;
constexpr double kUseScale = 0x1p200;

bool HasLeftRange() { return std::fetestexcept(kRangeFlags) != 0; }

// Clearing them is slow, and seldom needed.
void ClearRangeFlags() {
  if (HasLeftRange()) std::feclearexcept(kRangeFlags);
}

template <class Vector>
void GrowToHold(Vector& vector, size_t size) {
  if (vector.size() < size) vector.resize(size);
}

template <class Visitor>
void ForEachSide(const Blocks& blocks, Visitor visit) {
  for (const Block& block : blocks.All()) {
    visit(block.rows);
    visit(block.columns);
  }
}

}  // namespace

std::span<double> EdgeUses::OfEdges(const Step& step) {
  GrowToHold(steps_, step.id + 1);
  steps_[step.id].edges.resize(step.edges.size());
  return steps_[step.id].edges;
}

double* const* EdgeUses::OfEntries(const Step& step, const Blocks& blocks) {
  GrowToHold(steps_, step.id + 1);
  OfStep& own = steps_[step.id];
  for (const Block& block : blocks.All().subspan(own.entries.size())) {
    own.entry_starts.push_back(own.entries.emplace_back(block.EntryCount()).data());
  }
  return own.entry_starts.data();
}

void EdgeUses::MoveTo(const WeighedSteps& steps, Uses& uses) {
  for (size_t id = 0; id < steps_.size(); ++id) {
    const Step& step = steps.Steps()[id];
    for (size_t index = 0; index < steps_[id].entries.size(); ++index) {
      const Block& block = steps.BlocksOf(step).All()[index];
      const std::span<double> edges = OfEdges(step).subspan(block.first_edge);
      for (size_t i = 0; i < block.edge_entries.size(); ++i) {
        const double weight = steps.EdgesOf(step)[block.first_edge + i].Value();
        if (weight != 0) edges[i] += steps_[id].entries[index][block.edge_entries[i]] * weight * kUseScale;
      }
    }
    if (!steps_[id].edges.empty()) uses.AddEdges(step, steps_[id].edges);
  }
  steps_.clear();
}

void Stretch::Start(TapeView tape, const Probability* child) {
  tape_ = tape;
  child_ = child;
  length_ = 0;
  width_ = Padded(ChildLaneCount());
  for (const Run& run : tape.runs) {
    length_ += run.count;
    width_ = std::max(width_, Padded(run.step->lane_count));
  }
}

bool Stretch::WeighSides(const Run& run, double*& room) {
  const Blocks& blocks = steps_.BlocksOf(*run.step);
  const Word* const observed = tape_.WordsOf(run);
  bool is_in_range = blocks.IsUsable();
  ForEachSide(blocks, [&](const Side& side) {
    SideWeights& weights = slices_->sides.emplace_back();
    weights.stride = Padded(side.Size());
    if (side.IsComputed()) {
      weights.first = room;
      // A shift would change the lanes of one level against those of another.
      is_in_range = is_in_range && kernels_.Weigh(side, steps_.GetWeights(), observed, run.Width(), run.count,
                                                  blocks.All().size() == 1, room, slices_->exponent);
      room += run.count * weights.stride;
    } else if (!side.tables.empty()) {
      weights = {side.tables.front().weights.data(), weights.stride, observed + side.tables.front().observation,
                 run.Width()};
    }
  });
  return is_in_range;
}

bool Stretch::TryKernels(bool keeps_steps) {
  const Algebra algebra = steps_.GetWeights().GetAlgebra();
  const size_t stride = keeps_steps ? width_ : 0;
  slices_->are_all_kept = false;
  GrowToHold(slices_->values, length_ * stride + width_);
  GrowToHold(slices_->factors, length_);
  size_t side_count = 0;
  size_t computed = 0;
  for (const Run& run : tape_.runs) {
    ForEachSide(steps_.BlocksOf(*run.step), [&](const Side& side) {
      ++side_count;
      if (side.IsComputed()) computed += run.count * Padded(side.Size());
    });
  }
  GrowToHold(slices_->computed_weights, computed);
  slices_->sides.clear();
  slices_->sides.reserve(side_count);
  slices_->runs.clear();

  const std::span<const Probability> child(child_, ChildLaneCount());
  const Probability largest =
      algebra == Algebra::kMaxMin ? Probability::One() : *std::max_element(child.begin(), child.end());
  slices_->exponent = largest.IsZero() ? 0 : largest.Exponent() + std::ilogb(largest.Mantissa());
  double* const last = slices_->values.data() + length_ * stride;
  std::fill_n(last, width_, 0);
  for (size_t lane = 0; lane < child.size(); ++lane) {
    last[lane] = Probability(child[lane].Mantissa(), child[lane].Exponent() - slices_->exponent).Value();
    if (!child[lane].IsZero() && !std::isnormal(last[lane])) return false;
  }

  ClearRangeFlags();
  double* room = slices_->computed_weights.data();
  size_t time = 0;
  for (const Run& run : tape_.runs) {
    slices_->runs.push_back({&steps_.BlocksOf(*run.step), run.step->lane_count, run.count,
                             slices_->sides.data() + slices_->sides.size(), slices_->values.data() + time * stride,
                             stride, slices_->factors.data() + time, time});
    if (!WeighSides(run, room)) return false;
    time += run.count;
  }
  for (size_t index = slices_->runs.size(); index-- > 0;)
    slices_->exponent += static_cast<double>(kernels_.Inside(algebra, slices_->runs[index]));
  if (HasLeftRange()) return false;
  slices_->are_all_kept = keeps_steps;
  return true;
}

// Unless it keeps the steps, two slices take turns, and the first step writes the first of them.
void Stretch::InsideExactly(bool keeps_steps) {
  const auto slice = [&](size_t time) { return exact_values_.data() + (keeps_steps ? time : time % 2) * width_; };
  GrowToHold(exact_values_, (keeps_steps ? length_ + 1 : 2) * width_);
  std::copy_n(child_, ChildLaneCount(), slice(length_));
  size_t time = length_;
  for (size_t index = tape_.runs.size(); index-- > 0;) {
    const Run& run = tape_.runs[index];
    for (size_t i = run.count; i-- > 0;) {
      const Probability* const child = slice(time--);
      const StepAt at{*run.step, steps_.EdgesOf(*run.step), tape_.WordsOf(run) + i * run.Width(), {&child, 1}};
      exact_.Inside(steps_.GetWeights(), at, slice(time));
    }
  }
}

void Stretch::Inside(Probability* values, Slices* kept) {
  slices_ = kept != nullptr ? kept : &own_slices_;
  if (TryKernels(kept != nullptr)) {
    for (size_t lane = 0; lane < LaneCount(); ++lane)
      values[lane] = Probability(slices_->values[lane], slices_->exponent);
    return;
  }
  InsideExactly(false);
  std::copy_n(exact_values_.begin(), LaneCount(), values);
}

void Stretch::Outside(const Probability* uses, Probability* child_uses, EdgeUses& edge_uses, Uses& sink, Slices* kept) {
  slices_ = kept != nullptr ? kept : &own_slices_;
  ClearRangeFlags();
  if ((kept != nullptr ? kept->are_all_kept : TryKernels(true)) && TryKernelsOutside(uses, child_uses, edge_uses, sink))
    return;
  InsideExactly(true);
  OutsideExactly(uses, child_uses, edge_uses, sink);
}

// The uses of a lane bound those of all below it, so here an underflow loses only uses that are tiny themselves.
bool Stretch::TryKernelsOutside(const Probability* uses, Probability* child_uses, EdgeUses& edge_uses, Uses& sink) {
  const bool counts_choices = sink.CountsChoices();
  const auto is_wanted = [&](const Side& side) {
    const auto is_mark = [](Side::Lone use) { return use.feature->kind == Feature::Kind::kMark; };
    return counts_choices ? !side.features.empty() : std::ranges::any_of(side.features, is_mark);
  };
  size_t size = 0;
  for (const KernelRun& run : slices_->runs) {
    ForEachSide(*run.blocks, [&](const Side& side) { size += is_wanted(side) ? run.count * Padded(side.Size()) : 0; });
  }
  GrowToHold(side_uses_, size);
  side_starts_.clear();
  double* room = side_uses_.data();
  for (const KernelRun& run : slices_->runs) {
    ForEachSide(*run.blocks, [&](const Side& side) {
      side_starts_.push_back(is_wanted(side) ? std::exchange(room, room + run.count * Padded(side.Size())) : nullptr);
    });
  }
  const auto sides_of = [&](const KernelRun& run) {
    return side_starts_.data() + (run.weights - slices_->sides.data());
  };

  outside_.assign(width_, 0);
  for (size_t lane = 0; lane < LaneCount(); ++lane) {
    if (uses[lane].IsZero() || slices_->values[lane] == 0) continue;
    outside_[lane] = (uses[lane] * Probability(1, kUseExponent) / Probability(slices_->values[lane])).Value();
    if (!counts_choices && !std::isnormal(outside_[lane])) return false;
  }
  for (size_t index = 0; index < slices_->runs.size(); ++index) {
    const KernelRun& run = slices_->runs[index];
    double* const* const entries = counts_choices ? edge_uses.OfEntries(*tape_.runs[index].step, *run.blocks) : nullptr;
    kernels_.Outside(run, {outside_.data(), entries, sides_of(run)});
  }
  if (!counts_choices && HasLeftRange()) return false;

  for (size_t lane = 0; lane < ChildLaneCount(); ++lane) {
    child_uses[lane] +=
        Probability(outside_[lane], -kUseExponent) * Probability(slices_->values[length_ * width_ + lane]);
  }
  for (size_t index = 0; index < slices_->runs.size(); ++index)
    ReportSides(tape_.runs[index], sides_of(slices_->runs[index]), sink);
  return true;
}

void Stretch::ReportSides(const Run& run, double* const* sides, Uses& sink) const {
  ForEachSide(steps_.BlocksOf(*run.step), [&](const Side& side) {
    const double* const uses = *sides++;
    if (uses == nullptr) return;
    for (const auto [place, feature] : side.features) {
      sink.AddFeature(*feature, UseColumn{run.count, tape_.WordsOf(run), run.Width(), uses + place, Padded(side.Size()),
                                          kUseScale});
    }
  });
  sink.EndRun();
}

void Stretch::OutsideExactly(const Probability* uses, Probability* child_uses, EdgeUses& edge_uses, Uses& sink) {
  exact_uses_.assign(2 * width_, {});
  Probability* own = exact_uses_.data();
  Probability* next = own + width_;
  std::copy_n(uses, LaneCount(), own);
  const Probability* values = exact_values_.data();
  for (const Run& run : tape_.runs) {
    for (size_t i = 0; i < run.count; ++i, values += width_) {
      const Probability* const child = values + width_;
      const StepAt at{*run.step, steps_.EdgesOf(*run.step), tape_.WordsOf(run) + i * run.Width(), {&child, 1}};
      std::fill_n(next, width_, Probability());
      exact_.Outside(steps_.GetWeights(), at, values, own, {&next, 1},
                     sink.CountsChoices() ? edge_uses.OfEdges(*run.step) : std::span<double>(), sink);
      std::swap(own, next);
    }
  }
  for (size_t lane = 0; lane < ChildLaneCount(); ++lane) child_uses[lane] += own[lane];
}

// It multiplies as the kernels did, so some edge gives just the lane's value.
const Edge* Stretch::BestByKernels(const Step& step, const KernelRun& run, size_t time, uint32_t lane) {
  const double* const own = run.values + time * run.stride;
  const double inverse = run.factors[time] == 1 ? 1 : 1 / run.factors[time];
  const size_t child_width = run.blocks->ChildWidth();
  const auto [begin, end] = step.edge_ranges[lane];
  const Blocks::Term* const terms = run.blocks->Terms().data();
  const SideWeights* const sides = run.weights + 2 * size_t{terms[begin].block};
  const double* const rows = sides[0].first == nullptr ? nullptr : sides[0].At(time);
  const double* const columns = sides[1].first == nullptr ? nullptr : sides[1].At(time);
  const double wanted = own[lane] * inverse / kTieMargin;
  uint32_t index = begin;
  for (; index + 1 < end; ++index) {
    const Blocks::Term& term = terms[index];
    double value = term.source < child_width ? own[run.stride + term.source] : own[term.source - child_width] * inverse;
    value = (columns == nullptr ? value : value * columns[term.column]) * term.weight;
    if ((rows == nullptr ? value : value * rows[term.row]) >= wanted) break;
  }
  return &step.edges[index];
}

uint32_t Stretch::Best(uint32_t lane, std::vector<Taken>& taken) {
  slices_ = &own_slices_;
  const bool has_kernels = TryKernels(true);
  if (!has_kernels) InsideExactly(true);
  size_t time = 0;
  for (const Run& run : tape_.runs) {
    const Step& step = *run.step;
    for (size_t i = 0; i < run.count;) {
      const Word* const observed = tape_.WordsOf(run) + i * run.Width();
      const Edge* edge = nullptr;
      if (has_kernels) {
        edge = BestByKernels(step, slices_->runs[&run - tape_.runs.data()], i, lane);
      } else {
        const Probability* const child = exact_values_.data() + (time + 1) * width_;
        edge =
            exact_.Best(steps_.GetWeights(), {step, steps_.EdgesOf(step), observed, {&child, 1}}, child - width_, lane)
                .edge;
      }
      taken.push_back({&step, edge, observed});
      const Item& child = *std::ranges::find(step.ItemsOf(*edge), Item::Kind::kChild, &Item::kind);
      lane = child.lane;
      if (child.id == kSameSlice) continue;
      ++i;
      ++time;
    }
  }
  return lane;
}

}  // namespace pvm::slices
