// The slow paths of inline arithmetic: floats, big integers, terms to evaluate, and operands that are not numbers yet.
// An expression over a real variable or a continuous value stays a term up to the is/2 or the comparison that it ends
// in.
#include "vm/interpreter/executor.h"
#include "vm/terms/walk.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

enum class Symbols : uint8_t { kNone, kReal, kContinuous };

Symbols SymbolsIn(const Terms& terms, Cell expression) {
  Symbols found = Symbols::kNone;
  ForEachSubterm(terms, expression, [&](Cell subterm) {
    if (subterm.IsRealVariable()) found = Symbols::kReal;
    if (subterm.Has(functors::kContinuous)) found = Symbols::kContinuous;
    return found == Symbols::kNone ? Visit::kDescend : Visit::kStop;
  });
  return found;
}

void ExpectNoPlainVariable(Terms& terms, Cell expression) {
  if (!ForEachVariable(terms, expression, [](Cell variable) { return variable.IsRealVariable(); })) {
    ThrowInstantiationError(terms);
  }
}

Cell OperatorOf(unsigned orders) {
  constexpr std::array kByOrders = {atoms::kFail,    atoms::kLess,          atoms::kArithEqual,  atoms::kLessEqual,
                                    atoms::kGreater, atoms::kArithNotEqual, atoms::kGreaterEqual};
  return kByOrders[orders];
}

}  // namespace

Cell Executor::Calculate(const Cell* code, FunctionId function, Cell left, Cell right) {
  state_.site = code;
  if (left.IsNumber() && right.IsNumber()) return arithmetic_.Apply(function, left, right);
  const Cell functor = arithmetic_.FunctorOf(function);
  const std::array operands{left, right};
  return Evaluate(code, terms_.Struct(functor.FunctorName(), std::span(operands).first(functor.FunctorArity())));
}

Cell Executor::Evaluate(const Cell* code, Cell expression) {
  state_.site = code;
  if (SymbolsIn(terms_, expression) == Symbols::kNone) return arithmetic_.Evaluate(expression);
  return (FlagsAt(code) & flags::kResult) != 0 ? SymbolicResult(expression) : expression;
}

Cell Executor::SymbolicResult(Cell expression) {
  if (SymbolsIn(terms_, expression) == Symbols::kContinuous) return host_->EvaluateContinuous(expression);
  ExpectNoPlainVariable(terms_, expression);
  const Cell result = terms_.NewRealVariable();
  PushEquality(result, expression);
  return result;
}

bool Executor::Compare(const Cell* code, Cell left, Cell right) {
  state_.site = code;
  const unsigned orders = FlagsAt(code) & (flags::kLess | flags::kEqual | flags::kGreater);
  if (!left.IsNumber() || !right.IsNumber()) {
    const Cell goal = terms_.Struct(OperatorOf(orders), {left, right});
    const Symbols symbols = SymbolsIn(terms_, goal);
    if (symbols != Symbols::kNone) return CompareSymbols(goal, symbols == Symbols::kReal, FlagsAt(code));
    left = arithmetic_.Evaluate(left);
    right = arithmetic_.Evaluate(right);
  }
  const std::optional<int> order = CompareNumbers(left, right);
  if (!order) return orders == (flags::kLess | flags::kGreater);
  return (orders & (*order < 0 ? flags::kLess : *order == 0 ? flags::kEqual : flags::kGreater)) != 0;
}

bool Executor::CompareSymbols(Cell goal, bool is_real, uint8_t flag_bits) {
  if ((flag_bits & flags::kInCondition) != 0 && (is_real || !tabler_.Caller().IsSampled())) {
    throw ModelError("the condition " + Show(terms_, goal) +
                     " is random only at run time, so its weight would be dropped");
  }
  if (!is_real) return host_->CompareContinuous(NameOf(goal), Arg(goal, 0), Arg(goal, 1));
  ExpectNoPlainVariable(terms_, goal);
  return NameOf(goal) == atoms::kArithEqual ? PushEquality(Arg(goal, 0), Arg(goal, 1)) : PushInequality(goal);
}

bool Executor::PushInequality(Cell goal) {
  const Context* const context = tabler_.Caller().context;
  const Cell name = NameOf(goal);
  if (context == nullptr || !context->traits.has_real_variables || name == atoms::kArithNotEqual) {
    throw ModelError("the inequality " + Show(terms_, goal) +
                     " on a real variable is weighed only by a query under gauss or bdd, and only with <, >, =< or >=");
  }
  const size_t greater = name == atoms::kGreater || name == atoms::kGreaterEqual ? 0 : 1;
  const bool is_strict = name == atoms::kGreater || name == atoms::kLess;
  stores.choices.has_inequalities = true;
  state_.PushFactor(Factor::Header(FactorKind::kInequality, is_strict),
                    std::array{Arg(goal, greater), Arg(goal, 1 - greater)});
  return true;
}

bool Executor::PushEquality(Cell left, Cell right) {
  const Context* const context = tabler_.Caller().context;
  if (context != nullptr && context->traits.needs_named_choices) {
    if (const std::optional<bool> holds = host_->EquateContinuous(left, right)) return *holds;
  } else if (const auto equality = resolver_.Prepare(left, right); equality != Resolver::Equality::kHasVariables) {
    return equality == Resolver::Equality::kHolds;
  }
  if (context == nullptr) {
    throw ModelError("the equality " + Show(terms_, left) + " = " + Show(terms_, right) +
                     " has real variables, whose weight only a query, prob/2 or a sample can take, not plain Prolog or "
                     "a plain table");
  }
  state_.PushFactor(Factor::Header(FactorKind::kEquality, 0U), std::array{left, right});
  return true;
}

}  // namespace pvm
