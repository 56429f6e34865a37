#include "compiler/code_buffer.h"

namespace pvm {

void CodeBuffer::Emit(Cell instruction, Label target, std::initializer_list<Cell> operands) {
  jumps_.push_back(code_.size());
  Emit(instruction, {Cell{static_cast<uint64_t>(target)}});
  code_.insert(code_.end(), operands);
}

void CodeBuffer::EmitLiveSlots(const std::vector<bool>& live) {
  std::vector<Cell> mask(live.size() / 64 + 1, Cell{});
  for (size_t slot = 0; slot < live.size(); ++slot) mask[slot / 64].bits |= (live[slot] ? uint64_t{1} : 0) << slot % 64;
  if (mask.size() == 1) return code_.push_back(mask[0]);
  long_mask_uses_.push_back(code_.size());
  code_.push_back({long_masks_.size()});
  long_masks_.insert(long_masks_.end(), mask.begin(), mask.end());
}

CodeBuffer::Label CodeBuffer::NewLabel() {
  places_.push_back(0);
  return Label{places_.size() - 1};
}

std::vector<Cell> CodeBuffer::Finish() {
  for (const size_t jump : jumps_) code_[jump + 1].bits = places_[code_[jump + 1].bits] - jump;
  for (const size_t use : long_mask_uses_) code_[use].bits = kLongMaskFlag | (code_.size() + code_[use].bits - use);
  code_.insert(code_.end(), long_masks_.begin(), long_masks_.end());
  return std::move(code_);
}

}  // namespace pvm
