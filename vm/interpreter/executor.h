// Runs bytecode. The loop in dispatch.cpp does the common case of each instruction, and calls the functions here for
// the rest. Those that return code give the address to go on at, which after a failure is an alternative.
#pragma once

#include <array>
#include <functional>
#include <span>
#include <string_view>
#include <vector>

#include "vm/arithmetic/arithmetic.h"
#include "vm/db/database.h"
#include "vm/exec/state.h"
#include "vm/exec/watchdog.h"
#include "vm/interpreter/chooser.h"
#include "vm/slg/tabler.h"

namespace pvm {

class Executor final : public Runtime {
 public:
  // `machine` is only passed on to built-ins.
  Executor(Machine& machine, const Stores& all, Tables& tables);

  Tabler& GetTabler() { return tabler_; }
  Watchdog& GetWatchdog() { return watchdog_; }
  void GiveBackMemory();

  // solve.cpp
  bool Solve(Cell goal, const std::function<bool()>& accept) override;
  void Poll();
  void RefuseFactors(std::span<const Cell> factors, std::string_view what);
  [[gnu::noinline]] void Prune(ChoicePoint* target) override;
  void ArmCatchFrame() override;
  ErrorOrigin OriginAt(const Cell* address) const override;
  // Before the code of the rules is dropped, since goals that are running go on in it.
  void RememberPlacesOfCode();
  ErrorOrigin CurrentOrigin() const { return OriginOf(Trace()); }

  // calls.cpp
  void EraseClause(Predicate& predicate, Clause& clause);

  // symbolic.cpp
  bool PushEquality(Cell left, Cell right);
  bool PushInequality(Cell goal);

 private:
  class Activation;
  enum class ClauseUse : uint8_t { kRun, kInspect, kRetract };
  struct PackedRowData {
    Predicate* predicate;
    const PackedRows* rows;
    PackedRows::Range range;
  };
  struct ClauseData {
    Predicate* predicate;
    ClauseCursor cursor;
    ClauseUse use;
  };
  struct PlacedCode {
    std::span<const Cell> code;
    ErrorOrigin origin;
  };
  struct Thrown {
    Cell ball;
    ErrorOrigin origin;
  };

  // dispatch.cpp
  bool Dispatch(const Cell* code);

  // solve.cpp
  bool Run(const Cell* code);
  void Service();
  std::string WithTablingHint(std::string message) const;
  void NameBuiltin(Cell ball);
  const Cell* Catch();
  const Cell* Throw(Thrown thrown);
  bool HasChosenSince(const ChoicePoint& since, bool has_chosen) const;
  void UnwindTo(ChoicePoint* target, bool runs_cleanups);
  const Cell* CallCleanup();
  void RunCleanup();
  void Cut(ChoicePoint* target, uint32_t factors_in_scope, bool is_condition) {
    if (factors_in_scope != 0 || cleanup_ > target || state_.may_have_reals) {
      return CutWithCare(target, factors_in_scope, is_condition);
    }
    state_.CutTo(target);
  }
  void CutWithCare(ChoicePoint* target, uint32_t factors_in_scope, bool is_condition);
  void RefuseBoundReals(const ChoicePoint& since) const;
  void CutToBarrier(Cell barrier);
  void SoftCommit(Cell barrier);
  void ScheduleService();
  std::vector<const Cell*> Trace() const;
  std::vector<PlacedCode> PlacesOfCode() const;
  ErrorOrigin OriginOf(std::span<const Cell* const> trace) const;

  // calls.cpp
  const Cell* Enter(Predicate& predicate) {
    state_.callee = &predicate;
    state_.clause_barrier = state_.choice;
    if (watchdog_.IsDue(terms_.heap_top)) [[unlikely]]
      Service();
    return predicate.entry;
  }
  const Cell* CallGoal(size_t arity);
  const Cell* Select(Predicate& predicate, ClauseUse use);
  bool LookWithinTerms(Predicate& predicate, ClauseCursor& cursor);
  const Cell* NextClause();
  const Cell* SelectPackedRows(Predicate& predicate, PackedRows::Range range);
  const Cell* NextPackedRow();
  const Cell* UseClause(Predicate& predicate, Clause& clause, ClauseUse use);
  [[gnu::noinline]] const Cell* InspectClause(Predicate& predicate, Clause& clause, ClauseUse use);
  const Cell* MatchRow(const Clause& clause, std::span<const Cell> arguments);
  bool MatchArguments(Cell head);
  const Cell* FindClause(ClauseUse use);
  const Cell* Between();
  const Cell* NextInteger();

  // symbolic.cpp
  Cell Calculate(const Cell* code, FunctionId function, Cell left, Cell right);
  Cell Evaluate(const Cell* code, Cell expression);
  bool Compare(const Cell* code, Cell left, Cell right);
  bool CompareSymbols(Cell goal, bool is_real, uint8_t flag_bits);
  Cell SymbolicResult(Cell expression);

  Machine& machine_;
  Terms& terms_;
  Database& database_;
  Arithmetic& arithmetic_;
  Watchdog watchdog_;
  Tabler tabler_;
  Chooser chooser_;

  ChoicePoint* barrier_;            // of the innermost Solve
  ChoicePoint* cleanup_ = nullptr;  // the newest of setup_call_cleanup/3
  std::vector<const Cell*> outer_sites_;
  std::vector<PlacedCode> dropped_code_;
  Cell* collect_at_;
  FunctionId add_;
  FunctionId subtract_;
  FunctionId multiply_;
  FunctionId int_divide_;
  FunctionId modulo_;
};

}  // namespace pvm
