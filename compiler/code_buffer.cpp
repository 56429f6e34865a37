#include "compiler/code_buffer.h"

namespace pvm {

void CodeBuffer::Emit(Cell instruction, Label target, std::initializer_list<Cell> operands) {
  jumps_.push_back(code_.size());
  Emit(instruction, {Cell{static_cast<uint64_t>(target)}});
  code_.insert(code_.end(), operands);
}

void CodeBuffer::EmitLiveSlots(Cell operand) {
  if ((operand.bits & kWideFrameFlag) != 0) table_uses_.push_back(code_.size());
  code_.push_back(operand);
}

CodeBuffer::Label CodeBuffer::NewLabel() {
  places_.push_back(0);
  return Label{places_.size() - 1};
}

std::vector<Cell> CodeBuffer::Finish(std::span<const Cell> wide_frame_table) {
  for (const size_t jump : jumps_) code_[jump + 1].bits = places_[code_[jump + 1].bits] - jump;
  for (const size_t use : table_uses_) code_[use].bits |= code_.size() - use;
  code_.insert(code_.end(), wide_frame_table.begin(), wide_frame_table.end());
  return std::move(code_);
}

}  // namespace pvm
