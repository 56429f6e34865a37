// Arithmetic on small integers, big integers and floats, with SWI-Prolog's results and ISO's errors.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "vm/arithmetic/big_integers.h"
#include "vm/arithmetic/functions.h"

namespace pvm {

enum class FunctionId : uint16_t {};

class Arithmetic {
 public:
  Arithmetic(Terms& terms, Random& random);

  // The number that an expression stands for. A real variable or a continuous value in it is a ModelError.
  Cell Evaluate(Cell expression);

  // The evaluable function of that functor, if there is one.
  std::optional<FunctionId> Find(Cell functor) const;
  Cell FunctorOf(FunctionId function) const;
  // Applies a function of one or two arguments to numbers; the first kind ignores `right`.
  Cell Apply(FunctionId function, Cell left, Cell right);

  bool divides_to_floats = false;           // so that 4/2 is 2.0, as in ProbLog
  std::function<void()> on_exact_division;  // called once, when it is 2

 private:
  // A function whose arguments are being evaluated.
  struct Pending {
    FunctionId function;
    Cell operand;  // the second argument until the first has a value, then that value; none if there is one argument
    bool has_left;
  };

  [[gnu::noinline]] Cell Divide(Cell left, Cell right);
  Cell Enter(Cell expression);
  [[noreturn]] void RefuseOperand(Cell operand);

  Terms& terms_;
  Random& random_;
  std::vector<Cell> functors_;                         // by function
  std::vector<std::optional<FunctionId>> by_functor_;  // by atom, then arity
  FunctionId divide_{};
  std::vector<Pending> pending_;
};

}  // namespace pvm
