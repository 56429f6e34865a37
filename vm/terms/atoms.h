// The atom table. An atom is an index into it, and the atoms listed here have the same index in every engine.
#pragma once

#include <cstdint>
#include <memory>
#include <string_view>
#include <vector>

#include "vm/terms/cell.h"

// clang-format off
#define PVM_ATOMS(X) \
  X(Dot, ".") X(Nil, "[]") X(Curly, "{}") X(True, "true") X(False, "false") X(Fail, "fail") X(Comma, ",") \
  X(Semicolon, ";") X(Bar, "|") X(Arrow, "->") X(SoftArrow, "*->") X(Neck, ":-") X(Query, "?-") X(DcgArrow, "-->") \
  X(Not, "\\+") X(Cut, "!") X(Call, "call") X(Equals, "=") X(Less, "<") X(Greater, ">") X(LessEqual, "=<") \
  X(GreaterEqual, ">=") X(ArithEqual, "=:=") X(ArithNotEqual, "=\\=") X(Is, "is") X(Plus, "+") X(Minus, "-") \
  X(Star, "*") X(Slash, "/") X(IntDivide, "//") X(Mod, "mod") X(Caret, "^") X(Colon, ":") X(Annotate, "::") \
  X(Error, "error") X(NumberedVar, "$VAR") X(EndOfFile, "end_of_file") X(Msw, "msw") X(Real, "real") \
  X(Factor, "$factor") X(Continuous, "$continuous") X(Grounding, "$grounding") \
  X(Dead, "$dead") X(Integer, "integer") X(Coef, "coef") X(FreeCoefficient, "$coef") X(Regression, "$regression")
// clang-format on

namespace pvm {

namespace atoms {
#define PVM_ATOM_INDEX(name, text) k##name##Index,
enum : uint32_t { PVM_ATOMS(PVM_ATOM_INDEX) };
#undef PVM_ATOM_INDEX
#define PVM_ATOM_CELL(name, text) inline constexpr Cell k##name = Cell::AtomAt(k##name##Index);
PVM_ATOMS(PVM_ATOM_CELL)
#undef PVM_ATOM_CELL
}  // namespace atoms

namespace functors {
inline constexpr Cell kComma = Cell::Functor(atoms::kComma, 2);
inline constexpr Cell kSemicolon = Cell::Functor(atoms::kSemicolon, 2);
inline constexpr Cell kArrow = Cell::Functor(atoms::kArrow, 2);
inline constexpr Cell kSoftArrow = Cell::Functor(atoms::kSoftArrow, 2);
inline constexpr Cell kNot = Cell::Functor(atoms::kNot, 1);
inline constexpr Cell kRule = Cell::Functor(atoms::kNeck, 2);
inline constexpr Cell kDirective = Cell::Functor(atoms::kNeck, 1);
inline constexpr Cell kCurly = Cell::Functor(atoms::kCurly, 1);
inline constexpr Cell kEquals = Cell::Functor(atoms::kEquals, 2);
inline constexpr Cell kPlus = Cell::Functor(atoms::kPlus, 2);
inline constexpr Cell kMinus = Cell::Functor(atoms::kMinus, 2);
inline constexpr Cell kNegate = Cell::Functor(atoms::kMinus, 1);
inline constexpr Cell kStar = Cell::Functor(atoms::kStar, 2);
inline constexpr Cell kSlash = Cell::Functor(atoms::kSlash, 2);
inline constexpr Cell kColon = Cell::Functor(atoms::kColon, 2);
inline constexpr Cell kError = Cell::Functor(atoms::kError, 2);
// '$continuous'(ChoiceId, Grounding, A, B) is A·x + B, where x is the value of a continuous fact.
inline constexpr Cell kContinuous = Cell::Functor(atoms::kContinuous, 2);
// '$coef'(ChoiceId, Entry) is an entry of a coefficient that is being learned.
inline constexpr Cell kFreeCoefficient = Cell::Functor(atoms::kFreeCoefficient, 2);
}  // namespace functors

class AtomTable {
 public:
  AtomTable();

  Cell Intern(std::string_view text);
  // UTF-8, valid for as long as the table lives.
  std::string_view Text(Cell atom) const { return texts_[atom.AtomIndex()]; }
  size_t Size() const { return texts_.size(); }

 private:
  struct Slot {
    uint32_t hash = 0;
    uint32_t index_plus_one = 0;
  };

  std::string_view Keep(std::string_view text);
  void Grow();

  std::vector<std::string_view> texts_;
  std::vector<Slot> slots_;
  std::vector<std::unique_ptr<char[]>> blocks_;
  std::span<char> free_;
};

}  // namespace pvm
