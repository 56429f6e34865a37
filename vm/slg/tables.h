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
#include <utility>
#include <vector>

#include "vm/base/region.h"
#include "vm/db/derivation.h"
#include "vm/db/readers.h"
#include "vm/slg/semiring.h"
#include "vm/terms/cell.h"

namespace pvm {

class Terms;
class Thawer;
struct Predicate;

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
  bool is_noted : 1;         // free for the semiring

  Cell* Bindings() { return reinterpret_cast<Cell*>(this + 1); }
  const Cell* Bindings() const { return reinterpret_cast<const Cell*>(this + 1); }
};

// Followed by the frozen arguments of the call.
struct Table {
  // As its `frame`: it was evaluated once, and its answer went to the caller without being kept.
  static constexpr uint32_t kNotKept = UINT32_MAX;

  TableId next;  // in its bucket
  uint32_t family;
  AnswerId first_answer;
  uint32_t frame;  // its place on the completion stack; 0 once it is complete

  Cell* Key() { return reinterpret_cast<Cell*>(this + 1); }
  const Cell* Key() const { return reinterpret_cast<const Cell*>(this + 1); }
};

struct TableStatistics {
  uint64_t tables = 0;
  uint64_t answers = 0;
  uint64_t derivations = 0;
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
  // Replaces `derivations` by those of the answer, in the order found. Its context must keep the graph.
  void DerivationsOf(AnswerId answer, std::vector<Derivation>& derivations) const;

  const Predicate& PredicateOf(TableId table) const;
  // Null for a plain table.
  Context* ContextOf(TableId table) const;
  // The call, on the heap. That of a wrapper (see Predicate::is_wrapper) is the goal that it wraps.
  Cell GoalOf(TableId table) const;
  // The call with the answer's bindings. `reals` receives its real variables by number.
  Cell GoalOf(AnswerId answer, std::vector<Cell>* reals = nullptr) const;

  TableStatistics statistics;

  // The rest is for the machine.
  TableId NewTable(uint32_t family, std::span<const Cell> key) {
    Cell* const cells = records_.Allocate(kHeaderCells<Table> + key.size());
    CopyFew(key, (new (cells) Table{TableId::kNone, family, AnswerId::kNone, 0})->Key());
    ++statistics.tables;
    return TableId{static_cast<uint32_t>(cells - records_.Begin())};
  }
  AnswerId NewAnswer(const Answer& header, std::span<const Cell> bindings, bool has_value) {
    if (has_value) std::fill_n(records_.Allocate(Answer::kValueCells), Answer::kValueCells, Cell{});
    Cell* const cells = records_.Allocate(kHeaderCells<Answer> + bindings.size());
    CopyFew(bindings, (new (cells) Answer(header))->Bindings());
    ++statistics.answers;
    return AnswerId{static_cast<uint32_t>(cells - records_.Begin())};
  }
  // An edge is one cell with its size and the answer's previous edge, and then its words.
  void AddEdge(AnswerId head, Derivation derivation) {
    const std::span<const Cell> words = derivation.Words();
    Cell* const edge = edges_.Allocate(1 + words.size());
    const auto offset = static_cast<uint32_t>(edge - edges_.Begin());
    edge[0] = {uint64_t{std::exchange((*this)[head].newest_edge, offset)} << 32 | words.size()};
    CopyFew(words, edge + 1);
  }
  Family& NewFamily(Predicate* predicate, Context* context);
  Family& FamilyOf(TableId table) const { return *families_[(*this)[table].family]; }
  std::span<const std::unique_ptr<Family>> Families() const { return families_; }
  size_t UsedCells() const { return records_.Used() + edges_.Used(); }
  // Frees every table, answer and edge.
  void Clear();

 private:
  template <class Header>
  static constexpr size_t kHeaderCells = sizeof(Header) / sizeof(Cell);

  Terms& terms_;
  std::unique_ptr<Thawer> thawer_;  // kept for its memory
  Arena records_;
  Arena edges_;
  std::vector<std::unique_ptr<Family>> families_;
};

}  // namespace pvm
