// Collects instructions, and fills in their labels at the end.
#pragma once

#include <initializer_list>
#include <span>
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
  // The last operand of the instruction just emitted.
  void EmitLiveSlots(Cell operand);

  Label NewLabel();
  void Place(Label label) { places_[static_cast<size_t>(label)] = code_.size(); }

  std::vector<Cell> Finish(std::span<const Cell> wide_frame_table = {});

 private:
  std::vector<Cell> code_;
  std::vector<size_t> places_;
  std::vector<size_t> jumps_;
  std::vector<size_t> table_uses_;
};

}  // namespace pvm
