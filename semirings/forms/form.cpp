#include "semirings/forms/form.h"

#include <algorithm>
#include <cmath>

#include "semirings/families/normal.h"
#include "vm/arithmetic/arithmetic.h"
#include "vm/machine.h"
#include "vm/terms/freezer.h"
#include "vm/terms/walk.h"
#include "vm/terms/writer.h"

namespace pvm::forms {
namespace {

constexpr double kRounding = 1e-12;

class Lineariser {
 public:
  Lineariser(Machine& machine, double* slope) : machine_(machine), terms_(machine.GetTerms()), slope_(slope) {}

  Form Run(Cell expression) {
    CycleGuard guard(terms_, expression);
    waiting_.emplace_back(expression, 1);
    while (!waiting_.empty()) {
      const auto [term, scale] = waiting_.back();
      waiting_.pop_back();
      guard.Step();
      Add(Deref(term), scale);
    }
    if (std::isnan(sum_.offset)) ThrowEvaluationError(terms_, "undefined");
    MergeTerms();
    for (const Form::Term& term : sum_.terms) {
      const Choice& choice = machine_.GetChoices()[term.value.choice];
      if (sum_.terms.size() == 1 || choice.distribution->IsGaussian()) continue;
      throw ModelError(
          "a value of " +
          (choice.name.Is(Meta::kFunctor) ? ShowIndicator(terms_, choice.name) : Show(terms_, choice.name)) +
          " is not Gaussian, so it cannot be compared or combined with another continuous value: test "
          "it against a number");
    }
    return std::move(sum_);
  }

 private:
  bool IsConstant(Cell term) const { return !HoldsForm(terms_, term) && (slope_ == nullptr || IsGround(terms_, term)); }

  void Add(Cell term, double scale) {
    if (term.Has(functors::kContinuous)) {
      AddForm(term, scale);
    } else if (term.IsUnbound() && slope_ != nullptr) {
      *slope_ += scale;
    } else if (term.Has(functors::kPlus) || term.Has(functors::kMinus)) {
      waiting_.emplace_back(Arg(term, 0), scale);
      waiting_.emplace_back(Arg(term, 1), term.Has(functors::kPlus) ? scale : -scale);
    } else if (term.Has(functors::kNegate) || term.Has(Cell::Functor(atoms::kPlus, 1))) {
      waiting_.emplace_back(Arg(term, 0), term.Has(functors::kNegate) ? -scale : scale);
    } else if (IsConstant(term)) {
      sum_.offset += scale * Number(term);
    } else if (term.Has(functors::kStar) && IsConstant(Arg(term, 1))) {
      waiting_.emplace_back(Arg(term, 0), scale * Number(Arg(term, 1)));
    } else if (term.Has(functors::kStar) && IsConstant(Arg(term, 0))) {
      waiting_.emplace_back(Arg(term, 1), scale * Number(Arg(term, 0)));
    } else if (term.Has(functors::kSlash) && IsConstant(Arg(term, 1))) {
      const double divisor = Number(Arg(term, 1));
      if (divisor == 0) ThrowEvaluationError(terms_, "zero_divisor");
      waiting_.emplace_back(Arg(term, 0), scale / divisor);
    } else {
      throw ModelError(ShowIndicator(terms_, FunctorOf(term)) +
                       " is not linear in a continuous value: only add such values, and multiply or divide them by "
                       "numbers");
    }
  }

  // A program can take the term apart, and so also get it wrong.
  void AddForm(Cell form, double scale) {
    const Choices& choices = machine_.GetChoices();
    for (const Cell item : ListItems(terms_, Arg(form, 0))) {
      const bool is_well_made = ArgumentsOf(item).size() == 4 && Arg(item, 0).IsSmallInt() &&
                                static_cast<size_t>(Arg(item, 0).IntValue()) < choices.ChoiceCount() &&
                                Arg(item, 2).IsSmallInt() && Arg(item, 3).IsFloat();
      const ChoiceId choice{is_well_made ? static_cast<uint32_t>(Arg(item, 0).IntValue()) : 0};
      if (!is_well_made || !choices[choice].distribution) ThrowTypeError(terms_, "continuous_value", form);
      const Value value = {choice, Freeze(terms_, Arg(item, 1)).bits, static_cast<uint32_t>(Arg(item, 2).IntValue())};
      sum_.terms.push_back({value, scale * Arg(item, 3).FloatValue()});
    }
    sum_.offset += scale * Number(Arg(form, 1));
  }

  // What is left of coefficients that cancel is rounding.
  void MergeTerms() {
    std::vector<Form::Term> all = std::exchange(sum_.terms, {});
    std::ranges::stable_sort(all, {}, &Form::Term::value);
    for (auto next = all.begin(); next != all.end();) {
      Form::Term merged = {next->value, 0};
      double largest = 0;
      for (; next != all.end() && next->value == merged.value; ++next) {
        merged.coefficient += next->coefficient;
        largest = std::max(largest, std::abs(next->coefficient));
      }
      if (!std::isfinite(merged.coefficient)) ThrowEvaluationError(terms_, "undefined");
      if (std::abs(merged.coefficient) > kRounding * largest) sum_.terms.push_back(merged);
    }
  }

  double Number(Cell expression) { return ToDouble(machine_.GetArithmetic().Evaluate(expression)); }

  Machine& machine_;
  Terms& terms_;
  double* slope_;
  std::vector<std::pair<Cell, double>> waiting_;  // terms and their coefficients
  Form sum_;
};

}  // namespace

bool Form::IsSameAs(const Form& other) const {
  double scale = std::abs(offset);
  for (const Term& term : terms) scale = std::max(scale, std::abs(term.coefficient));
  return std::abs(offset - other.offset) <= kRounding / 100 * scale &&
         std::ranges::equal(terms, other.terms, [](Term left, Term right) {
           return left.value == right.value &&
                  std::abs(left.coefficient - right.coefficient) <= kRounding * std::abs(left.coefficient);
         });
}

bool HoldsForm(const Terms& terms, Cell term) {
  return !ForEachSubterm(
      terms, term, [](Cell subterm) { return subterm.Has(functors::kContinuous) ? Visit::kStop : Visit::kDescend; });
}

Cell TermOf(Machine& machine, const Form& form) {
  Terms& terms = machine.GetTerms();
  if (form.terms.empty()) return terms.Float(form.offset + 0);
  if (form.terms.size() > 1) machine.GetChoices().has_joint_forms = true;
  std::vector<Cell> items;
  items.reserve(form.terms.size());
  for (const auto& [value, coefficient] : form.terms) {
    items.push_back(terms.Struct("v", {Cell::Int(static_cast<uint32_t>(value.choice)), Cell{value.name},
                                       Cell::Int(value.axis), terms.Float(coefficient)}));
  }
  return terms.Struct(atoms::kContinuous, {terms.List(items), terms.Float(form.offset + 0)});
}

Form FormOf(Machine& machine, Cell expression, double* slope) { return Lineariser(machine, slope).Run(expression); }

// Row by row of the covariance's Cholesky factor.
Cell OutcomeOf(Machine& machine, ChoiceId choice, Cell name) {
  const Distribution& distribution = *machine.GetChoices()[choice].distribution;
  if (distribution.family != Distribution::Family::kMultivariate) return TermOf(machine, {{{{choice, name.bits}, 1}}});
  machine.GetChoices().has_joint_forms = true;
  const Eigen::MatrixXd root = RootOf(distribution);
  std::vector<Cell> outcomes;
  for (uint32_t row = 0; row < distribution.dimension; ++row) {
    Form form = {{}, distribution.parameters[row]};
    for (uint32_t axis = 0; axis <= row; ++axis) {
      if (root(row, axis) != 0) form.terms.push_back({{choice, name.bits, axis}, root(row, axis)});
    }
    outcomes.push_back(TermOf(machine, form));
  }
  return machine.GetTerms().List(outcomes);
}

}  // namespace pvm::forms
