// A semiring as its author writes it: values and their operations, with no word of tables. Adapter does the rest.
//
// An algebra is made from `Machine&` if it has such a constructor. The concepts after the first are optional
// abilities; a model that needs one that its semiring lacks gets an error.
#pragma once

#include <concepts>
#include <span>
#include <vector>

#include "semirings/interface/properties.h"
#include "vm/base/probability.h"
#include "vm/db/choices.h"

namespace pvm {

class Cycle;
class Terms;

template <class A>
concept Algebra = requires(A algebra, typename A::Value value, const Outcome& outcome, Terms& terms) {
  { algebra.Properties() } -> std::same_as<SemiringProperties>;
  { algebra.Zero() } -> std::same_as<typename A::Value>;
  { algebra.One() } -> std::same_as<typename A::Value>;
  { algebra.Of(outcome) } -> std::same_as<typename A::Value>;
  algebra.Plus(value, value);   // in place, into the first
  algebra.Times(value, value);  // likewise
  { algebra.ToTerm(terms, value) } -> std::same_as<Cell>;
  { value == value } -> std::same_as<bool>;  // NOLINT(misc-redundant-expression)
};

// The value of `\+ Goal`, from the sum of the answers of Goal.
template <class A>
concept HasNegation = requires(A algebra, typename A::Value value) {
  { algebra.Complement(value) } -> std::same_as<typename A::Value>;
};

// Needed where the declared kind of value is kProbability.
template <class A>
concept GivesProbabilities = requires(A algebra, typename A::Value value) {
  { algebra.ToProbability(value) } -> std::same_as<Probability>;
};

// It can weigh an observed density, and an answer of another semiring.
template <class A>
concept TakesProbabilities = requires(A algebra, Probability probability) {
  { algebra.FromProbability(probability) } -> std::same_as<typename A::Value>;
};

// Plus picks the better of two values. A cycle is then solved best first, which is much faster than in rounds.
template <class A>
concept Selective = requires(A algebra, typename A::Value value) {
  { algebra.IsBetter(value, value) } -> std::same_as<bool>;
};

// It solves the equations of a cycle itself, as a commutative semiring that is not idempotent must. They have a
// constant for each answer and a coefficient for each edge: see Cycle.
template <class A>
concept SolvesCycles = requires(A algebra, const Cycle& cycle, std::span<const typename A::Value> values) {
  { algebra.Solve(cycle, values, values) } -> std::same_as<std::vector<typename A::Value>>;
};

}  // namespace pvm
