#include "compiler/term_code.h"

#include <algorithm>
#include <numeric>

#include "vm/arithmetic/arithmetic.h"
#include "vm/terms/freezer.h"

namespace pvm {
namespace {

bool IsVariable(Cell term) { return term.Is(Meta::kVariableMark); }

bool HasVariables(const Terms& terms, Cell term) {
  if (!term.IsCompound() || terms.Interned().IsGround(term)) return IsVariable(term);
  return std::ranges::any_of(ArgumentsOf(term), [&](Cell argument) { return HasVariables(terms, Deref(argument)); });
}

Op OpOfFunction(Cell functor) {
  if (functor == functors::kPlus) return Op::kAdd;
  if (functor == functors::kMinus) return Op::kSubtract;
  if (functor == functors::kStar) return Op::kMultiply;
  if (functor == Cell::Functor(atoms::kIntDivide, 2)) return Op::kIntDivide;
  return functor == Cell::Functor(atoms::kMod, 2) ? Op::kModulo : Op::kFunction;
}

}  // namespace

Cell TermCode::AsConstant(Cell term) const {
  if (IsVariable(term)) return {};
  if (term.IsImmediate() || terms_.Interned().IsGround(term)) return term;
  return term.IsBigInt() || (interns_ && !HasVariables(terms_, term)) ? Freeze(terms_, term) : Cell{};
}

// Of a variable that has a value.
size_t TermCode::Load(Cell mark) {
  if (const std::optional<size_t> held = registers.RegisterOf(mark.High())) return *held;
  const size_t index = registers.PickFor(mark.High());
  code_.Emit(Encode(Op::kLoadSlot, index, UseOf(mark).slot.value()));
  registers.Assign(index, mark.High());
  return index;
}

void TermCode::NewVariableIn(size_t index, size_t variable) {
  const std::optional<size_t> slot = layout_.variables[variable].slot;
  code_.Emit(slot ? Encode(Op::kPutSlotVariable, index, *slot) : Encode(Op::kPutVariable, index));
  registers.Assign(index, variable);
}

void TermCode::Initialise(size_t variable) { NewVariableIn(registers.PickFor(variable), variable); }

// A new variable takes over a register that holds its value.
void TermCode::Take(size_t index, Cell mark) {
  registers.Assign(index, mark.High());
  if (const std::optional<size_t> slot = UseOf(mark).slot) code_.Emit(Encode(Op::kStoreSlot, *slot, index));
}

void TermCode::MatchHead(std::span<const Cell> arguments) {
  for (size_t i = 0; i < arguments.size(); ++i) registers.Reserve(i);
  for (size_t i = 0; i < arguments.size(); ++i) Match(Deref(arguments[i]), i);
}

// Releases the register.
void TermCode::Match(Cell term, size_t index) {
  if (IsNew(term)) {
    Done(index);
    if (UseOf(term).occurrences == 1) return;
    size_t own = index;
    if (registers.VariableIn(index)) code_.Emit(Encode(Op::kMove, own = registers.PickFor(term.High()), index));
    return Take(own, term);
  }
  if (const Cell constant = AsConstant(term); !constant.IsNone()) {
    code_.Emit(Encode(Op::kGetConstant, index), {constant});
    return Done(index);
  }
  if (!term.IsCompound()) {
    const size_t other = Put(term);
    code_.Emit(Encode(Op::kGetValue, other, index));
    Done(other);
    return Done(index);
  }
  Done(index);
  if (term.IsList() && MatchPair(term, index)) return;
  if (term.IsList()) {
    code_.Emit(Encode(Op::kGetList, index));
  } else {
    code_.Emit(Encode(Op::kGetStruct, index), {FunctorOf(term)});
  }
  std::vector<std::pair<Cell, size_t>> nested;
  for (size_t i = 0; i < ArgumentsOf(term).size(); ++i) {
    const Cell argument = Arg(term, i);
    if (IsVariable(argument) || !AsConstant(argument).IsNone()) {
      UnifyArgument(argument);
    } else {
      code_.Emit(Encode(Op::kUnifyVariable, nested.emplace_back(argument, registers.ReserveAny()).second));
    }
  }
  for (const auto& [argument, held] : nested) Match(argument, held);
}

// [H|T] with a new variable for T is one instruction.
bool TermCode::MatchPair(Cell list, size_t index) {
  const Cell head = Arg(list, 0);
  const Cell tail = Arg(list, 1);
  if (!IsVariable(head) || !IsNew(tail) || head == tail) return false;
  const bool splits = IsNew(head);
  registers.Reserve(index);
  const size_t head_index = splits ? 0 : Load(head);
  Done(index);
  const size_t tail_index = registers.PickFor(tail.High());
  registers.Assign(tail_index, tail.High());
  if (splits) {
    const size_t own = registers.PickFor(head.High());
    code_.Emit(Encode(Op::kSplitList, index, own, tail_index));
    Take(own, head);
  } else {
    code_.Emit(Encode(Op::kExtendList, index, head_index, tail_index));
  }
  Take(tail_index, tail);
  return true;
}

// Of a variable or a constant.
void TermCode::UnifyArgument(Cell term) {
  if (!IsVariable(term)) return code_.Emit(Encode(Op::kUnifyConstant), {AsConstant(term)});
  const VariableUse& use = UseOf(term);
  if (!IsNew(term)) {
    const std::optional<size_t> held = registers.RegisterOf(term.High());
    code_.Emit(held ? Encode(Op::kUnifyValue, *held) : Encode(Op::kUnifySlotValue, use.slot.value()));
  } else if (use.slot) {
    code_.Emit(Encode(Op::kUnifySlotVariable, *use.slot));
    registers.Define(term.High());
  } else if (use.occurrences == 1) {
    code_.Emit(Encode(Op::kUnifyVoid));
  } else {
    const size_t index = registers.PickFor(term.High());
    code_.Emit(Encode(Op::kUnifyVariable, index));
    registers.Assign(index, term.High());
  }
}

void TermCode::Unify(Cell left, Cell right) {
  left = Deref(left);
  right = Deref(right);
  // The side that is matched should be a new variable, or else a structure.
  if (IsNew(right) || (IsVariable(left) && !IsNew(left))) std::swap(left, right);
  if (IsNew(left) && !IsVariable(right) && UseOf(left).occurrences != 1) {
    const size_t index = registers.PickFor(left.High());
    registers.Reserve(index);
    PutInto(right, index);
    return Match(left, index);
  }
  Match(left, Put(right));
}

size_t TermCode::Put(Cell term) {
  term = Deref(term);
  if (IsNew(term)) Initialise(term.High());
  if (IsVariable(term)) return Load(term);
  const size_t index = registers.ReserveAny();
  PutInto(term, index);
  return index;
}

// The register is reserved.
void TermCode::PutInto(Cell term, size_t index) {
  if (const Cell constant = AsConstant(term); !constant.IsNone()) {
    code_.Emit(Encode(Op::kPutConstant, index), {constant});
  } else if (term.IsCompound()) {
    PutCompound(term, index);
  } else if (term.IsBox()) {
    code_.Emit(Encode(Op::kPutFloat, index), {term.Address()[1]});
  } else if (!IsNew(term) && !registers.RegisterOf(term.High())) {
    code_.Emit(Encode(Op::kLoadSlot, index, UseOf(term).slot.value()));
  } else {
    code_.Emit(Encode(Op::kMove, index, Put(term)));
  }
}

void TermCode::PutCompound(Cell term, size_t index) {
  const size_t arity = ArgumentsOf(term).size();
  std::vector<std::optional<size_t>> built(arity);
  for (size_t i = arity; i-- > 0;) {
    const Cell argument = Arg(term, i);
    if (!IsVariable(argument) && AsConstant(argument).IsNone()) built[i] = Put(argument);
  }
  const auto held = [&](size_t i) {
    return built[i] || !IsVariable(Arg(term, i)) ? built[i] : registers.RegisterOf(Arg(term, i).High());
  };
  if (term.IsList() && held(0) && held(1)) {
    code_.Emit(Encode(Op::kMakeList, index, held(0).value(), held(1).value()));
  } else {
    if (term.IsList()) {
      code_.Emit(Encode(Op::kPutList, index));
    } else {
      code_.Emit(Encode(Op::kPutStruct, index), {FunctorOf(term)});
    }
    for (size_t i = 0; i < arity; ++i) {
      if (built[i]) {
        code_.Emit(Encode(Op::kUnifyValue, built[i].value()));
      } else {
        UnifyArgument(Arg(term, i));
      }
    }
  }
  for (const std::optional<size_t>& part : built) {
    if (part) Done(*part);
  }
}

void TermCode::CountVariables(Cell term, std::vector<size_t>& counts, bool add) const {
  term = Deref(term);
  if (IsVariable(term)) counts[term.High()] += add ? 1 : -1;
  if (!term.IsCompound() || terms_.Interned().IsGround(term)) return;
  for (const Cell argument : ArgumentsOf(term)) CountVariables(argument, counts, add);
}

// A parallel move: first the arguments whose register holds nothing that another one needs.
void TermCode::PutArguments(std::span<const Cell> arguments) {
  std::vector<size_t>& needed = needed_;
  needed.resize(layout_.variables.size());
  std::vector<size_t> waiting;
  for (size_t i = 0; i < arguments.size(); ++i) {
    registers.Reserve(i);
    const Cell argument = Deref(arguments[i]);
    if (IsVariable(argument) && registers.RegisterOf(argument.High()) == i) continue;
    waiting.push_back(i);
    CountVariables(argument, needed, true);
  }
  const auto is_free = [&](size_t i) {
    const std::optional<size_t> holder = registers.VariableIn(i);
    return !holder || needed[*holder] == 0 || layout_.variables[*holder].slot;
  };
  while (!waiting.empty()) {
    auto next = std::ranges::find_if(waiting, is_free);
    if (next == waiting.end()) {
      next = waiting.begin();
      const size_t spare = registers.ReserveAny();
      code_.Emit(Encode(Op::kMove, spare, *next));
      registers.Assign(spare, registers.VariableIn(*next).value());
    }
    const size_t index = *next;
    const Cell argument = Deref(arguments[index]);
    waiting.erase(next);
    registers.Vacate(index);
    if (IsNew(argument)) {
      NewVariableIn(index, argument.High());
    } else {
      PutInto(argument, index);
    }
    CountVariables(argument, needed, false);
  }
}

size_t TermCode::PutBlock(std::span<const Cell> arguments) {
  if (arguments.empty()) return 0;
  if (arguments.size() == 1) {
    const size_t index = Put(arguments[0]);
    Done(index);
    return index;
  }
  const size_t first = registers.ReserveBlock(arguments.size());
  for (size_t i = 0; i < arguments.size(); ++i) {
    const Cell argument = Deref(arguments[i]);
    if (IsNew(argument)) {
      NewVariableIn(first + i, argument.High());
    } else {
      PutInto(argument, first + i);
    }
  }
  for (size_t i = 0; i < arguments.size(); ++i) Done(first + i);
  return first;
}

bool TermCode::IsFunction(Cell term) const {
  return term.IsStruct() && ArgumentsOf(term).size() <= 2 && arithmetic_.Find(FunctorOf(term));
}

// `target` gives the register of the result, once the operands have been read.
template <class Target>
size_t TermCode::Calculate(Cell expression, uint8_t flag_bits, Target target) {
  const Op op = OpOfFunction(FunctorOf(expression));
  const Cell last = Deref(ArgumentsOf(expression).back());
  const size_t left = PutValue(Arg(expression, 0));
  if ((op == Op::kAdd || op == Op::kSubtract) && last.IsSmallInt() && last.IntValue() > 0) {
    Done(left);
    const size_t result = target();
    code_.Emit(Encode(Op::kAddConstant, result, left, 0, flag_bits),
               {op == Op::kAdd ? last : Cell::Int(-last.IntValue())});
    return result;
  }
  const size_t right = ArgumentsOf(expression).size() == 2 ? PutValue(last) : left;
  Done(left);
  Done(right);
  const size_t result = target();
  if (op == Op::kFunction) {
    const Cell function{static_cast<uint64_t>(arithmetic_.Find(FunctorOf(expression)).value())};
    code_.Emit(Encode(op, result, left, right, flag_bits), {function});
  } else {
    code_.Emit(Encode(op, result, left, right, flag_bits));
  }
  return result;
}

// What is not a function is left for the instruction that uses it to evaluate.
size_t TermCode::PutValue(Cell expression) {
  expression = Deref(expression);
  return IsFunction(expression) ? Calculate(expression, 0, [&] { return registers.ReserveAny(); }) : Put(expression);
}

void TermCode::Is(Cell result, Cell expression, size_t next_step) {
  result = Deref(result);
  expression = Deref(expression);
  const auto target = [&] {
    if (!IsNew(result)) return registers.ReserveAny();
    registers.DropDeadAt(next_step);
    const size_t index = registers.PickFor(result.High());
    registers.Reserve(index);
    return index;
  };
  if (IsFunction(expression)) return Match(result, Calculate(expression, flags::kResult, target));
  const size_t source = Put(expression);
  Done(source);
  const size_t index = target();
  code_.Emit(Encode(Op::kEvaluate, index, source, 0, flags::kResult));
  Match(result, index);
}

}  // namespace pvm
