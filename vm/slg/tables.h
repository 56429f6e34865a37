// The tables and their answers, as records in one arena that refer to each other by index.
//
// An id is valid until the next change to a predicate or a switch, or the next Clear. The order of evaluation is the
// business of vm/slg/; semirings and tasks only read complete tables.
#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <new>
#include <span>
#include <type_traits>
#include <unordered_map>
#include <utility>
#include <vector>

#include "vm/db/derivation.h"
#include "vm/slg/table_set.h"
#include "vm/terms/cell.h"
#include "vm/terms/region.h"

namespace pvm {

class Terms;
class Thawer;

// Followed by the frozen binding of each variable of the call. Under a semiring, its value stands before it.
struct Answer {
  static constexpr size_t kValueCells = 2;

  AnswerId next;
  TableId table;
  uint32_t newest_edge;      // where the graph is kept
  uint32_t real_count : 27;  // real variables in the bindings
  bool has_variables : 1;    // of either kind
  bool is_removed : 1;       // superseded by a better answer, or found false
  bool is_conditional : 1;   // in a complete table: undefined under the well-founded semantics
  bool semiring_flag : 1;    // the semiring may use it as it likes

  Cell* Bindings() { return reinterpret_cast<Cell*>(this + 1); }
  const Cell* Bindings() const { return reinterpret_cast<const Cell*>(this + 1); }
};

struct TableStatistics {
  uint64_t tables = 0;
  uint64_t answers = 0;
  uint64_t derivations = 0;

  // Of the circuits that bdd compiled from them.
  uint64_t joined_circuits = 0;
  uint64_t diagram_circuits = 0;
  uint64_t width = 0;  // the greatest, of those by joins
  uint64_t circuit_edges = 0;
};

class Tables {
 public:
  explicit Tables(Terms& terms);
  ~Tables();

  Answer& operator[](AnswerId id) const {
    return *reinterpret_cast<Answer*>(records_.Begin() + static_cast<uint32_t>(id));
  }
  Table& operator[](TableId id) const {
    return *reinterpret_cast<Table*>(records_.Begin() + static_cast<uint32_t>(id));
  }

  // The semiring's value of an answer.
  template <class Value>
  Value& ValueOf(AnswerId id) const {
    static_assert(sizeof(Value) <= Answer::kValueCells * sizeof(Cell) && std::is_trivially_copyable_v<Value>);
    return *std::launder(reinterpret_cast<Value*>(records_.Begin() + static_cast<uint32_t>(id) - Answer::kValueCells));
  }

  // In the order found.
  std::vector<AnswerId> AnswersOf(TableId table) const;
  bool HasTrueAnswer(TableId table) const {
    AnswerId id = (*this)[table].first_answer;
    while (id != AnswerId::kNone && (*this)[id].is_conditional) id = (*this)[id].next;
    return id != AnswerId::kNone;
  }
  // Replaces `derivations` by those of the answer, in the order found. Its context must keep the graph.
  void DerivationsOf(AnswerId answer, std::vector<Derivation>& derivations) const;

  const Predicate& PredicateOf(TableId table) const;
  // Null for a plain table.
  Context* ContextOf(TableId table) const;
  // The call, on the heap. That of a wrapper (see Predicate::is_wrapper) is the goal that it wraps.
  Cell GoalOf(TableId table) const { return Call(table, 0); }
  // The call with the answer's bindings. `reals` receives its real variables by number. The arguments that have a bit
  // in `unread_columns` may be left out, which saves building a long list that has a variable in it.
  Cell GoalOf(AnswerId answer, std::vector<Cell>* reals = nullptr, uint64_t unread_columns = 0) const;
  // The plain variables of the answer that GoalOf gave last, by number. One that was left out may be none, or missing.
  std::span<const Cell> PlainVariablesOfGoal() const;

  TableStatistics statistics;

  // The rest is for the machine.
  AnswerId NewAnswer(const Answer& header, std::span<const Cell> bindings, bool has_value) {
    if (has_value) std::fill_n(records_.Allocate(Answer::kValueCells), Answer::kValueCells, Cell{});
    Cell* const cells = records_.Allocate(sizeof(Answer) / sizeof(Cell) + bindings.size());
    CopyFew(bindings, (new (cells) Answer(header))->Bindings());
    ++statistics.answers;
    return AnswerId{static_cast<uint32_t>(cells - records_.Begin())};
  }
  // Copies a derivation into the store, for good: a cell with its size and the answer's previous one, then its words.
  Derivation Keep(AnswerId head, Derivation derivation) {
    const uint64_t previous = std::exchange((*this)[head].newest_edge, EdgeCells());
    *edges_.Allocate(1) = {previous << 32 | derivation.Words().size()};
    derivation = Hold(derivation);
    kept_cells_ = EdgeCells();
    return derivation;
  }
  // Of the newest derivation of the answer.
  void KeepAliases(AnswerId head, std::vector<Cell> words) {
    aliases_[edges_.Begin() + (*this)[head].newest_edge + 1] = std::move(words);
  }
  // Of a derivation that DerivationsOf has given. The context must keep them.
  Aliases AliasesOf(Derivation derivation) const {
    const auto found = aliases_.empty() ? aliases_.end() : aliases_.find(derivation.Words().data());
    return {found == aliases_.end() ? Derivation() : Derivation(found->second)};
  }
  // The same as Keep, until ReleaseHeld is given an EdgeCells() from before.
  Derivation Hold(Derivation derivation) {
    Cell* const words = edges_.Allocate(derivation.Words().size());
    CopyFew(derivation.Words(), words);
    return Derivation({words, derivation.Words().size()});
  }
  uint32_t EdgeCells() const { return static_cast<uint32_t>(edges_.Used()); }
  void ReleaseHeld(uint32_t cells) { edges_.Truncate(std::max(cells, kept_cells_)); }
  TableSet& NewSet(Predicate* predicate, Context* context);
  TableSet& SetOf(TableId table) const { return *sets_[(*this)[table].set]; }
  std::span<const std::unique_ptr<TableSet>> Sets() const { return sets_; }
  size_t UsedCells() const { return records_.Used() + edges_.Used(); }
  // With what the semirings hold for the answers, and the interned terms.
  size_t UsedBytes() const;
  // Frees every table, answer and derivation, and has the semirings free their values.
  void Clear();

 private:
  Cell Call(TableId table, uint64_t omitted_columns) const;

  Terms& terms_;
  std::unique_ptr<Thawer> thawer_;  // kept for its memory
  Arena records_;
  Arena edges_;
  uint32_t kept_cells_ = 0;                                     // of `edges_`; all beyond are only held
  std::unordered_map<const Cell*, std::vector<Cell>> aliases_;  // by the words of a derivation
  std::vector<std::unique_ptr<TableSet>> sets_;
  std::vector<Semiring*> semirings_;  // of those, each once
};

}  // namespace pvm
