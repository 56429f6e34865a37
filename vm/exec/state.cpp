#include "vm/exec/state.h"

#include "vm/terms/errors.h"

namespace pvm {
namespace {

// Room for the largest frame or choice point, so that only its start needs a check.
Cell* LimitOf(const Region& region) {
  Region::PreferHugePages(region.Begin(), region.End());
  return region.End() - region.Size() / 64;
}

}  // namespace

State::State(Terms& store)
    : terms(store),
      registers_(1),
      frames_(31),
      choices_(31),
      factors_(4),
      frames_limit_(LimitOf(frames_)),
      choices_limit_(LimitOf(choices_)) {
  x = registers_.Begin();
  factor_top = factors_.Begin();
  frame = new (frames_.Begin()) Frame{nullptr, continuation, 0};
  const ChoicePoint bottom{
      nullptr, Stub(Op::kGiveUp),   frame, continuation, terms.heap_top, terms.trail_top, frame->End(), 0, 0,
      0,       ChoiceKind::kBarrier};
  choice = clause_barrier = new (choices_.Begin()) ChoicePoint(bottom);
}

void State::DropFactors(size_t height) {
  factor_top = factors_.Begin() + std::max<size_t>(height, choice->factor_height);
  for (Cell& factor : FactorsAbove(height)) terms.Assign(&factor, kDroppedFactor);
}

void State::Overflow() { throw LimitError("memory limit reached: the stacks are full"); }

}  // namespace pvm
