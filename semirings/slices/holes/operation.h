// The operations of a hole program. The nth writes register n, from the registers a and b and its own operand.
// A guard's result decides what comes next, so the program of a slice is a tree.
#pragma once

#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "semirings/slices/holes/hole.h"

// clang-format off
#define PVM_HOLE_OPERATIONS(X) \
  X(Input)          /* hole number `operand` of the slice */ \
  X(Constant)       /* the operand */ \
  X(AddConstant)    /* a + operand */ \
  X(Add) X(Subtract) X(Multiply) X(Modulo) \
  X(Loop)           /* a, as the first value of a loop up to b */ \
  X(ToFloat)        /* a is an integer or a boxed float */ \
  X(ToInteger)      /* a is a whole float */ \
  X(Box)            /* the frozen term of a float */ \
  X(AddFloats) X(SubtractFloats) X(MultiplyFloats) X(DivideFloats) \
  X(Apply)          /* any other function: see ApplyOperand */ \
  X(Head) X(Tail) \
  X(Argument)       /* argument b, from 1, of the structure a */ \
  X(SentenceStart)  /* the position of the list a among all sentences */ \
  X(SentenceEnd) \
  X(WordAt)         /* at the position a */ \
  X(FindRow)        /* by the RowLookup at `operand`, with the keys a and b */ \
  X(KeyAt)          /* row a of the FactColumn at `operand` */ \
  X(RealAt) \
  X(Symbol)         /* the number of a in the alphabet */ \
  X(Call)           /* the list of solutions of the PlainCall at `operand` */ \
  X(Form)           /* the guards start here. See FormOf */ \
  X(Equal) X(EqualWords) \
  X(Compare)        /* whether the order of two integers is among the Orders in `operand` */ \
  X(CompareFloats) \
  X(Value)          /* a itself */ \
  X(ApplyGivesFloat) \
  X(RowCount)       /* 0, 1 or 2, for what FindRow gave */ \
  X(IsGap)          /* in row a of the FactColumn at `operand` */ \
  X(IsIntegerAt) \
  X(OpenSolutions)  /* a if it holds variables, else 0 */
// clang-format on

namespace pvm::slices {

enum class Opcode : uint8_t {
#define PVM_OPCODE(name) k##name,
  PVM_HOLE_OPERATIONS(PVM_OPCODE)
#undef PVM_OPCODE
};

enum Orders : uint8_t { kLess = 1, kEqual = 2, kGreater = 4 };

// What Form gives: one of these, or the functor cell of a compound term.
enum Form : Word { kIntegerForm, kFloatForm, kBigForm, kAtomForm, kNilForm };

struct Operation {
  bool IsGuard() const { return code >= Opcode::kForm; }
  bool operator==(const Operation&) const = default;
  template <class Hash>
  friend Hash AbslHashValue(Hash hash, const Operation& operation) {
    return Hash::combine(std::move(hash), operation.code, operation.a, operation.b, operation.operand);
  }

  Opcode code;
  Register a = 0;  // those that it does not read are 0, and register 0 always exists
  Register b = 0;
  Word operand = 0;
};

struct ApplyOperand {
  uint16_t function;
  bool is_a_float;
  bool is_b_float;
  uint32_t arity;
};

// One path through a slice's tree that leads back to that slice, in a form that runs many steps at once.
struct Repetition {
  // How a hole changes with each step. One of the two is 0.
  struct Move {
    int64_t offset = 0;
    uint32_t tails = 0;
    uint32_t lookahead = 0;  // the most tails that the path takes of it
  };
  // Why a line is run.
  enum Purposes : uint8_t {
    kToDecide = 1,           // whether a step keeps to the path
    kToDecideInLetters = 2,  // the same, well before the end of a packed list, whose cells are all alike
    kToObserve = 4,
  };
  struct Line {
    Operation operation;
    Register result;
    Word expected;  // of a guard
    unsigned purposes;
  };

  std::vector<Move> moves;
  std::vector<Line> lines;  // without the inputs
  size_t register_count = 0;
};

}  // namespace pvm::slices
