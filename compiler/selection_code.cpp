#include "compiler/selection_code.h"

#include <algorithm>
#include <optional>

#include "vm/code.h"
#include "vm/database.h"

namespace pvm {
namespace {

constexpr size_t kMaxClauses = 12;

using Clauses = std::vector<Clause*>;

// As the Switch instruction sees an argument.
Cell SwitchKey(const Clause& clause, size_t column) {
  const Cell key = clause.Keys()[column];
  return key.IsCompound() ? FunctorOf(key) : key;
}

class SelectionBuilder {
 public:
  SelectionBuilder(Database& database, const Predicate& predicate)
      : database_(database), arity_(predicate.Arity()), clauses_(predicate.clauses.Live()) {}

  const Cell* Build() {
    const std::optional<size_t> column = TellingColumn(clauses_, std::nullopt);
    if (!column) return Chain(clauses_);
    std::vector<Cell> keys = KeysIn(clauses_, *column);
    std::erase_if(keys, [](Cell key) { return key == kAnyKey || key == kListFunctor || key.IsBox(); });
    const bool has_boxes =
        std::ranges::any_of(clauses_, [&](const Clause* clause) { return clause->Keys()[*column].IsBox(); });
    const Cell* const unbound = has_boxes ? Stub(Op::kSelect) : Among(clauses_, *column);
    std::vector<Cell> code{Encode(Op::kSwitch, *column, keys.size()), EncodePointer(unbound),
                           EncodePointer(Matching(*column, kListFunctor)), EncodePointer(Matching(*column, kAnyKey))};
    for (const Cell key : keys) code.insert(code.end(), {key, EncodePointer(Matching(*column, key))});
    return database_.KeepCode(std::move(code));
  }

 private:
  static std::vector<Cell> KeysIn(const Clauses& clauses, size_t column) {
    std::vector<Cell> keys;
    for (const Clause* clause : clauses) {
      if (std::ranges::count(keys, SwitchKey(*clause, column)) == 0) keys.push_back(SwitchKey(*clause, column));
    }
    return keys;
  }

  // The first argument in which the clauses differ.
  std::optional<size_t> TellingColumn(const Clauses& clauses, std::optional<size_t> except) const {
    for (size_t column = 0; column < arity_; ++column) {
      if (column != except && KeysIn(clauses, column).size() > 1) return column;
    }
    return std::nullopt;
  }

  const Cell* Matching(size_t column, Cell key) {
    Clauses matching = clauses_;
    std::erase_if(matching, [&](const Clause* clause) {
      return SwitchKey(*clause, column) != key && SwitchKey(*clause, column) != kAnyKey;
    });
    return Among(matching, column);
  }

  // A chain would leave a choice point where another argument rules the later clauses out.
  const Cell* Among(const Clauses& clauses, size_t column) {
    return TellingColumn(clauses, column) ? Stub(Op::kSelect) : Chain(clauses);
  }

  const Cell* Chain(const Clauses& clauses) {
    if (clauses.empty()) return Stub(Op::kFail);
    if (clauses.size() == 1) return CodeOf(*clauses.front());
    std::vector<Cell> code;
    for (const Clause* clause : clauses) {
      const Op op = code.empty() ? Op::kTry : clause == clauses.back() ? Op::kTrust : Op::kRetry;
      code.insert(code.end(), {Encode(op, arity_), EncodePointer(CodeOf(*clause))});
    }
    return database_.KeepCode(std::move(code));
  }

  const Cell* CodeOf(const Clause& clause) {
    if (clause.IsRule()) return clause.GetRule().code.data();
    return database_.KeepCode({Encode(Op::kMatchRow, arity_), EncodePointer(&clause)});
  }

  Database& database_;
  size_t arity_;
  Clauses clauses_;
};

}  // namespace

bool SuitsSelectionCode(const Predicate& predicate) {
  return !predicate.is_dynamic && predicate.clauses.LiveCount() <= kMaxClauses;
}

const Cell* SelectionCode(Database& database, const Predicate& predicate) {
  return SelectionBuilder(database, predicate).Build();
}

}  // namespace pvm
