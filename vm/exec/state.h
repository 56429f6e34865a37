// The machine's registers and its three stacks: frames, choice points and factors.
#pragma once

#include <algorithm>
#include <span>
#include <utility>

#include "vm/db/code.h"
#include "vm/db/derivation.h"
#include "vm/terms/cell.h"
#include "vm/terms/region.h"
#include "vm/terms/terms.h"

namespace pvm {

struct Predicate;

// Followed by its slots. A slot holds a term or a barrier, never a variable of its own: those are all on the heap.
struct Frame {
  Frame* previous;
  const Cell* continuation;
  size_t size;

  Cell* Slots() { return reinterpret_cast<Cell*>(this + 1); }
  Cell* End() { return Slots() + size; }
};

enum class ChoiceKind : uint32_t {
  kPlain,   // among clauses, integers or plain answers
  kBranch,  // within a clause; its alternative says which slots are live
  kRandom,  // each alternative gives another factor: among outcomes or weighted answers, or see SummedLoops
  kCatch,
  kCleanup,
  kGenerator,
  kBarrier,  // of a Solve
};

// Followed by the terms that it saves, and then by the private data of its alternative.
struct ChoicePoint {
  ChoicePoint* previous;
  const Cell* alternative;
  Frame* frame;
  const Cell* continuation;
  Cell* heap_top;
  Cell* trail_top;
  Cell* frames_top;
  uint32_t factor_height;
  uint32_t cell_count : 24;
  uint32_t data_cells : 4;
  ChoiceKind kind : 4;

  Cell* Cells() { return reinterpret_cast<Cell*>(this + 1); }
  std::span<Cell> Saved() { return {Cells(), cell_count}; }
  template <class Data>
  Data& DataAs() {
    return *reinterpret_cast<Data*>(Cells() + cell_count);
  }
  Cell* End() { return Cells() + cell_count + data_cells; }
};

// The data of a choice point among the outcomes of a switch, which saves the value and then any trial.
struct OutcomeRange {
  uint32_t next;
  uint32_t end;
  bool takes_zero;
  uint8_t failed_sums = 0;  // see SummedLoops::SumOutcomes
};

// The data of a choice point of between/3, which saves the variable.
struct IntegerRange {
  int64_t next;
  int64_t last;
};

// A delay on nothing, which is skipped wherever factors are read.
inline constexpr Cell kDroppedFactor = Factor::Header(FactorKind::kDelayedAnswer, AnswerId::kNone);

class State {
 public:
  explicit State(Terms& store);

  Cell* FramesTop() const { return std::max(frame->End(), choice->frames_top); }

  [[gnu::always_inline]] Frame* PushFrame(size_t size) {
    Cell* const top = FramesTop();
    frames_.MakeRoom(top, sizeof(Frame) / sizeof(Cell) + size);
    // Until the next call sets it, the register must not be taken to describe the new frame.
    return frame = new (top) Frame{frame, std::exchange(continuation, nullptr), size};
  }
  void PopFrame() {
    continuation = frame->continuation;
    frame = frame->previous;
  }

  [[gnu::always_inline]] ChoicePoint* PushChoice(ChoiceKind kind, const Cell* alternative, std::span<const Cell> saved,
                                                 size_t data_cells = 0) {
    Cell* const top = choice->End();
    choices_.MakeRoom(top, sizeof(ChoicePoint) / sizeof(Cell) + saved.size() + data_cells);
    const ChoicePoint pushed{choice,
                             alternative,
                             frame,
                             continuation,
                             terms.heap_top,
                             terms.trail_top,
                             FramesTop(),
                             FactorHeight(),
                             static_cast<uint32_t>(saved.size()) & Cell::kMaxArity,
                             static_cast<uint32_t>(data_cells) & 15U,
                             kind};
    choice = new (top) ChoicePoint(pushed);
    CopyFew(saved, choice->Cells());
    terms.trail_boundary = terms.heap_top;
    return choice;
  }
  template <class Data>
  [[gnu::always_inline]] void PushChoice(ChoiceKind kind, Op alternative, std::span<const Cell> saved,
                                         const Data& data) {
    // NOLINTNEXTLINE(bugprone-sizeof-expression): the data may be a pointer
    constexpr size_t kCells = (sizeof(Data) + sizeof(Cell) - 1) / sizeof(Cell);
    static_assert(kCells < 16);
    new (&PushChoice(kind, Stub(alternative), saved, kCells)->template DataAs<Data>()) Data(data);
  }
  void CutTo(ChoicePoint* target) {
    choice = target;
    terms.trail_boundary = target->heap_top;
  }
  // What it held stays readable until the next one is pushed.
  void PopChoice() { CutTo(choice->previous); }
  void RestoreArguments() { CopyFew(choice->Saved(), x); }

  // Returns to the newest choice point, and gives its alternative.
  const Cell* Backtrack() {
    terms.UndoTo(choice->trail_top);
    terms.heap_top = choice->heap_top;
    frame = choice->frame;
    continuation = choice->continuation;
    factor_top = factors_.Begin() + choice->factor_height;
    return choice->alternative;
  }
  const Cell* ProceedIf(bool success) { return success ? continuation : Backtrack(); }

  // A factor is its header alone, or '$factor'(Header, Site, Payload...) on the heap.
  void PushFactor(Cell factor) {
    factors_.MakeRoom(factor_top, 1);
    *factor_top++ = factor;
  }
  [[gnu::always_inline]] void PushFactor(Cell header, std::span<const Cell> payload) {
    const FactorKind kind = Factor(&header).Kind();
    if (kind == FactorKind::kDensity || kind == FactorKind::kEquality) may_have_reals = true;
    Cell* const cells = terms.Allocate(3 + payload.size());
    cells[0] = Cell::Functor(atoms::kFactor, 2 + payload.size());
    cells[1] = header;
    cells[2] = Cell::Int(reinterpret_cast<int64_t>(site));
    CopyFew(payload, cells + 3);
    PushFactor(Cell::Pointer(Tag::kStruct, cells));
  }
  // Takes back the factors above `height` until backtracking. Those that a choice point will restore cannot be popped,
  // so they are overwritten by kDroppedFactor.
  void DropFactors(size_t height);
  uint32_t FactorHeight() const { return static_cast<uint32_t>(factor_top - factors_.Begin()); }
  std::span<Cell> FactorsAbove(size_t height) const { return {factors_.Begin() + height, factor_top}; }

  // A barrier is a choice point, and the low bits of the factor height where its scope began.
  Cell Barrier(Meta kind, const ChoicePoint* at) const {
    const auto offset = static_cast<uint32_t>(reinterpret_cast<const Cell*>(at) - choices_.Begin());
    return Cell::MetaCell(kind, offset, FactorHeight() & Cell::kMaxArity);
  }
  ChoicePoint* ChoiceOf(Cell barrier) const {
    return reinterpret_cast<ChoicePoint*>(choices_.Begin() + barrier.High());
  }
  uint32_t FactorsSince(Cell barrier) const { return (FactorHeight() - barrier.Low()) & Cell::kMaxArity; }

  std::span<Cell> FrameStack() const { return {frames_.Begin(), FramesTop()}; }
  std::span<Cell> ChoiceStack() const { return {choices_.Begin(), choice->End()}; }
  // The registers of a Solve that is about to begin.
  Cell* NextWindow();
  // Gives back to the system the unused parts of the stacks.
  void Shrink();

  Terms& terms;
  Cell* x;  // the registers; each nested Solve has a window of its own
  Frame* frame;
  const Cell* continuation = Stub(Op::kSucceed);
  ChoicePoint* choice;
  ChoicePoint* clause_barrier;  // the newest choice point when the running predicate was called
  Cell* factor_top;
  Predicate* callee = nullptr;  // the predicate called last
  const Cell* site = nullptr;   // the instruction that made the last call, for errors
  // Whether a density or an equality was ever pushed. Until then no cut has to look for bound real variables.
  bool may_have_reals = false;

 private:
  Region registers_;
  Region frames_;
  Region choices_;
  Region factors_;
};

// Of a cell on the factor stack.
inline Cell HeaderOfFactor(Cell factor) { return factor.IsStruct() ? ArgumentsOf(factor)[0] : factor; }
inline FactorKind KindOfFactor(Cell factor) {
  const Cell header = HeaderOfFactor(factor);
  return Factor(&header).Kind();
}
inline bool IsDelay(Cell factor) {
  const FactorKind kind = KindOfFactor(factor);
  return kind == FactorKind::kDelayedAnswer || kind == FactorKind::kDelayedNegation;
}
inline bool IsOpenDelay(Cell factor) { return !factor.IsStruct() && IsDelay(factor) && factor != kDroppedFactor; }
// Whether these factors are a derivation as they stand: bare headers, none of them pending or a delay.
inline bool AreResolved(std::span<const Cell> factors) {
  uint64_t unresolved = 0;
  for (const Cell factor : factors) unresolved |= factor.bits ^ 7U;
  return (unresolved & (7U | Factor::kPendingBit | Factor::kDelayBit)) == 0;
}

}  // namespace pvm
