#include "vm/exec/state.h"

namespace pvm {

State::State(Terms& store)
    : terms(store),
      registers_(1, "registers"),
      frames_(31, "frames on the stack"),
      choices_(31, "choice points on the stack"),
      factors_(4, "factors on the stack") {
  registers_.MakeRoom(registers_.Begin(), kRegisterCount);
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

Cell* State::NextWindow() {
  registers_.MakeRoom(x, 2 * kRegisterCount);
  return x + kRegisterCount;
}

void State::Shrink() {
  frames_.ShrinkTo(FramesTop());
  choices_.ShrinkTo(choice->End());
}

}  // namespace pvm
