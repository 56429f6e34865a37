// Predicates and their clauses.
//
// The user's predicates and the library's are two name spaces. Library code sees only its own; the user's code sees
// the user's, where an undefined predicate leads on to the library's. So a definition of append/3 replaces the
// library's for the user, and disturbs nothing else.
#pragma once

#include <deque>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "vm/db/clauses.h"
#include "vm/db/readers.h"
#include "vm/terms/cell.h"

namespace pvm {

class Machine;
class Terms;

// A deterministic predicate in C++. The arguments are not dereferenced. It returns false to fail.
class Builtin {
 public:
  using Function = bool(Machine& machine, const Cell* args);

  Builtin(Function* function = nullptr) : function_(function) {}  // NOLINT(google-explicit-constructor)
  // For one that carries state of the layers above.
  explicit Builtin(std::function<Function> closure) : function_(nullptr), closure_(std::move(closure)) {}

  bool operator()(Machine& machine, const Cell* args) const {
    return function_ != nullptr ? function_(machine, args) : closure_(machine, args);
  }
  bool operator==(std::nullptr_t) const { return function_ == nullptr && !closure_; }

 private:
  Function* function_;
  std::function<Function> closure_;
};

enum class Space : uint8_t { kUser, kLibrary };

// How a table joins the values that answers have in one argument.
struct TableMode {
  enum class Kind : uint8_t { kMin, kMax, kSum, kFirst, kLast, kLattice, kPartialOrder };

  uint32_t argument;
  Kind kind;
  Cell operation{};  // the name of the Join/3 or Better/2
};

struct Predicate {
  Predicate(Cell name_and_arity, Space in, uint32_t number);

  uint32_t Arity() const { return functor.FunctorArity(); }
  bool IsDefined() const { return is_declared || builtin != nullptr || is_instruction || clauses.LiveCount() != 0; }

  const Cell* entry;  // the code that a call jumps to
  const Cell* body;   // the code that selects clauses: the same, unless the predicate is tabled or random
  // If the entry is a Switch: its argument, and where it leads for a list. Most calls walk a list, and this saves them
  // a load that the next call would have to wait for.
  const Cell* entry_for_list = nullptr;
  uint32_t switch_argument = 0;
  Cell functor;
  uint32_t id;
  Space space;

  Builtin builtin;
  bool is_instruction = false;    // the machine itself implements it
  bool is_protected = false;      // ISO: the user cannot define it
  bool is_test = false;           // a built-in that never binds a variable
  bool has_side_effects = false;  // a built-in that does input or output, or changes the database

  bool is_declared = false;  // calling it with no clauses fails, instead of raising an error
  bool is_dynamic = false;
  bool is_declared_tabled = false;
  bool has_annotated_rows = false;
  bool is_inlined = false;  // the user's code was compiled to run the library's predicate of this name
  // Made by the compiler for a query or a negation: its one clause is Wrapper(Goal) :- Goal.
  bool is_wrapper = false;
  const Predicate* wrapped = nullptr;  // what that Goal calls, if it is a single goal
  std::vector<TableMode> modes;
  Cell semiring{};  // the name that it is declared with

  // Found by the analysis.
  bool is_random = false;
  bool is_recursive = false;
  bool reaches_unnamed_choice = false;  // msw/2, a real variable or a side effect: a sample does not table it
  bool is_tabled = false;               // a random predicate is not, if all its clauses are annotated facts
  bool is_unfoldable = false;           // it is random and static, and no one can tell how often its clauses run
  bool is_helper = false;               // it is unfoldable, and calls no random predicate

  ClauseList clauses;
  SourceLocation location;  // of its first clause or declaration
  Readers readers;
};

class Database {
 public:
  explicit Database(Terms& terms);
  ~Database();

  // Makes an undefined predicate if there is none. Its address never changes.
  Predicate& Get(Cell functor, Space space = Space::kUser);
  Predicate* Find(Cell functor, Space space = Space::kUser);
  // The user's predicate, or null unless it is defined or declared.
  Predicate* FindDefined(Cell functor) {
    Predicate* const predicate = Find(functor);
    return predicate != nullptr && predicate->IsDefined() ? predicate : nullptr;
  }
  // The same, unless it has a clause.
  Predicate* FindClauses(std::string_view name, size_t arity);
  // One that no name leads to.
  Predicate& NewAnonymous(Cell functor);
  // In the order made.
  std::deque<Predicate>& All() { return predicates_; }

  // A fact whose arguments are ground or occur once is stored as a row of keys, with no code.
  // `arguments` are frozen ground terms, or kAnyKey for an unbound one.
  void AddRow(Predicate& predicate, std::span<const Cell> arguments, ClauseEnd end = ClauseEnd::kBack,
              std::optional<OutcomeId> outcome = {});
  // For a predicate with no clauses.
  void AddPackedRows(Predicate& predicate, std::shared_ptr<const PackedRows> rows);
  // Its code is generated when it first runs.
  Rule& AddRule(Predicate& predicate, Cell head, Cell body, ClauseEnd end = ClauseEnd::kBack);
  // Calls that began earlier still see the clause.
  void Erase(Predicate& predicate, Clause& clause);
  // Erases all its clauses if they are still packed rows, without making them first.
  void ErasePackedRows(Predicate& predicate);
  // No goal is running.
  void Rest();
  // The head and the body of a clause, on the heap.
  std::pair<Cell, Cell> Source(const Predicate& predicate, const Clause& clause);

  uint64_t Generation() const { return generation_; }
  // The same, but adding single clauses does not count, as tables may outlive that.
  uint64_t Epoch() const { return generation_ - single_additions_; }

  // Keeps code for as long as the database lives, since a running goal may still return into it.
  const Cell* KeepCode(std::vector<Cell> code);
  // The next call of the predicate links it again.
  static void Unlink(Predicate& predicate);
  // Drops the code of the user's rules, after a change that it was compiled against.
  void DropUserCode();

  // Erased clauses are freed in batches, once no running goal can reach them.
  bool HasMuchGarbage() const { return garbage_ > garbage_limit_; }
  // `iterated` are the predicates that choice points walk, and `running` the sorted addresses of code in use.
  void FreeGarbage(std::span<const Predicate* const> iterated, std::span<const Cell* const> running);

 private:
  struct Storage;

  void* MemoryForClause(uint32_t arity);
  Clause& NewClause(const Predicate& predicate, ClauseEnd end, Cell action);

  Terms& terms_;
  std::deque<Predicate> predicates_;
  std::unique_ptr<Storage> storage_;
  uint64_t single_additions_ = 0;
  uint64_t generation_ = 0;
  size_t garbage_ = 0;
  size_t garbage_limit_;
};

}  // namespace pvm
