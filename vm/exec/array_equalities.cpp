#include "vm/exec/array_equalities.h"

#include <absl/container/inlined_vector.h>

#include <algorithm>
#include <optional>
#include <string>
#include <utility>

#include "vm/terms/errors.h"
#include "vm/terms/walk.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

// A vector is one column. A number, a list of one and a matrix of one are interchangeable.
struct ArraySize {
  // What a variable of one entry becomes. In a sum, the lowest wins.
  enum class Form : uint8_t { kNumber, kList, kEither };

  bool IsOne() const { return rows == 1 && columns == 1; }
  bool Fits(const ArraySize& other) const { return rows == other.rows && columns == other.columns; }
  std::string Text() const {
    if (columns != 1) return "a matrix of " + std::to_string(rows) + " by " + std::to_string(columns);
    return rows == 1 ? "a number" : "a vector of " + std::to_string(rows);
  }

  size_t rows = 1;
  size_t columns = 1;
  Form form = Form::kNumber;
};
using KnownSize = std::optional<ArraySize>;

ArraySize VectorOf(size_t length) { return {length, 1, ArraySize::Form::kList}; }

// Sizes go up from the terms that have one, and then down to the unbound variables.
class ArrayExpander {
 public:
  ArrayExpander(Terms& terms, Cell equality, const CoefficientReader& coefficients)
      : terms_(terms), equality_(equality), coefficients_(coefficients) {}

  std::vector<Cell> Run() {
    const Cell difference = terms_.Struct(atoms::kMinus, {Arg(equality_, 0), Arg(equality_, 1)});
    KnownSize size = SizeOf(difference, 0);
    if (!size) {
      guesses_ = true;
      size = SizeOf(difference, 0);
      guesses_ = false;
    }
    const Entries left = Expand(Arg(equality_, 0), size.value_or(ArraySize()), 0);
    const Entries right = Expand(Arg(equality_, 1), size.value_or(ArraySize()), 0);
    std::vector<Cell> equalities;
    for (size_t i = 0; i < left.size(); ++i) equalities.push_back(terms_.Struct(atoms::kEquals, {left[i], right[i]}));
    return equalities;
  }

 private:
  using Entries = absl::InlinedVector<Cell, 4>;  // by rows
  struct Summand {
    Cell term;
    bool is_negative;
  };
  static constexpr size_t kDeepest = 500;  // of products and lists in each other; a sum may have any length

  static bool IsSum(Cell term) {
    return term.Has(functors::kPlus) || term.Has(functors::kMinus) || term.Has(functors::kNegate);
  }

  static absl::InlinedVector<Summand, 8> SummandsOf(Cell sum) {
    absl::InlinedVector<Summand, 8> summands;
    for (absl::InlinedVector<Summand, 8> waiting = {{sum, false}}; !waiting.empty();) {
      const auto [term, is_negative] = waiting.back();
      waiting.pop_back();
      if (!IsSum(term)) {
        summands.push_back({term, is_negative});
        continue;
      }
      waiting.push_back({Deref(ArgumentsOf(term).back()), is_negative == term.Has(functors::kPlus)});
      if (!term.Has(functors::kNegate)) waiting.push_back({Arg(term, 0), is_negative});
    }
    return summands;
  }

  [[noreturn]] void Refuse(const std::string& cause) const {
    throw ModelError("in the equality " + Show(terms_, equality_) + ", " + cause);
  }
  [[noreturn]] void RefuseSizes(const ArraySize& one, const std::string& relation, const ArraySize& other) const {
    Refuse("the sizes do not match: " + one.Text() + " " + relation + " " + other.Text());
  }
  void CheckDepth(size_t depth) const {
    if (depth > kDeepest) throw LimitError("size limit reached: an equality nests over 500 products or lists");
  }

  static bool IsCoefficient(Cell term) { return term.Has(Cell::Functor(atoms::kCoef, 1)); }
  ChoiceId CoefficientOf(Cell term) const { return coefficients_.find(Arg(term, 0)); }

  // Nothing where it depends on an unbound variable.
  KnownSize SizeOf(Cell term, size_t depth) {
    CheckDepth(depth);
    if (term.IsPlainVariable()) return std::nullopt;
    if (term.IsList()) return SizeOfList(term, depth);
    if (IsSum(term)) return SizeOfSum(term, depth);
    if (term.Has(functors::kSlash)) return SizeOf(Arg(term, 0), depth + 1);
    if (term.Has(functors::kStar))
      return SizeOfProduct(SizeOf(Arg(term, 0), depth + 1), SizeOf(Arg(term, 1), depth + 1));
    if (!IsCoefficient(term)) return ArraySize();
    const ChoiceId id = CoefficientOf(term);
    const Distribution& array = *coefficients_.choices[id].distribution;
    return ArraySize{array.dimension, array.parameters.size() / array.dimension,
                     array.rank == 0 ? ArraySize::Form::kNumber : ArraySize::Form::kList};
  }

  ArraySize SizeOfList(Cell list, size_t depth) {
    const std::vector<Cell> items = ListItems(terms_, list);
    for (const Cell item : items) {
      const KnownSize row = SizeOf(item, depth + 1);
      if (!row) continue;
      if (row->columns != 1) Refuse("a list holds a matrix");
      if (item.IsList() || row->rows != 1) return {items.size(), row->rows, ArraySize::Form::kList};
      break;
    }
    // As in is/2, [X] is X.
    return items.size() == 1 && IsGround(terms_, list) ? ArraySize{1, 1, ArraySize::Form::kEither}
                                                       : VectorOf(items.size());
  }

  KnownSize SizeOfSum(Cell sum, size_t depth) {
    KnownSize size;
    for (const Summand& summand : SummandsOf(sum)) {
      const KnownSize own = SizeOf(summand.term, depth + 1);
      if (!own) continue;
      if (!size) size = own;
      if (!size->Fits(*own)) RefuseSizes(*size, "stands beside", *own);
      size->form = std::min(size->form, own->form);
    }
    return size;
  }

  // A vector on the left is a row, so two vectors give their inner product. An unbound factor of a vector is a number,
  // unless the product must be one.
  KnownSize SizeOfProduct(KnownSize left, KnownSize right) const {
    if (left && !right && left->columns != 1) return VectorOf(left->rows);
    if (!left || !right) return guesses_ ? (left ? left : right) : std::nullopt;
    if (left->IsOne() && right->IsOne()) return left->form == ArraySize::Form::kNumber ? right : left;
    if (left->IsOne() || right->IsOne()) return left->IsOne() ? right : left;
    if (left->columns == right->rows) return ArraySize{left->rows, right->columns, ArraySize::Form::kList};
    if (left->columns != 1 || left->rows != right->rows) RefuseSizes(*left, "is multiplied by", *right);
    return right->columns == 1 ? ArraySize() : VectorOf(right->columns);
  }

  Entries Expand(Cell term, const ArraySize& wanted, size_t depth) {
    CheckDepth(depth);
    term = Deref(term);
    if (term.IsPlainVariable()) return BindToArray(term, wanted);
    if (IsSum(term)) return ExpandSum(term, wanted, depth);
    if (term.Has(functors::kStar)) return ExpandProduct(term, wanted, depth);
    if (term.Has(functors::kSlash)) {
      const Cell divisor = Expand(Arg(term, 1), {}, depth + 1).front();
      Entries entries = Expand(Arg(term, 0), wanted, depth + 1);
      for (Cell& entry : entries) entry = terms_.Struct(atoms::kSlash, {entry, divisor});
      return entries;
    }
    if (const ArraySize size = SizeOf(term, depth).value_or(wanted); !size.Fits(wanted)) {
      RefuseSizes(size, "stands in the place of", wanted);
    }
    if (IsCoefficient(term)) return EntriesOfCoefficient(CoefficientOf(term));
    if (!term.IsCompound() || term.Has(functors::kContinuous)) return {term};
    Entries entries;
    const std::vector<Cell> items =
        term.IsList() ? ListItems(terms_, term) : std::vector(ArgumentsOf(term).begin(), ArgumentsOf(term).end());
    for (const Cell item : items) {
      const Entries row = Expand(item, {wanted.columns, 1}, depth + 1);
      entries.insert(entries.end(), row.begin(), row.end());
    }
    return term.IsList() ? entries : Entries{terms_.Struct(NameOf(term), std::span<const Cell>(entries))};
  }

  Entries BindToArray(Cell variable, const ArraySize& size) {
    if (size.IsOne() && size.form != ArraySize::Form::kList) return {variable};
    Entries entries(size.rows * size.columns);
    for (Cell& entry : entries) entry = terms_.NewVariable();
    std::vector<Cell> rows;
    for (size_t row = 0; row < size.rows; ++row) {
      const std::span<const Cell> items = std::span<const Cell>(entries).subspan(row * size.columns, size.columns);
      rows.push_back(size.columns == 1 ? items.front() : terms_.List(items));
    }
    terms_.Bind(variable, terms_.List(rows));
    return entries;
  }

  Entries EntriesOfCoefficient(ChoiceId id) {
    const Choice& choice = coefficients_.choices[id];
    const Cell number = Cell::Int(static_cast<uint32_t>(id));
    Entries entries;
    for (const double value : choice.distribution->parameters) {
      entries.push_back(coefficients_.keeps_free && !choice.is_fixed
                            ? terms_.Struct(atoms::kFreeCoefficient, {number, Cell::Int(std::ssize(entries))})
                            : terms_.Float(value));
    }
    return entries;
  }

  // `sum` is none at first.
  void Add(Cell& sum, Cell term, bool is_negative) {
    if (sum.IsNone()) {
      sum = is_negative ? terms_.Struct(atoms::kMinus, {term}) : term;
    } else {
      sum = terms_.Struct(is_negative ? atoms::kMinus : atoms::kPlus, {sum, term});
    }
  }

  Entries ExpandSum(Cell sum, const ArraySize& wanted, size_t depth) {
    Entries entries(wanted.rows * wanted.columns);
    for (const auto& [term, is_negative] : SummandsOf(sum)) {
      const Entries summand = Expand(term, wanted, depth + 1);
      for (size_t i = 0; i < entries.size(); ++i) Add(entries[i], summand[i], is_negative);
    }
    return entries;
  }

  // The size of an unbound factor, given the other and the product.
  static ArraySize SizeOfOtherFactor(const ArraySize& known, bool is_on_left, const ArraySize& product) {
    if (known.IsOne()) return product;
    if (known.columns == 1) return product.IsOne() ? VectorOf(known.rows) : ArraySize();
    if (is_on_left) return VectorOf(known.columns);
    return product.Fits(known) ? ArraySize() : VectorOf(known.rows);
  }

  Entries ExpandProduct(Cell product, const ArraySize& wanted, size_t depth) {
    const KnownSize first = SizeOf(Arg(product, 0), depth + 1);
    const KnownSize second = SizeOf(Arg(product, 1), depth + 1);
    if (!first && !second && !wanted.IsOne()) Refuse("both factors of a product are unbound: bind one before");
    const ArraySize left = first ? *first : second ? SizeOfOtherFactor(*second, false, wanted) : ArraySize();
    const ArraySize right = second ? *second : first ? SizeOfOtherFactor(left, true, wanted) : ArraySize();
    if (const ArraySize size = SizeOfProduct(left, right).value_or(wanted); !size.Fits(wanted)) {
      RefuseSizes(size, "stands in the place of", wanted);
    }
    const Entries a = Expand(Arg(product, 0), left, depth + 1);
    const Entries b = Expand(Arg(product, 1), right, depth + 1);
    Entries entries(wanted.rows * wanted.columns);
    for (size_t at = 0; at < entries.size(); ++at) {
      if (left.IsOne() || right.IsOne()) {
        AddProduct(entries[at], a[left.IsOne() ? 0 : at], b[right.IsOne() ? 0 : at]);
      } else {
        const size_t row = at / right.columns;
        const size_t column = at % right.columns;
        for (size_t k = 0; k < right.rows; ++k) {
          AddProduct(entries[at], a[row * right.rows + k], b[k * right.columns + column]);
        }
      }
      if (entries[at].IsNone()) entries[at] = Cell::Int(0);
    }
    return entries;
  }

  // The zeros and ones of a matrix that is written out leave no trace.
  void AddProduct(Cell& sum, Cell left, Cell right) {
    if (left == Cell::Int(0) && right.IsUnbound()) return;
    Add(sum, left == Cell::Int(1) ? right : terms_.Struct(atoms::kStar, {left, right}), false);
  }

  Terms& terms_;
  Cell equality_;
  const CoefficientReader& coefficients_;
  bool guesses_ = false;  // no term has a size of its own, so unbound factors count as numbers
};

}  // namespace

bool HasArrayOrCoefficient(const Terms& terms, Cell term) {
  return !ForEachSubterm(terms, term, [](Cell subterm) {
    if (subterm.Has(functors::kContinuous)) return Visit::kSkip;
    return subterm.IsList() || subterm.Has(Cell::Functor(atoms::kCoef, 1)) ? Visit::kStop : Visit::kDescend;
  });
}

std::vector<Cell> ScalarEqualities(Terms& terms, Cell equality, const CoefficientReader& coefficients) {
  // This walk throws for a cyclic term.
  ForEachVariable(terms, equality, [](Cell /*variable*/) { return true; });
  return ArrayExpander(terms, equality, coefficients).Run();
}

}  // namespace pvm
