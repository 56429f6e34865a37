// The machine as the layers above see it: the owner of all state, and the way to run a goal.
#pragma once

#include <functional>
#include <initializer_list>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "vm/base/component_limit.h"
#include "vm/db/derivation.h"
#include "vm/exec/limits.h"
#include "vm/terms/cell.h"
#include "vm/terms/errors.h"
#include "vm/terms/terms.h"

namespace pvm {

class Arithmetic;
class Choices;
class Database;
class Executor;
class Host;
class Random;
class Tables;
struct Clause;
struct Context;
struct Optimisations;
struct Predicate;
struct Readers;

class Machine {
 public:
  Machine();
  ~Machine();
  Machine(const Machine&) = delete;
  Machine& operator=(const Machine&) = delete;

  Terms& GetTerms() { return terms_; }
  Database& GetDatabase() { return *database_; }
  Choices& GetChoices() { return *choices_; }
  Tables& GetTables() { return *tables_; }
  Arithmetic& GetArithmetic() { return *arithmetic_; }
  Random& GetRandom() { return *random_; }
  Optimisations& GetOptimisations() { return *optimisations_; }
  void SetHost(Host& host);
  Host& GetHost() { return *host_; }

  // Runs the goal to its first solution, and keeps the bindings. A built-in may call it, to a limited depth.
  // Throws PrologError for an uncaught exception. Wrap it in a Trial to get the heap back.
  bool Solve(Cell goal);
  // Calls `visit` at each solution until it returns false, then undoes all bindings.
  void ForEachSolution(Cell goal, const std::function<bool()>& visit);

  // The context of the innermost tabled call; null outside inference.
  Context* CurrentContext() const;
  // The seed of the world that is being sampled, if one is.
  std::optional<uint64_t> CurrentWorld() const;
  // Enters a world, or leaves it, until backtracking.
  void SetWorld(std::optional<uint64_t> seed);

  // Pushes a factor whose payload is still terms. They are resolved when the derivation succeeds: a name is frozen,
  // and the others become operands. Those of kEquality are the two sides, as arithmetic.
  void PushFactor(FactorKind kind, uint32_t id, std::initializer_list<Cell> payload);
  // The equality {Left = Right}, whose unbound variables become real. Between numbers it is a test.
  bool PushEquality(Cell left, Cell right);
  // The same for one that may hold free coefficients (vm/exec/free_coefficients.h).
  bool PushLearnedEquality(Cell equality);
  // A comparison that holds a real variable.
  bool PushInequality(Cell goal);
  size_t FactorHeight() const;
  // Removes the factors above `height` and resolves them, for a sample. `reals` receives the variables by number.
  // Empty if an equality between numbers does not hold.
  std::optional<std::vector<Cell>> PopDerivation(size_t height, std::vector<Cell>& reals);
  // Removes the delays above `height`. True if there were any: the solution is then undefined.
  bool PopDelays(size_t height);
  // Throws if a random choice or a real constraint was used above `height`, whose weight `what` would drop.
  void RefuseFactorsAbove(size_t height, std::string_view what);

  // Records that the current table depends on something.
  void NoteRead(Readers& readers);
  // Discards the tables that depend on it. Throws ModelError, which names it by `what`, if one is incomplete.
  void NoteChange(Readers& readers, const std::function<std::string()>& what);
  // The same for a new clause, but it may keep them all if no call of theirs can match its head.
  void NoteAddition(Readers& readers, Cell head, const std::function<std::string()>& what);
  // Discards every complete table.
  void AbolishTables();
  // The same after a change to what the analysis or the declarations say of predicates, which are linked anew.
  void Relink();
  // Erases a clause, and now and then frees the erased ones: so `clause` must not be used again.
  void EraseClause(Predicate& predicate, Clause& clause);

  // The place of the user's clause that is running.
  ErrorOrigin CurrentOrigin() const;
  // Gives a message to the user; each text is given once.
  enum class Severity : uint8_t { kNote, kWarning };
  void Report(Severity severity, const std::string& message);
  std::function<void(Severity, const std::string&)> on_report;
  // Told what a long piece of work is doing, and then "" when it is over.
  std::function<void(const std::string&)> on_activity = [](const std::string&) {};

  ComponentLimit component_limit;
  void SetLimits(Limits limits);
  // The limits are watched from this, or from a Solve, until Rest.
  void BeginWork();
  // Gives back to the system what the heap and the stacks no longer use.
  void GiveBackMemory();
  // No goal is running, the heap is empty, and no one holds a frozen term that was not kept (see Interner::Keep).
  void Rest();
  // Safe in a signal handler. The running goal throws Interrupted.
  void Interrupt();
  // For long loops in C++: throws if a limit was passed or Interrupt was called.
  void Poll();

 private:
  Terms terms_;
  Host* host_ = nullptr;
  std::unique_ptr<Optimisations> optimisations_;
  std::unique_ptr<Random> random_;
  std::unique_ptr<Arithmetic> arithmetic_;
  std::unique_ptr<Database> database_;
  std::unique_ptr<Choices> choices_;
  std::unique_ptr<Tables> tables_;
  std::unique_ptr<Executor> executor_;
  std::vector<std::string> reported_;
};

}  // namespace pvm
