// The instructions that build terms, match them and evaluate them, within one chunk of a clause.
#pragma once

#include <span>

#include "compiler/code_buffer.h"
#include "compiler/registers.h"

namespace pvm {

class Arithmetic;

class TermCode {
 public:
  TermCode(Terms& terms, const Arithmetic& arithmetic, const ClauseLayout& layout, bool interns, CodeBuffer& code)
      : registers(layout), terms_(terms), arithmetic_(arithmetic), layout_(layout), interns_(interns), code_(code) {}

  void MatchHead(std::span<const Cell> arguments);
  void Unify(Cell left, Cell right);
  // `next_step` lets the result take the register of an operand that is used no more.
  void Is(Cell result, Cell expression, size_t next_step);
  // Puts the arguments of a call into the first registers.
  void PutArguments(std::span<const Cell> arguments);
  // Puts those of a built-in into consecutive registers, and gives the first.
  size_t PutBlock(std::span<const Cell> arguments);
  // A register that holds the term, or the value of the expression; the caller passes it to Done after using it.
  size_t Put(Cell term);
  size_t PutValue(Cell expression);
  void Done(size_t index) { registers.Release(index); }
  // Gives a variable a fresh value.
  void Initialise(size_t variable);

  Registers registers;

 private:
  const VariableUse& UseOf(Cell mark) const { return layout_.variables[mark.High()]; }
  bool IsNew(Cell term) const { return term.Is(Meta::kVariableMark) && !registers.IsDefined(term.High()); }
  // The term as an operand of an instruction; none if it must be built.
  Cell AsConstant(Cell term) const;
  size_t Load(Cell mark);
  void NewVariableIn(size_t index, size_t variable);
  void Take(size_t index, Cell mark);
  void Match(Cell term, size_t index);
  bool MatchPair(Cell list, size_t index);
  void UnifyArgument(Cell term);
  void PutInto(Cell term, size_t index);
  void PutCompound(Cell term, size_t index);
  template <class Target>
  size_t Calculate(Cell expression, uint8_t flag_bits, Target target);
  bool IsFunction(Cell term) const;
  void CountVariables(Cell term, std::vector<size_t>& counts, bool add) const;

  Terms& terms_;
  const Arithmetic& arithmetic_;
  const ClauseLayout& layout_;
  bool interns_;
  CodeBuffer& code_;
  std::vector<size_t> needed_;  // by variable, within PutArguments; else all zero
};

}  // namespace pvm
