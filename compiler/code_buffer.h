// Collects instructions, and fills in their labels and long masks of live slots at the end.
#pragma once

#include <initializer_list>
#include <vector>

#include "vm/db/code.h"

namespace pvm {

class CodeBuffer {
 public:
  enum class Label : size_t {};

  void Emit(Cell instruction, std::initializer_list<Cell> operands = {}) {
    code_.push_back(instruction);
    code_.insert(code_.end(), operands);
  }
  // An instruction whose first wide operand is a label.
  void Emit(Cell instruction, Label target, std::initializer_list<Cell> operands = {});
  // The last operand of the instruction just emitted. There is one entry for each slot of the frame.
  void EmitLiveSlots(const std::vector<bool>& live);

  Label NewLabel();
  void Place(Label label) { places_[static_cast<size_t>(label)] = code_.size(); }

  std::vector<Cell> Finish();

 private:
  std::vector<Cell> code_;
  std::vector<size_t> places_;
  std::vector<size_t> jumps_;
  std::vector<size_t> long_mask_uses_;
  std::vector<Cell> long_masks_;
};

}  // namespace pvm
