// A success function (Islam et al., 2012) is a sum of terms. A term is a scale times a product of rows, and a row is a
// function of one linear form u = constant + Σ coefficient·variable.
//
// This is the square-root information form: a product is a stack of rows, and an integral is an elimination. Variables
// are those of an answer, from left to right. Terms lie in a TermStore, each followed by its rows, and each row by
// its entries, none of which is zero.
#pragma once

#include <cstdint>
#include <new>
#include <span>

#include "vm/cell.h"
#include "vm/probability.h"
#include "vm/region.h"

namespace pvm::gauss {

enum class RowKind : uint8_t {
  kNormal,    // the standard normal density of u
  kEquality,  // δ(u). It is never rescaled, so that it weighs 1 if it ends as a test
  kGamma,     // the Gamma density of u, at scale 1
};

struct Entry {
  double coefficient;
  uint32_t variable;
};

struct Row {
  static constexpr uint32_t kNoPivot = UINT32_MAX;

  double constant;
  double parameter;  // a Gamma's shape, or the largest number that went into an equality's constant
  uint32_t size : 24;
  RowKind kind : 8;
  uint32_t pivot;  // in a conditional: the variable that it gives in terms of the others

  std::span<const Entry> Entries() const { return {reinterpret_cast<const Entry*>(this + 1), size}; }
  const Row* Next() const { return reinterpret_cast<const Row*>(Entries().data() + size); }
};

// Rows that lie one after another.
class Rows {
 public:
  class Iterator {
   public:
    Iterator(const Row* row, uint32_t left) : row_(row), left_(left) {}
    const Row& operator*() const { return *row_; }
    Iterator& operator++() {
      row_ = row_->Next();
      --left_;
      return *this;
    }
    bool operator==(const Iterator& other) const { return left_ == other.left_; }

   private:
    const Row* row_;
    uint32_t left_;
  };

  Rows(const Row* first, uint32_t count) : first_(first), count_(count) {}
  Iterator begin() const { return {first_, count_}; }
  Iterator end() const { return {nullptr, 0}; }

 private:
  const Row* first_;
  uint32_t count_;
};

// What a term comes to once it has no rows. `order` counts the densities drawn, less those integrated out.
struct Scalar {
  Probability scale;
  int32_t order = 0;

  Scalar& operator*=(Scalar other) {
    scale *= other.scale;
    order += other.order;
    return *this;
  }
  // The lower order wins, since a point mass outweighs any density.
  Scalar& operator+=(Scalar other) {
    if (order == other.order) {
      scale += other.scale;
    } else if (scale.IsZero() || (other.order < order && !other.scale.IsZero())) {
      *this = other;
    }
    return *this;
  }
};

struct Term {
  Probability scale;
  int32_t order = 0;
  uint32_t row_count : 30 = 0;
  bool has_equality : 1 = false;
  bool has_gamma : 1 = false;
  uint32_t older = 0;  // the place of the term before it in its function
  uint32_t index = 0;  // how many terms are before it

  const Row* FirstRow() const { return reinterpret_cast<const Row*>(this + 1); }
  Rows AllRows() const { return {FirstRow(), row_count}; }
};

// Holds terms, which never move. Only the newest can grow or be taken back.
class TermStore {
 public:
  Term& NewTerm(Scalar scalar) { return *new (Allocate<Term>()) Term{.scale = scalar.scale, .order = scalar.order}; }
  Row& NewRow(Term& term, RowKind kind, double constant, double parameter = 0, uint32_t pivot = Row::kNoPivot) {
    ++term.row_count;
    if (kind == RowKind::kEquality) term.has_equality = true;
    if (kind == RowKind::kGamma) term.has_gamma = true;
    return *new (Allocate<Row>()) Row{constant, parameter, 0, kind, pivot};
  }
  void NewEntry(Row& row, uint32_t variable, double coefficient) {
    ++row.size;
    new (Allocate<Entry>()) Entry{coefficient, variable};
  }
  void TakeBack(const Term& newest) { arena_.Truncate(PlaceOf(newest)); }
  void Clear() { arena_.Truncate(0); }
  size_t Used() const { return arena_.Used(); }

  Term& At(uint32_t place) const { return *reinterpret_cast<Term*>(arena_.Begin() + place); }
  uint32_t PlaceOf(const Term& term) const {
    return static_cast<uint32_t>(reinterpret_cast<const Cell*>(&term) - arena_.Begin());
  }
  // Null after the oldest term of a function.
  Term* Older(const Term& term) const { return term.index == 0 ? nullptr : &At(term.older); }

 private:
  template <class Record>
  Cell* Allocate() {
    return arena_.Allocate(sizeof(Record) / sizeof(Cell));
  }

  Arena arena_{32, "success functions"};  // as much as a 32-bit place can reach
};

// A success function in the 16 bytes of an answer; zero if they are all zero. One with no variables is held inline,
// unless its exponent is too large. Any other is the places of its newest and oldest terms.
class Function {
 public:
  Function() = default;
  static Function Of(Scalar scalar, TermStore& store) {
    const auto exponent = static_cast<int32_t>(scalar.scale.Exponent());
    if (exponent == scalar.scale.Exponent()) [[likely]]
      return {scalar.scale.Mantissa(), exponent, scalar.order};
    const uint32_t place = store.PlaceOf(store.NewTerm(scalar));
    return OfTerms(place, place);
  }
  static Function OfTerms(uint32_t newest, uint32_t oldest) {
    return {-1, static_cast<int32_t>(newest), static_cast<int32_t>(oldest)};
  }
  static Function One() { return {1, 0, 0}; }

  bool IsZero() const { return mantissa_ == 0; }
  bool IsInline() const { return mantissa_ >= 0; }
  Scalar Inline() const { return {Probability(mantissa_, exponent_or_newest_), order_or_oldest_}; }
  // Null if it is inline.
  Term* Newest(const TermStore& store) const {
    return IsInline() ? nullptr : &store.At(static_cast<uint32_t>(exponent_or_newest_));
  }
  uint32_t OldestPlace() const { return static_cast<uint32_t>(order_or_oldest_); }
  // Of a function with no variables.
  Scalar AsScalar(const TermStore& store) const {
    const Term* const term = Newest(store);
    return term == nullptr ? Inline() : Scalar{term->scale, term->order};
  }

 private:
  Function(double mantissa, int32_t exponent_or_newest, int32_t order_or_oldest)
      : mantissa_(mantissa), exponent_or_newest_(exponent_or_newest), order_or_oldest_(order_or_oldest) {}

  double mantissa_ = 0;
  int32_t exponent_or_newest_ = 0;
  int32_t order_or_oldest_ = 0;
};

}  // namespace pvm::gauss
