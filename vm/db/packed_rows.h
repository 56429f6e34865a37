// The facts of a data file, stored by column: 8 bytes a value, and none for a column that numbers the rows.
#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "vm/terms/cell.h"

namespace pvm {

class Terms;

// The key of an argument that is a variable. Any other key is an interned ground term or a functor cell.
inline constexpr Cell kAnyKey = Cell::MetaCell(Meta::kVariableMark, 0);

// It starts as a counter, and takes a more general form when a value does not fit.
class PackedColumn {
 public:
  enum class Form : uint8_t {
    kCounter,  // the integers from First(), one after another
    kReals,    // floats, with any integers and gaps among them
    kKeys,     // anything else
  };

  static PackedColumn Counter(int64_t first, size_t size) {
    PackedColumn counter;
    counter.first_ = first;
    counter.size_ = size;
    return counter;
  }

  Form GetForm() const { return form_; }
  int64_t First() const { return first_; }
  // Of the form kReals. A gap is NaN.
  std::span<const double> Reals() const { return reals_; }
  // Of the form kReals: whether the term is an integer, as 4 is among 3.5 and 4.5.
  bool IsInteger(size_t row) const { return row < is_integer_.size() && is_integer_[row]; }
  // Of the form kKeys: frozen ground terms. A gap is kAnyKey.
  std::span<const Cell> Keys() const { return keys_; }

  // The value in any form, or kAnyKey. A float may be made on the heap.
  Cell At(Terms& terms, size_t row) const;
  // The same, frozen.
  Cell KeyAt(Terms& terms, size_t row) const;

  // The most rows that are likely to come. Room that is never used costs no memory.
  void Expect(size_t rows) { expected_ = rows; }
  // A frozen ground term, or kAnyKey.
  void Add(Terms& terms, Cell key) {
    if (form_ == Form::kKeys) {
      keys_.emplace_back(key);
    } else if (form_ != Form::kCounter || key != Cell::Int(first_ + static_cast<int64_t>(size_))) {
      AddUnusual(terms, key);
    }
    ++size_;
  }
  void AddFloat(Terms& terms, double value) {
    if (form_ == Form::kReals && !std::isnan(value)) {
      reals_.push_back(value);
    } else {
      AddUnusualFloat(terms, value);
    }
    ++size_;
  }
  size_t Size() const { return size_; }

 private:
  void AddUnusual(Terms& terms, Cell key);
  void AddUnusualFloat(Terms& terms, double value);
  void AddAsReal(Cell key);
  void BecomeKeys(Terms& terms);

  Form form_ = Form::kCounter;
  bool has_other_terms_ = false;  // than a double can stand for, so that the keys stay keys
  size_t size_ = 0;
  size_t expected_ = 0;
  int64_t first_ = 1;
  std::vector<double> reals_;
  std::vector<bool> is_integer_;
  std::vector<Cell> keys_;
};

class PackedRows {
 public:
  // Rows are numbered from 0.
  struct Range {
    uint32_t begin = 0;
    uint32_t end = 0;
  };

  // At least one column, all of one size.
  explicit PackedRows(std::vector<PackedColumn> columns);

  size_t Size() const { return columns_.front().Size(); }
  std::span<const PackedColumn> Columns() const { return columns_; }

  // The rows that may match a call, whose arguments are dereferenced: one or none if it gives a counter's value, and
  // all if it gives no value. Empty if it takes an index to find them.
  std::optional<Range> Candidates(const Cell* args) const;
  // A failure may leave bindings behind.
  bool Match(Terms& terms, size_t row, const Cell* args) const;

 private:
  std::vector<PackedColumn> columns_;
};

}  // namespace pvm
