#include "vm/arithmetic/arithmetic.h"

#include <utility>

#include "vm/terms/errors.h"
#include "vm/terms/terms.h"
#include "vm/terms/walk.h"

namespace pvm {
namespace {

size_t SlotOf(Cell functor) { return size_t{functor.High()} * (Function::kMaxArity + 1) + functor.FunctorArity(); }

// "a" and [X] stand for the code of a and the value of X.
Cell OnlyItem(Terms& terms, Cell list) {
  if (Arg(list, 1) != atoms::kNil) ThrowTypeError(terms, "[]", list);
  return Arg(list, 0);
}

}  // namespace

Arithmetic::Arithmetic(Terms& terms, Random& random) : terms_(terms), random_(random) {
  for (uint16_t index = 0; !kFunctions[index].name.empty(); ++index) {
    const size_t slot = SlotOf(functors_.emplace_back(terms.Functor(kFunctions[index].name, kFunctions[index].arity)));
    if (slot >= by_functor_.size()) by_functor_.resize(slot + 1);
    by_functor_[slot] = FunctionId{index};
    if (functors_.back() == functors::kSlash) divide_ = FunctionId{index};
  }
}

std::optional<FunctionId> Arithmetic::Find(Cell functor) const {
  if (functor.FunctorArity() > Function::kMaxArity || SlotOf(functor) >= by_functor_.size()) return std::nullopt;
  return by_functor_[SlotOf(functor)];
}

Cell Arithmetic::FunctorOf(FunctionId function) const { return functors_[static_cast<size_t>(function)]; }

Cell Arithmetic::Apply(FunctionId function, Cell left, Cell right) {
  if (function == divide_ && left.IsInteger()) return Divide(left, right);
  return kFunctions[static_cast<size_t>(function)].apply(terms_, left, right, random_);
}

Cell Arithmetic::Divide(Cell left, Cell right) {
  const auto divide = kFunctions[static_cast<size_t>(divide_)].apply;
  const Cell quotient = divide(terms_, left, right, random_);
  if (quotient.IsFloat()) return quotient;
  if (on_exact_division) std::exchange(on_exact_division, nullptr)();
  return divides_to_floats ? divide(terms_, quotient, terms_.Float(1), random_) : quotient;
}

Cell Arithmetic::Evaluate(Cell expression) {
  Cell next = Deref(expression);
  if (next.IsNumber()) return next;
  CycleGuard guard(terms_, next);
  pending_.clear();
  for (;;) {
    if (!next.IsNumber()) {
      guard.Step();
      next = Enter(next);
    } else if (pending_.empty()) {
      return next;
    } else if (Pending& top = pending_.back(); top.has_left || top.operand.IsNone()) {
      next = Apply(top.function, top.has_left ? top.operand : next, next);
      pending_.pop_back();
    } else {
      std::swap(next, top.operand);
      top.has_left = true;
    }
  }
}

// Starts on an expression that is no number, and returns what must be evaluated next.
Cell Arithmetic::Enter(Cell expression) {
  if (expression.IsList()) return OnlyItem(terms_, expression);
  const std::optional<FunctionId> function = expression.IsUnbound() ? std::nullopt : Find(pvm::FunctorOf(expression));
  if (!function) RefuseOperand(expression);
  if (expression.IsAtom()) return Apply(*function, {}, {});
  pending_.push_back({*function, ArgumentsOf(expression).size() == 2 ? Arg(expression, 1) : Cell{}, false});
  return Arg(expression, 0);
}

void Arithmetic::RefuseOperand(Cell operand) {
  if (operand.IsRealVariable()) {
    throw ModelError("a real variable has no value to compute with or compare: only linear equalities may use it");
  }
  if (operand.IsUnbound()) ThrowInstantiationError(terms_);
  if (operand.Has(functors::kContinuous)) {
    throw ModelError("the value of a continuous fact may only be scaled, shifted and compared with a number");
  }
  ThrowTypeError(terms_, "evaluable", terms_.Indicator(pvm::FunctorOf(operand)));
}

}  // namespace pvm
