#include "vm/exec/collector.h"

#include <utility>
#include <vector>

#include "vm/exec/state.h"
#include "vm/terms/open_terms.h"

namespace pvm {
namespace {

// One bit for each cell of a range.
class CellSet {
 public:
  CellSet(Cell* begin, Cell* end) : begin_(begin), words_(static_cast<size_t>(end - begin) / 64 + 1) {}

  bool Has(const Cell* cell) const { return (words_[(cell - begin_) / 64] >> (cell - begin_) % 64 & 1U) != 0; }
  // False if it was there already.
  bool Add(const Cell* cell) {
    if (Has(cell)) return false;
    words_[(cell - begin_) / 64] |= uint64_t{1} << (cell - begin_) % 64;
    return true;
  }

  // After this, Rank counts the members below a cell.
  void Seal() {
    size_t count = 0;
    ranks_.reserve(words_.size());
    for (const uint64_t word : words_) ranks_.push_back(std::exchange(count, count + std::popcount(word)));
  }
  size_t Rank(const Cell* cell) const {
    const auto offset = static_cast<size_t>(cell - begin_);
    return ranks_[offset / 64] + std::popcount(words_[offset / 64] & ((uint64_t{1} << offset % 64) - 1));
  }

  template <class Visitor>
  void ForEach(Visitor visit) const {
    for (size_t i = 0; i < words_.size(); ++i) {
      for (uint64_t rest = words_[i]; rest != 0; rest &= rest - 1) visit(begin_ + i * 64 + std::countr_zero(rest));
    }
  }

 private:
  Cell* begin_;
  std::vector<uint64_t> words_;
  std::vector<size_t> ranks_;
};

class Collector {
 public:
  Collector(State& state, ChoicePoint* barrier)
      : state_(state),
        barrier_(barrier),
        low_(barrier->heap_top),
        high_(state.terms.heap_top),
        live_(low_, high_),
        frames_seen_(reinterpret_cast<Cell*>(barrier->frame), state.FramesTop()),
        live_slots_(reinterpret_cast<Cell*>(barrier->frame), state.FramesTop()) {}

  void Run(size_t arity, OpenTerms& open_terms) {
    MarkFrames(state_.frame, state_.continuation);
    for (ChoicePoint* choice = state_.choice; choice != barrier_; choice = choice->previous) {
      MarkFrames(choice->frame, choice->kind == ChoiceKind::kBranch ? choice->alternative : choice->continuation);
    }
    FindRootsOnTrail();
    ForEachRoot(arity, [this](Cell& root) { Mark(root); });
    live_.Seal();
    ForEachRoot(arity, [this](Cell& root) { root = Moved(root); });
    open_terms.Relocate(
        [this](Cell cell) { return !PointsIn(cell) || live_.Has(cell.Address()) ? Moved(cell) : Cell{}; });
    CompactTrail();
    for (ChoicePoint* choice = state_.choice; choice != barrier_; choice = choice->previous) {
      choice->heap_top = Moved(choice->heap_top);
    }
    Slide();
    state_.terms.heap_top = Moved(high_);
    state_.terms.trail_boundary = state_.choice->heap_top;
  }

 private:
  bool IsCollected(const Cell* address) const { return address >= low_ && address < high_; }
  bool PointsIn(Cell cell) const { return cell.IsPointer() && IsCollected(cell.Address()); }
  Cell* Moved(const Cell* address) const { return low_ + live_.Rank(address); }
  Cell Moved(Cell cell) const { return PointsIn(cell) ? Cell::Pointer(cell.GetTag(), Moved(cell.Address())) : cell; }

  // A frame may be reached from several places, each of which keeps other slots alive.
  void MarkFrames(Frame* frame, const Cell* resume_at) {
    for (; frame != barrier_->frame; resume_at = frame->continuation, frame = frame->previous) {
      for (size_t slot = 0; slot < frame->size; ++slot) {
        if (IsSlotLive(resume_at, slot) && PointsIn(frame->Slots()[slot])) live_slots_.Add(frame->Slots() + slot);
      }
      if (!frames_seen_.Add(reinterpret_cast<Cell*>(frame))) return;
    }
  }

  // The trail is the one place that knows which older cells point into the collected range.
  void FindRootsOnTrail() {
    for (Cell* top = state_.terms.trail_top; top != barrier_->trail_top;) {
      const Cell entry = *--top;
      if (!IsCollected(entry.Address()) && PointsIn(*entry.Address())) trail_roots_.push_back(entry.Address());
      if (!entry.IsUnbound() && PointsIn(*--top)) trail_roots_.push_back(top);
    }
    std::ranges::sort(trail_roots_);
    trail_roots_.erase(std::unique(trail_roots_.begin(), trail_roots_.end()), trail_roots_.end());
  }

  template <class Visitor>
  void ForEachRoot(size_t arity, Visitor visit) {
    std::ranges::for_each(std::span(state_.x, arity), visit);
    std::ranges::for_each(state_.FactorsAbove(barrier_->factor_height), visit);
    live_slots_.ForEach([&](Cell* slot) { visit(*slot); });
    for (ChoicePoint* choice = state_.choice; choice != barrier_; choice = choice->previous) {
      std::ranges::for_each(choice->Saved(), visit);
    }
    for (Cell* root : trail_roots_) visit(*root);
  }

  void Mark(Cell root) {
    if (PointsIn(root)) waiting_.push_back(root);
    while (!waiting_.empty()) {
      const Cell term = waiting_.back();
      waiting_.pop_back();
      if (term.IsBox()) {
        for (const Cell& word : BoxWords(term)) live_.Add(&word);
        continue;
      }
      if (term.IsStruct() && !live_.Add(term.Address())) continue;
      const std::span<Cell> cells = term.IsUnbound() ? std::span(term.Address(), 1) : ArgumentsOf(term);
      for (size_t i = cells.size(); i-- > 0;) {
        if (live_.Add(&cells[i]) && PointsIn(cells[i])) waiting_.push_back(cells[i]);
      }
    }
  }

  // An entry is needless if its cell is dead, or younger than the choice point that would undo it.
  void CompactTrail() {
    Cell* top = state_.terms.trail_top;
    std::vector<Cell> kept;  // newest first
    std::vector<size_t> kept_above;
    for (ChoicePoint* choice = state_.choice; choice != barrier_->previous; choice = choice->previous) {
      while (top != choice->trail_top) {
        const Cell entry = *--top;
        const Cell* const address = entry.Address();
        const bool keep = !IsCollected(address) || (address < choice->heap_top && live_.Has(address));
        if (keep) kept.push_back(Moved(entry));
        if (entry.IsUnbound()) continue;
        --top;
        if (keep) kept.push_back(*top);
      }
      kept_above.push_back(kept.size());
    }
    state_.terms.trail_top = std::ranges::reverse_copy(kept, top).out;
    ChoicePoint* choice = state_.choice;
    for (const size_t count : kept_above)
      std::exchange(choice, choice->previous)->trail_top = state_.terms.trail_top - count;
  }

  void Slide() {
    Cell* to = low_;
    size_t raw_words = 0;
    live_.ForEach([&](const Cell* from) {
      const Cell cell = *from;
      if (raw_words != 0) {
        --raw_words;
        *to++ = cell;
        return;
      }
      if (cell.Is(Meta::kFloatHeader) || cell.Is(Meta::kBigHeader)) raw_words = cell.High();
      *to++ = Moved(cell);
    });
  }

  State& state_;
  ChoicePoint* barrier_;
  Cell* low_;
  Cell* high_;
  CellSet live_;
  CellSet frames_seen_;
  CellSet live_slots_;
  std::vector<Cell*> trail_roots_;
  std::vector<Cell> waiting_;
};

}  // namespace

void CollectHeap(State& state, ChoicePoint* barrier, size_t arity, OpenTerms& open_terms) {
  Collector(state, barrier).Run(arity, open_terms);
}

}  // namespace pvm
