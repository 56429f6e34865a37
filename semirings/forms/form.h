// Under bdd a real value is never a number, but a linear form: a sum over named values, each of which is one grounding
// of a continuous fact or one trial of a real switch (Gutmann, Jaeger and De Raedt 2010). Programs hold it as the
// ground term '$continuous'([v(Choice, Name, Axis, Coefficient), ...], Offset), so tabling merges the proofs of one
// form.
#pragma once

#include <compare>
#include <cstdint>
#include <utility>
#include <vector>

#include "vm/db/choices.h"
#include "vm/db/derivation.h"
#include "vm/terms/cell.h"

namespace pvm {
class Machine;
}

namespace pvm::forms {

// The axes of a multivariate choice are independent standard normals, of which its outcomes are forms.
struct Value {
  ChoiceId choice;
  uint64_t name;  // the bits of a frozen term
  uint32_t axis = 0;

  // NOLINTNEXTLINE(modernize-use-nullptr): clang-tidy 14 sees a pointer in the generated code
  std::strong_ordering operator<=>(const Value&) const = default;
  template <class Hash>
  friend Hash AbslHashValue(Hash hash, const Value& value) {
    return Hash::combine(std::move(hash), value.choice, value.name, value.axis);
  }
};

struct Form {
  struct Term {
    Value value;
    double coefficient;
  };

  // Whether they differ by no more than rounding.
  bool IsSameAs(const Form& other) const;

  std::vector<Term> terms;  // in the order of their values; none for a number. Of several, all are Gaussian
  double offset = 0;
};

bool HoldsForm(const Terms& terms, Cell term);

// A float if the form has no terms.
Cell TermOf(Machine& machine, const Form& form);
// Of a linear expression over forms. If it may hold one variable, `slope` receives the coefficient of that.
Form FormOf(Machine& machine, Cell expression, double* slope = nullptr);
// The outcome of a choice under a frozen name: a form or, if it is multivariate, a list of them.
Cell OutcomeOf(Machine& machine, ChoiceId choice, Cell name);

}  // namespace pvm::forms
