#include "compiler/selection_code.h"

#include <algorithm>
#include <map>
#include <optional>
#include <set>

#include "compiler/guards.h"
#include "vm/base/optimisations.h"
#include "vm/db/code.h"
#include "vm/db/database.h"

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
  SelectionBuilder(Terms& terms, Database& database, const Predicate& predicate, Optimisation& guarding)
      : database_(database), guarding_(guarding), arity_(predicate.Arity()), clauses_(predicate.clauses.Live()) {
    if (clauses_.size() < 2 || !guarding.is_on) return;
    for (const Clause* clause : clauses_) guards_[clause] = GuardsOf(terms, *clause, predicate.Arity());
  }

  const Cell* Build() {
    const std::optional<size_t> column = TellingColumn(clauses_, std::nullopt);
    if (!column) return Among(clauses_, std::nullopt);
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

  // The clauses that may match, when `column` has told what it can.
  const Cell* Among(const Clauses& clauses, std::optional<size_t> column) {
    const std::optional<Difference> difference = FirstCompared(clauses);
    if (!difference) return Unguarded(clauses, column);
    ++guarding_.uses;
    std::vector<Cell> code{Encode(Op::kSwitchRange, difference->column, difference->less.value_or(0), 0,
                                  difference->less ? flags::kDifference : 0),
                           EncodePointer(Unguarded(clauses, column))};
    Clauses previous;
    for (const int64_t highest : RangeEnds(clauses, *difference)) {
      Clauses admitted = clauses;
      std::erase_if(admitted, [&](const Clause* clause) {
        return std::ranges::any_of(
            guards_[clause], [&](const Guard& guard) { return guard.of == *difference && !guard.Admits(highest); });
      });
      if (code.size() == 2 || admitted != previous) {
        code.insert(code.end(), {Cell{}, EncodePointer(Unguarded(admitted, column))});
      }
      code[code.size() - 2].bits = static_cast<uint64_t>(highest);
      previous = std::move(admitted);
    }
    return database_.KeepCode(std::move(code));
  }

  // What the first comparison compares that could save a choice point.
  std::optional<Difference> FirstCompared(const Clauses& clauses) {
    if (clauses.size() < 2) return std::nullopt;
    for (const Clause* clause : clauses) {
      const auto found = std::ranges::find_if(guards_[clause], &Guard::is_comparison);
      if (found != guards_[clause].end()) return found->of;
    }
    return std::nullopt;
  }

  // In order. No guard tells two values of one range apart.
  std::set<int64_t> RangeEnds(const Clauses& clauses, Difference difference) {
    std::set<int64_t> ends{INT64_MAX};
    for (const Clause* clause : clauses) {
      for (const Guard& guard : guards_[clause]) {
        if (guard.of == difference) ends.insert({guard.bound - 1, guard.bound});
      }
    }
    return ends;
  }

  // A chain would leave a choice point where another argument rules the later clauses out.
  const Cell* Unguarded(const Clauses& clauses, std::optional<size_t> column) {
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
  Optimisation& guarding_;
  size_t arity_;
  Clauses clauses_;
  std::map<const Clause*, std::vector<Guard>> guards_;
};

}  // namespace

bool SuitsSelectionCode(const Predicate& predicate) {
  return !predicate.is_dynamic && predicate.clauses.LiveCount() <= kMaxClauses;
}

const Cell* SelectionCode(Terms& terms, Database& database, const Predicate& predicate, Optimisation& guards) {
  return SelectionBuilder(terms, database, predicate, guards).Build();
}

}  // namespace pvm
