#include "vm/exec/resolver.h"

#include <absl/container/inlined_vector.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "vm/arithmetic/arithmetic.h"
#include "vm/db/choices.h"
#include "vm/exec/free_coefficients.h"
#include "vm/exec/state.h"
#include "vm/terms/errors.h"
#include "vm/terms/walk.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

constexpr double kTestTolerance = 1e-9;
constexpr double kCancellation = 1e-12;

bool IsReal(Cell term) { return term.IsRealVariable() || term.Is(Meta::kRealMark); }

// Of a real variable, which may have its mark already.
Cell VariableWord(Cell real, Freezer& freezer) {
  return Operand::OfVariable((real.IsRealVariable() ? freezer.Number(real) : real).High()).Word();
}

Cell OperandOf(Cell term, Freezer& freezer) {
  term = Deref(term);
  return term.IsNumber() ? Operand::OfNumber(ToDouble(term)).Word() : VariableWord(term, freezer);
}

}  // namespace

void Resolver::Form::Add(double value) {
  constant += value;
  largest_constant = std::max(largest_constant, std::abs(value));
}

bool Resolver::Form::ConstantIsZero() const { return std::abs(constant) <= kTestTolerance * largest_constant; }

[[gnu::flatten]] std::optional<Derivation> Resolver::Resolve(std::span<const Cell> factors, Freezer& freezer,
                                                             bool skips_equalities) {
  words_.Truncate(0);
  last_site_ = nullptr;
  aliases_.clear();
  const size_t head_plain_count = freezer.Variables().size() - freezer.RealCount();
  if (may_have_free_coefficients_) [[unlikely]]
    factors = WithRegressions(factors);
  uint64_t all_headers = 0;
  size_t offset = 0;
  for (const Cell factor : factors) {
    const size_t offset_before = std::exchange(offset, words_.Used());
    if (!factor.IsStruct()) {
      if (factor == kDroppedFactor) continue;
      *words_.Allocate(1) = {factor.bits & ~Factor::kPendingBit};
      all_headers |= factor.bits;
      continue;
    }
    const std::span<const Cell> cells = ArgumentsOf(factor);
    const FactorKind kind = Factor(cells.data()).Kind();
    std::span<const Cell> payload = cells.subspan(2);
    if (cells[1] != Cell::Int(0)) last_site_ = reinterpret_cast<const Cell*>(cells[1].IntValue());
    if (kind == FactorKind::kEquality || kind == FactorKind::kInequality) {
      if (!skips_equalities && !AddRelation(Factor(cells.data()), payload[0], payload[1], freezer)) return std::nullopt;
      continue;
    }
    all_headers |= cells[0].bits;
    if (kind == FactorKind::kAliases) {
      AddAliases(offset_before, payload);
      continue;
    }
    if (kind == FactorKind::kDensity && payload.back() == atoms::kNil) [[unlikely]] {
      RequireMissing(Factor(cells.data()).Choice(), payload[1]);
      payload = payload.first(2);
    }
    Cell* word = words_.Allocate(1 + payload.size());
    *word++ = Factor::Header(kind, cells[0].High(), payload.size());
    const bool has_name = kind != FactorKind::kAnswer && kind != FactorKind::kForeignAnswer;
    if (has_name) *word++ = freezer.Freeze(payload[0]);
    for (const Cell term : payload.subspan(has_name ? 1 : 0)) *word++ = OperandOf(term, freezer);
  }
  all_headers_ = all_headers;
  if (!aliases_.empty()) ResolveAliases(head_plain_count);
  return Derivation({words_.Begin(), words_.Used()});
}

Derivation Resolver::WithDrawsObserved(size_t head_count) {
  struct Uses {
    uint32_t count = 0;
    Cell* drawn = nullptr;
  };
  const Derivation whole({words_.Begin(), words_.Used()});
  std::vector<Uses> uses;
  for (const Factor factor : whole) {
    const FactorKind kind = factor.Kind();
    if (kind == FactorKind::kOutcome) continue;
    for (size_t at = kind == FactorKind::kDensity ? 1 : 0; at < factor.Payload().size(); ++at) {
      if (!factor.OperandAt(at).IsVariable()) continue;
      const uint32_t variable = factor.OperandAt(at).Variable();
      uses.resize(std::max<size_t>(uses.size(), variable + 1));
      ++uses[variable].count;
      if (kind == FactorKind::kDensity && !choices_[factor.Choice()].distribution->IsObservedOnly())
        uses[variable].drawn = words_.Begin() + (&factor.Payload()[at] - words_.Begin());
    }
  }
  const auto observed_by = [&](Factor factor) -> Cell* {
    if (factor.Kind() != FactorKind::kEquality || factor.Payload().size() != 4) return nullptr;
    const uint32_t variable = factor.OperandAt(2).Variable();
    const bool is_plain =
        variable >= head_count && uses[variable].count == 2 && std::abs(factor.OperandAt(3).Number()) == 1;
    return is_plain ? uses[variable].drawn : nullptr;
  };
  for (const Factor factor : whole) {
    if (Cell* const drawn = observed_by(factor))
      *drawn = Operand::OfNumber(0.0 - factor.OperandAt(0).Number() * factor.OperandAt(3).Number()).Word();
  }
  Cell* kept = words_.Begin();
  for (Cell* at = kept; at != words_.Begin() + words_.Used();) {
    const size_t size = 1 + at->Low();
    if (observed_by(Factor(at)) == nullptr) kept = kept == at ? at + size : std::copy_n(at, size, kept);
    at += size;
  }
  words_.Truncate(static_cast<size_t>(kept - words_.Begin()));
  return Derivation({words_.Begin(), words_.Used()});
}

void Resolver::AddAliases(size_t offset, std::span<const Cell> variables) {
  aliases_.push_back(Factor::Header(FactorKind::kAliases, offset, variables.size()));
  aliases_.insert(aliases_.end(), variables.begin(), variables.end());
}

// It comes last, when each real variable of the derivation has its mark.
void Resolver::ResolveAliases(size_t head_plain_count) {
  for (size_t at = 0; at < aliases_.size();) {
    for (size_t left = aliases_[at++].Low(); left > 0; --left) {
      const Cell term = Deref(aliases_[at]);
      Operand operand = Operand::OfNumber(term.IsFloat() ? ToDouble(term) : Aliases::kOther);
      if (term.Is(Meta::kRealMark)) operand = Operand::OfVariable(term.High());
      if (term.Is(Meta::kVariableMark) && term.High() < head_plain_count) {
        operand = Operand::OfVariable(Aliases::kFirstOfHead + term.High());
      }
      aliases_[at++] = operand.Word();
    }
  }
}

void Resolver::RequireMissing(ChoiceId id, Cell outcome) const {
  if (IsReal(Deref(outcome))) return;
  throw ModelError("the outcome of the switch " + Show(terms_, choices_[id].name) +
                   " was unbound when it was drawn, so it is missing and cannot be bound later: bind it before msw");
}

std::span<const Cell> Resolver::WithRegressions(std::span<const Cell> factors) {
  const auto payload_of = [](Cell factor) { return ArgumentsOf(factor).subspan(2); };
  const auto is = [](Cell factor, FactorKind kind) { return factor.IsStruct() && KindOfFactor(factor) == kind; };
  const auto has_free = [&](Cell factor) {
    return is(factor, FactorKind::kEquality) && HasFreeCoefficient(terms_, factor);
  };
  const auto first = std::ranges::find_if(factors, has_free);
  if (first == factors.end()) return factors;
  const Cell site = ArgumentsOf(*first)[1];
  last_site_ = reinterpret_cast<const Cell*>(site.IntValue());

  std::vector<TermDraw> draws;
  std::vector<Cell> equalities;
  std::vector<Cell> others;
  for (const Cell factor : factors) {
    if (is(factor, FactorKind::kDensity)) {
      draws.push_back(
          {ChoiceId{HeaderOfFactor(factor).High()}, {payload_of(factor).begin() + 1, payload_of(factor).end()}});
    } else if (is(factor, FactorKind::kEquality)) {
      equalities.push_back(terms_.Struct(atoms::kEquals, payload_of(factor)));
    } else if (factor.IsStruct()) {
      others.push_back(factor);
    }
  }
  AbsorbFreeCoefficients(terms_, choices_, draws, equalities, others);

  rewritten_.clear();
  auto draw = draws.begin();
  auto equality = equalities.begin();
  for (const Cell factor : factors) {
    if (is(factor, FactorKind::kDensity)) {
      std::vector<Cell> cells = {Factor::Header(FactorKind::kDensity, draw->choice), ArgumentsOf(factor)[1],
                                 payload_of(factor)[0]};
      for (const Cell value : draw++->values) {
        cells.push_back(IsReal(Deref(value)) || value == atoms::kNil ? value : ValueOf(Deref(value)));
      }
      rewritten_.push_back(terms_.Struct(atoms::kFactor, cells));
    } else if (!is(factor, FactorKind::kEquality) || !equality++->IsNone()) {
      rewritten_.push_back(factor);
    }
  }
  for (; equality != equalities.end(); ++equality) {
    rewritten_.push_back(terms_.Struct(
        atoms::kFactor, {Factor::Header(FactorKind::kEquality, 0U), site, Arg(*equality, 0), Arg(*equality, 1)}));
  }
  return rewritten_;
}

[[gnu::flatten]] bool Resolver::AddRelation(Factor kind, Cell left, Cell right, Freezer& freezer) {
  constexpr size_t kFixedWords = 3;
  const size_t start = words_.Used();
  Cell* const words = words_.Allocate(kFixedWords);
  is_inequality_ = kind.Kind() == FactorKind::kInequality;
  const Form form = Linearise(left, right, freezer);
  if (form.may_cancel) MergeCoefficients(start + kFixedWords);
  const size_t size = words_.Used() - start;
  if (size == kFixedWords) {
    words_.Truncate(start);
    return form.ConstantIsZero() ? !kind.IsStrict() : kind.Kind() == FactorKind::kInequality && form.constant > 0;
  }
  words[0] = Factor::Header(kind.Kind(), kind.IsStrict(), size - 1);
  words[1] = Operand::OfNumber(form.constant).Word();
  words[2] = Operand::OfNumber(form.largest_constant).Word();
  return true;
}

// Adds the terms of left − right from left to right.
Resolver::Form Resolver::Linearise(Cell left, Cell right, Freezer& freezer) {
  Form form;
  waiting_.clear();
  // A sum whose first part is a leaf, as most are, needs no stack.
  const auto split = [&](Summand first, Summand second) {
    if (AddLeaf(first, form, freezer)) return second;
    waiting_.push_back(second);
    return first;
  };
  for (Summand summand = split({Deref(left), 1}, {Deref(right), -1});;) {
    const auto [term, factor] = summand;
    if (AddLeaf(summand, form, freezer)) {
      if (waiting_.empty()) break;
      summand = waiting_.back();
      waiting_.pop_back();
    } else if (term.Has(functors::kPlus) || term.Has(functors::kMinus)) {
      summand = split({Arg(term, 0), factor}, {Arg(term, 1), term.Has(functors::kPlus) ? factor : -factor});
    } else {
      summand = Unscale(summand, left, right);
    }
  }
  if (!std::isfinite(form.coefficients) || !std::isfinite(form.constant)) Refuse(left, right, Cell{});
  return form;
}

// False unless it is a real variable or a number.
bool Resolver::AddLeaf(Summand summand, Form& form, Freezer& freezer) {
  if (!IsReal(summand.term)) {
    if (summand.term.IsNumber()) form.Add(summand.factor * ToDouble(summand.term));
    return summand.term.IsNumber();
  }
  // The variable may have been given its mark since the summand was read.
  const Cell variable = VariableWord(Deref(summand.term), freezer);
  Cell* const words = words_.Allocate(2);
  words[0] = variable;
  words[1] = Operand::OfNumber(summand.factor).Word();
  const uint64_t bit = uint64_t{1} << variable.bits % 64;
  if ((form.variables & bit) != 0 || summand.factor == 0) form.may_cancel = true;
  form.variables |= bit;
  form.coefficients += std::abs(summand.factor);
  return true;
}

// Moves a sign or a constant factor out of a term that is no sum, or evaluates a constant.
Resolver::Summand Resolver::Unscale(Summand summand, Cell left, Cell right) {
  const auto [term, factor] = summand;
  const Cell functor = term.IsStruct() ? FunctorOf(term) : Cell{};
  if (functor == functors::kNegate || functor == Cell::Functor(atoms::kPlus, 1)) {
    return {Arg(term, 0), functor == functors::kNegate ? -factor : factor};
  }
  if ((functor == functors::kStar || functor == functors::kSlash) && IsConstant(Arg(term, 1))) {
    const double operand = ToDouble(ValueOf(Arg(term, 1)));
    return {Arg(term, 0), functor == functors::kStar ? factor * operand : factor / operand};
  }
  if (functor == functors::kStar && IsConstant(Arg(term, 0))) {
    return {Arg(term, 1), factor * ToDouble(ValueOf(Arg(term, 0)))};
  }
  if (!IsConstant(term)) Refuse(left, right, term);
  return {ValueOf(term), factor};
}

// Adds up the coefficients of each variable, and drops those that cancel.
void Resolver::MergeCoefficients(size_t first_word) {
  struct Coefficient {
    Cell variable;
    double sum;
    double largest;
  };
  absl::InlinedVector<Coefficient, 8> merged;
  for (const Cell* word = words_.Begin() + first_word; word != words_.Begin() + words_.Used(); word += 2) {
    Coefficient* known = std::ranges::find(merged, word[0], &Coefficient::variable);
    if (known == merged.end()) known = &merged.emplace_back(Coefficient{word[0], 0, 0});
    known->sum += Operand(word[1]).Number();
    known->largest = std::max(known->largest, std::abs(Operand(word[1]).Number()));
  }
  words_.Truncate(first_word);
  for (const auto& [variable, sum, largest] : merged) {
    if (std::abs(sum) <= kCancellation * largest) continue;
    CopyFew(std::array{variable, Operand::OfNumber(sum).Word()}, words_.Allocate(2));
  }
}

void Resolver::Refuse(Cell left, Cell right, Cell nonlinear_part) const {
  const std::string equality = (is_inequality_ ? "the comparison of " : "the equality ") + Show(terms_, left) +
                               (is_inequality_ ? " with " : " = ") + Show(terms_, right);
  if (nonlinear_part.IsNone()) throw ModelError(equality + " divides by zero, or holds a number that is not finite");
  throw ModelError(equality + " is not linear: in " + Show(terms_, nonlinear_part) +
                   ", a real variable may only be added, or scaled by a number");
}

bool Resolver::IsConstant(Cell term) const {
  if (!term.IsCompound()) return !IsReal(term);
  return ForEachSubterm(terms_, term, [](Cell subterm) { return IsReal(subterm) ? Visit::kStop : Visit::kDescend; });
}

Cell Resolver::ValueOf(Cell constant) { return constant.IsNumber() ? constant : arithmetic_.Evaluate(constant); }

[[gnu::flatten]] Resolver::Equality Resolver::Prepare(Cell left, Cell right) {
  Terms& terms = terms_;
  const Cell roots[] = {left, right};
  CycleGuard guard(terms, roots);
  bool has_variables = false;
  waiting_.clear();
  for (std::span<const Cell> run = roots;; guard.Step()) {
    Cell compound{};
    for (const Cell cell : run) {
      const Cell term = Deref(cell);
      if (term.IsUnbound()) {
        has_variables = true;
        if (term.IsPlainVariable()) terms.Bind(term, terms.NewRealVariable());
      } else if (term.IsCompound()) {
        if (!compound.IsNone()) waiting_.push_back({compound, 0});
        compound = term;
      }
    }
    if (compound.IsNone()) {
      if (waiting_.empty()) break;
      compound = waiting_.back().term;
      waiting_.pop_back();
    }
    run = ArgumentsOf(compound);
  }
  if (has_variables) return Equality::kHasVariables;
  return Holds(left, right) ? Equality::kHolds : Equality::kFails;
}

// Of an equality without variables.
bool Resolver::Holds(Cell left, Cell right) {
  Freezer unused(terms_);
  is_inequality_ = false;
  return Linearise(left, right, unused).ConstantIsZero();
}

}  // namespace pvm
