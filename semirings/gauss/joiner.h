// Adds the value of a derivation to a success function: it multiplies the factors, takes each combination of their
// terms in turn, and integrates out the local variables. A derivation with no real variable costs what it does under
// prob.
#pragma once

#include <algorithm>
#include <concepts>
#include <cstdint>
#include <functional>
#include <span>
#include <utility>
#include <vector>

#include "semirings/gauss/elimination.h"
#include "semirings/gauss/success_function.h"
#include "semirings/gauss/switch_terms.h"
#include "semirings/gauss/term_sums.h"
#include "vm/base/component_limit.h"
#include "vm/db/choices.h"
#include "vm/db/derivation.h"

namespace pvm::gauss {

// Of a kDensity factor: whether it is a plain number, so that it needs no term.
inline bool IsObservedNumber(Factor density) {
  return density.Payload().size() == 2 && !density.OperandAt(1).IsVariable();
}

// One combination of terms, once it has been added to the sum.
struct Contribution {
  Scalar scalar;
  uint32_t term_index = 0;             // in the sum
  const Product* product = nullptr;    // null for a derivation with no real variable
  const Term* conditionals = nullptr;  // if there are local variables, and the joiner keeps conditionals
  // The derivation's variables are followed by the hidden ones of each term in turn, and then by those of the result.
  uint32_t named_count = 0;
  uint32_t variable_count = 0;
};

// Where a Join finds the values of factors, and what it tells of its work.
template <class S>
concept JoinSource = requires(S source, Factor factor, const Contribution& contribution) {
  { source.Store() } -> std::convertible_to<const TermStore&>;  // that of the answers
  { source.Answer(factor) } -> std::convertible_to<Function>;
  { source.Constant(factor) } -> std::convertible_to<Probability>;  // of any factor that the joiner does not know
  { source.HasOrder() } -> std::convertible_to<bool>;               // else masses and densities just add up
  source.Joined(contribution);
};

// A source that has the values of other semirings' answers too says so.
template <class Source>
bool IsAnswerOf(Factor factor) {
  constexpr bool kHasForeign = requires { Source::kHasForeignAnswers; };
  return factor.Kind() == FactorKind::kAnswer || (kHasForeign && factor.Kind() == FactorKind::kForeignAnswer);
}

// The source for a derivation that was put together, whose answers are numbered by their place in `functions`.
struct ListedFunctions {
  const TermStore& store;
  std::span<const Function> functions;
  std::function<Probability(Factor)> of_constant = {};
  std::function<void(const Contribution&)> on_joined = {};

  const TermStore& Store() const { return store; }
  Function Answer(Factor factor) const { return functions[static_cast<uint32_t>(factor.Answer())]; }
  Probability Constant(Factor factor) const { return of_constant(factor); }
  static bool HasOrder() { return true; }
  void Joined(const Contribution& contribution) const {
    if (on_joined) on_joined(contribution);
  }
};

class Joiner {
 public:
  // With a `conditional_store`, each elimination leaves its conditionals there.
  Joiner(const Choices& choices, const ComponentLimit& limit, TermStore* conditional_store = nullptr)
      : choices_(choices), limit_(limit), conditional_store_(conditional_store), sums_(store_, limit) {}

  // `sum` is a function of the derivation's first `kept` variables.
  template <JoinSource Source>
  [[gnu::always_inline]] void Join(Function& sum, uint32_t kept, Derivation derivation, Source& source) {
    Scalar scalar{Probability::One()};
    uint64_t highest_word = 0;
    bool is_scalar = kept == 0;
    if (!is_scalar) BeginProduct(kept);
    const auto need_product = [&] {
      if (std::exchange(is_scalar, false)) BeginProduct(kept);
    };
    for (const Factor factor : derivation) {
      if (factor.Kind() == FactorKind::kOutcome) {
        scalar.scale *= choices_[factor.Outcome()].probability;
      } else if (IsAnswerOf<Source>(factor)) {
        const Function function = source.Answer(factor);
        if (function.IsInline()) {
          scalar *= function.Inline();
        } else {
          need_product();
          Apply(*function.Newest(source.Store()), factor.Payload(), highest_word);
        }
      } else if (factor.Kind() == FactorKind::kEquality) {
        need_product();
        AddEquality(factor, highest_word);
      } else if (factor.Kind() != FactorKind::kDensity) {
        scalar.scale *= source.Constant(factor);
      } else if (IsObservedNumber(factor)) {
        scalar *= Observed(factor);
      } else {
        need_product();
        const Distribution& distribution = *choices_[factor.Choice()].distribution;
        Apply(switch_terms_.Of(factor.Choice(), distribution, store_), factor.Payload().subspan(1), highest_word);
      }
    }
    if (scalar.scale.IsZero()) return;
    if (is_scalar) {
      if (!source.HasOrder()) scalar.order = 0;
      AddScalar(sum, scalar);
      return source.Joined({.scalar = scalar});
    }
    const Operand highest(Cell{highest_word});
    product_.variable_count = std::max(kept, highest.IsVariable() ? highest.Variable() + 1 : 0);
    if (!mixtures_.empty()) CheckCombinations();
    do {
      AddCombination(sum, scalar.scale, scalar.order, source.HasOrder());
      if (!contribution_.scalar.scale.IsZero()) source.Joined(contribution_);
    } while (!mixtures_.empty() && NextCombination(source.Store()));
  }

  // That of the sums.
  TermStore& Store() { return store_; }
  size_t UsedBytes() const { return store_.UsedBytes(); }
  void Clear() {
    store_.Clear();
    sums_.Clear();
  }

 private:
  // An application that runs through the terms of a function.
  struct Alternatives {
    size_t application;
    const Term* newest;
  };

  void BeginProduct(uint32_t kept) {
    product_.kept = kept;
    product_.applications.clear();
    product_.equalities.clear();
    mixtures_.clear();
  }
  // The word of a variable is above that of any number, and grows with its index.
  [[gnu::always_inline]] void Apply(const Term& newest, std::span<const Cell> operands, uint64_t& highest_word) {
    for (const Cell operand : operands) highest_word = std::max(highest_word, operand.bits);
    if (newest.has_link) mixtures_.push_back({product_.applications.size(), &newest});
    product_.applications.push_back({&newest, operands, product_.equalities.size()});
  }
  void AddEquality(Factor equality, uint64_t& highest_word) {
    const std::span<const Cell> payload = equality.Payload();
    for (size_t at = 2; at < payload.size(); at += 2) highest_word = std::max(highest_word, payload[at].bits);
    product_.equalities.push_back(equality);
  }
  [[gnu::always_inline]] void AddScalar(Function& sum, Scalar scalar) {
    if (!sum.IsZero()) scalar += sum.AsScalar(store_);
    sum = Function::Of(scalar, store_);
  }

  Scalar Observed(Factor density) const;
  void CheckCombinations() const;
  bool NextCombination(const TermStore& store);
  const Product& WithHiddenVariables();
  void AddCombination(Function& sum, Probability scale, int32_t order, bool has_order);

  const Choices& choices_;
  const ComponentLimit& limit_;
  TermStore* conditional_store_;
  TermStore store_;
  TermSums sums_;
  SwitchTerms switch_terms_;
  DenseEliminator dense_;
  SparseEliminator sparse_;
  Product product_;
  Product widened_;
  std::vector<Cell> widened_operands_;
  Contribution contribution_;  // of the last combination
  std::vector<Alternatives> mixtures_;
};

}  // namespace pvm::gauss
