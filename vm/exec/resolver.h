// Turns the factors on the stack, which may still point at terms, into a derivation: names are frozen, bindings of
// real variables substituted, and equalities brought to linear form.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "vm/derivation.h"
#include "vm/freezer.h"

namespace pvm {

class Arithmetic;

class Resolver {
 public:
  Resolver(Terms& terms, Arithmetic& arithmetic) : terms_(terms), arithmetic_(arithmetic) {}

  // The real variables that `freezer` has numbered keep their numbers. Empty if an equality between numbers does not
  // hold. The result is valid until the next call.
  std::optional<Derivation> Resolve(std::span<const Cell> factors, Freezer& freezer);
  // Whether the last derivation has an answer whose table is not complete.
  bool IsPending() const { return is_pending_; }
  // The call that pushed the factor resolved last, for errors.
  const Cell* LastSite() const { return last_site_; }

  enum class Equality : uint8_t { kHolds, kFails, kHasVariables };
  // Makes the unbound variables of an equality real, or tests it if there are none.
  Equality Prepare(Cell left, Cell right);

 private:
  struct Summand {
    Cell term;
    double factor;
  };
  struct Coefficient {
    uint32_t variable;
    double sum;
    double largest;
  };

  bool AddPayload(FactorKind kind, std::span<const Cell> payload, Freezer& freezer);
  bool AddEquality(Cell left, Cell right, Freezer& freezer);
  void Linearise(Cell left, Cell right, Freezer& freezer);
  void AddSummand(Summand summand, Cell left, Cell right, Freezer& freezer);
  void AddCoefficient(uint32_t variable, double factor);
  [[noreturn, gnu::noinline]] void Refuse(Cell left, Cell right, Cell nonlinear_part) const;
  bool IsConstant(Cell term) const;
  [[gnu::noinline]] bool HoldsNoReal(Cell compound) const;
  double ValueOf(Cell constant);
  bool ConstantIsZero() const;

  Terms& terms_;
  Arithmetic& arithmetic_;
  std::vector<Cell> words_;
  bool is_pending_ = false;
  const Cell* last_site_ = nullptr;

  std::vector<Summand> summands_;
  std::vector<Coefficient> coefficients_;
  double constant_ = 0;
  double largest_constant_ = 0;
};

}  // namespace pvm
