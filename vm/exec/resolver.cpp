#include "vm/exec/resolver.h"

#include <algorithm>
#include <cmath>

#include "vm/arithmetic.h"
#include "vm/errors.h"
#include "vm/exec/state.h"
#include "vm/walk.h"
#include "vm/writer.h"

namespace pvm {
namespace {

constexpr double kTestTolerance = 1e-9;
constexpr double kCancellation = 1e-12;

bool IsReal(Cell term) { return term.IsRealVariable() || term.Is(Meta::kRealMark); }

Cell OperandOf(Cell term, Freezer& freezer) {
  term = Deref(term);
  return (term.IsNumber() ? Operand::OfNumber(ToDouble(term)) : Operand::OfVariable(freezer.Freeze(term).High()))
      .Word();
}

}  // namespace

[[gnu::flatten]] std::optional<Derivation> Resolver::Resolve(std::span<const Cell> factors, Freezer& freezer) {
  words_.clear();
  is_pending_ = false;
  for (const Cell factor : factors) {
    if (factor == kDroppedFactor) continue;
    const Cell header = HeaderOfFactor(factor);
    const size_t start = words_.size();
    is_pending_ = is_pending_ || (header.bits & Factor::kPendingBit) != 0;
    words_.push_back({header.bits & ~Factor::kPendingBit});
    if (!factor.IsStruct()) continue;
    const FactorKind kind = Factor(&header).Kind();
    last_site_ = reinterpret_cast<const Cell*>(ArgumentsOf(factor)[1].IntValue());
    if (!AddPayload(kind, ArgumentsOf(factor).subspan(2), freezer)) return std::nullopt;
    const size_t payload_size = words_.size() - start - 1;
    words_[start] = Factor::Header(kind, header.High(), payload_size);
    if (kind == FactorKind::kEquality && payload_size == 0) words_.pop_back();
  }
  return Derivation(words_);
}

bool Resolver::AddPayload(FactorKind kind, std::span<const Cell> payload, Freezer& freezer) {
  if (kind == FactorKind::kEquality) return AddEquality(payload[0], payload[1], freezer);
  if (kind != FactorKind::kAnswer && kind != FactorKind::kForeignAnswer) {
    words_.push_back(freezer.Freeze(payload[0]));
    payload = payload.subspan(1);
  }
  for (const Cell term : payload) words_.push_back(OperandOf(term, freezer));
  return true;
}

bool Resolver::ConstantIsZero() const { return std::abs(constant_) <= kTestTolerance * largest_constant_; }

bool Resolver::AddEquality(Cell left, Cell right, Freezer& freezer) {
  Linearise(left, right, freezer);
  std::erase_if(coefficients_, [](const Coefficient& c) { return std::abs(c.sum) <= kCancellation * c.largest; });
  if (coefficients_.empty()) return ConstantIsZero();
  words_.push_back(Operand::OfNumber(constant_).Word());
  words_.push_back(Operand::OfNumber(largest_constant_).Word());
  for (const Coefficient& coefficient : coefficients_) {
    words_.push_back(Operand::OfVariable(coefficient.variable).Word());
    words_.push_back(Operand::OfNumber(coefficient.sum).Word());
  }
  return true;
}

void Resolver::Linearise(Cell left, Cell right, Freezer& freezer) {
  coefficients_.clear();
  constant_ = largest_constant_ = 0;
  summands_.clear();
  summands_.push_back({right, -1});
  AddSummand({left, 1}, left, right, freezer);
  while (!summands_.empty()) {
    const Summand summand = summands_.back();
    summands_.pop_back();
    AddSummand(summand, left, right, freezer);
  }
  const bool is_finite = std::ranges::all_of(coefficients_, [](const Coefficient& c) { return std::isfinite(c.sum); });
  if (!is_finite || !std::isfinite(constant_)) {
    Refuse(left, right, Cell{});
  }
}

void Resolver::AddSummand(Summand summand, Cell left, Cell right, Freezer& freezer) {
  const Cell term = Deref(summand.term);
  const double factor = summand.factor;
  if (IsReal(term)) return AddCoefficient(freezer.Freeze(term).High(), factor);
  const Cell functor = term.IsStruct() ? FunctorOf(term) : Cell{};
  if (functor == functors::kPlus || functor == functors::kMinus) {
    summands_.push_back({Arg(term, 1), functor == functors::kPlus ? factor : -factor});
    summands_.push_back({Arg(term, 0), factor});
  } else if (functor == functors::kNegate || functor == Cell::Functor(atoms::kPlus, 1)) {
    summands_.push_back({Arg(term, 0), functor == functors::kNegate ? -factor : factor});
  } else if ((functor == functors::kStar || functor == functors::kSlash) && IsConstant(Arg(term, 1))) {
    const double operand = ValueOf(Arg(term, 1));
    summands_.push_back({Arg(term, 0), functor == functors::kStar ? factor * operand : factor / operand});
  } else if (functor == functors::kStar && IsConstant(Arg(term, 0))) {
    summands_.push_back({Arg(term, 1), factor * ValueOf(Arg(term, 0))});
  } else if (IsConstant(term)) {
    const double value = factor * ValueOf(term);
    constant_ += value;
    largest_constant_ = std::max(largest_constant_, std::abs(value));
  } else {
    Refuse(left, right, term);
  }
}

void Resolver::Refuse(Cell left, Cell right, Cell nonlinear_part) const {
  const std::string equality = "the equality " + Show(terms_, left) + " = " + Show(terms_, right);
  if (nonlinear_part.IsNone()) throw ModelError(equality + " divides by zero, or holds a number that is not finite");
  throw ModelError(equality + " is not linear: in " + Show(terms_, nonlinear_part) +
                   ", a real variable may only be added, or scaled by a number");
}

void Resolver::AddCoefficient(uint32_t variable, double factor) {
  const auto known = std::ranges::find(coefficients_, variable, &Coefficient::variable);
  if (known == coefficients_.end()) return coefficients_.push_back({variable, factor, std::abs(factor)});
  known->sum += factor;
  known->largest = std::max(known->largest, std::abs(factor));
}

bool Resolver::IsConstant(Cell term) const { return term.IsCompound() ? HoldsNoReal(term) : !IsReal(term); }

bool Resolver::HoldsNoReal(Cell compound) const {
  return ForEachSubterm(terms_, compound,
                        [](Cell subterm) { return IsReal(subterm) ? Visit::kStop : Visit::kDescend; });
}

double Resolver::ValueOf(Cell constant) {
  return ToDouble(constant.IsNumber() ? constant : arithmetic_.Evaluate(constant));
}

[[gnu::flatten]] Resolver::Equality Resolver::Prepare(Cell left, Cell right) {
  const Cell roots[] = {left, right};
  CycleGuard guard(terms_, roots);
  bool has_variables = false;
  const auto visit = [&](Cell term) {
    term = Deref(term);
    if (term.IsPlainVariable()) terms_.Bind(term, terms_.NewRealVariable());
    if (term.IsCompound()) summands_.push_back({term, 0});
    has_variables = has_variables || term.IsUnbound();
  };
  summands_.clear();
  std::ranges::for_each(roots, visit);
  while (!summands_.empty()) {
    const Cell term = summands_.back().term;
    summands_.pop_back();
    guard.Step();
    std::ranges::for_each(ArgumentsOf(term), visit);
  }
  if (has_variables) return Equality::kHasVariables;
  Freezer unused(terms_);
  Linearise(left, right, unused);
  return ConstantIsZero() ? Equality::kHolds : Equality::kFails;
}

}  // namespace pvm
