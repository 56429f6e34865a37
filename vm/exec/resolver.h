// Turns the factors on the stack, which may still point at terms, into a derivation: names are frozen, bindings of
// real variables substituted, and equalities brought to linear form.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "vm/db/derivation.h"
#include "vm/terms/freezer.h"
#include "vm/terms/region.h"

namespace pvm {

class Arithmetic;
class Choices;

class Resolver {
 public:
  Resolver(Terms& terms, Arithmetic& arithmetic, Choices& choices)
      : terms_(terms), arithmetic_(arithmetic), choices_(choices) {}

  // With `skips_equalities`, those have been solved already.
  // The real variables that `freezer` has numbered keep their numbers. Empty if a relation between numbers does not
  // hold. The result is valid until the next call.
  std::optional<Derivation> Resolve(std::span<const Cell> factors, Freezer& freezer, bool skips_equalities = false);
  // The last derivation without the equalities that only observe a draw, as {Y = Mean + Noise} does if Y and Mean are
  // numbers. The first `head_count` real variables stay.
  Derivation WithDrawsObserved(size_t head_count);
  // Whether the last derivation has an answer whose table is not complete.
  bool IsPending() const { return (all_headers_ & Factor::kPendingBit) != 0; }
  bool HasDelay() const { return (all_headers_ & Factor::kDelayBit) != 0; }
  Aliases LastAliases() const { return {Derivation(aliases_)}; }
  // The call that pushed the factor resolved last, for errors.
  const Cell* LastSite() const { return last_site_; }

  enum class Equality : uint8_t { kHolds, kFails, kHasVariables };
  // Makes the unbound variables of an equality real, or tests it if there are none.
  Equality Prepare(Cell left, Cell right);
  // Call it before an equality with a free coefficient is pushed.
  void ExpectFreeCoefficients() { may_have_free_coefficients_ = true; }

 private:
  struct Summand {
    Cell term;
    double factor;
  };
  // What is known of an equality, besides its variables and coefficients, which are the newest of `words_`.
  struct Form {
    double constant = 0;
    double largest_constant = 0;
    double coefficients = 0;  // the sum of their sizes
    uint64_t variables = 0;   // a bit for each, modulo 64
    bool may_cancel = false;

    void Add(double value);
    bool ConstantIsZero() const;
  };

  [[gnu::noinline]] std::span<const Cell> WithRegressions(std::span<const Cell> factors);
  [[gnu::noinline]] void RequireMissing(ChoiceId id, Cell outcome) const;
  [[gnu::noinline]] void AddAliases(size_t offset, std::span<const Cell> variables);
  [[gnu::noinline]] void ResolveAliases(size_t head_plain_count);
  [[gnu::noinline]] bool AddRelation(Factor kind, Cell left, Cell right, Freezer& freezer);
  Form Linearise(Cell left, Cell right, Freezer& freezer);
  bool AddLeaf(Summand summand, Form& form, Freezer& freezer);
  [[gnu::noinline]] Summand Unscale(Summand summand, Cell left, Cell right);
  [[gnu::noinline]] void MergeCoefficients(size_t first_word);
  [[gnu::noinline]] bool Holds(Cell left, Cell right);
  [[noreturn, gnu::noinline]] void Refuse(Cell left, Cell right, Cell nonlinear_part) const;
  bool IsConstant(Cell term) const;
  Cell ValueOf(Cell constant);

  Terms& terms_;
  Arithmetic& arithmetic_;
  Choices& choices_;
  Arena words_{4, "factors in one derivation"};
  uint64_t all_headers_ = 0;    // the union of their bits
  bool is_inequality_ = false;  // the relation at hand
  const Cell* last_site_ = nullptr;
  std::vector<Summand> waiting_;
  std::vector<Cell> aliases_;
  bool may_have_free_coefficients_ = false;
  std::vector<Cell> rewritten_;
};

}  // namespace pvm
