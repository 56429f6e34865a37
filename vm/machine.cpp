#include "vm/machine.h"

#include <algorithm>

#include "vm/base/optimisations.h"
#include "vm/base/random.h"
#include "vm/exec/free_coefficients.h"
#include "vm/interpreter/executor.h"
#include "vm/terms/walk.h"

namespace pvm {

Machine::Machine()
    : optimisations_(std::make_unique<Optimisations>()),
      random_(std::make_unique<Random>()),
      arithmetic_(std::make_unique<Arithmetic>(terms_, *random_)),
      database_(std::make_unique<Database>(terms_)),
      choices_(std::make_unique<Choices>()),
      tables_(std::make_unique<Tables>(terms_)),
      executor_(std::make_unique<Executor>(
          *this, Stores{terms_, *database_, *choices_, *arithmetic_, *random_, *optimisations_}, *tables_)) {}

Machine::~Machine() = default;

void Machine::SetHost(Host& host) {
  host_ = &host;
  executor_->SetHost(host);
}

bool Machine::Solve(Cell goal) { return executor_->Solve(goal, nullptr); }

void Machine::ForEachSolution(Cell goal, const std::function<bool()>& visit) {
  const Trial trial(terms_);
  executor_->Solve(goal, [&] { return !visit(); });
}

Context* Machine::CurrentContext() const {
  const TableSet& caller = executor_->GetTabler().Caller();
  return caller.IsWeighted() ? caller.context : nullptr;
}

std::optional<uint64_t> Machine::CurrentWorld() const {
  const Tabler& tabler = executor_->GetTabler();
  return tabler.Caller().IsSampled() ? std::optional(tabler.WorldSeed()) : std::nullopt;
}

void Machine::SetWorld(std::optional<uint64_t> seed) { executor_->GetTabler().SetWorld(seed); }

void Machine::PushFactor(FactorKind kind, uint32_t id, std::initializer_list<Cell> payload) {
  if (payload.size() == 0) return executor_->GetState().PushFactor(Factor::Header(kind, id));
  executor_->GetState().PushFactor(Factor::Header(kind, id), std::span(payload.begin(), payload.size()));
}

bool Machine::PushEquality(Cell left, Cell right) { return executor_->PushEquality(left, right); }

bool Machine::PushLearnedEquality(Cell equality) {
  if (HasFreeCoefficient(terms_, equality)) {
    if (IsGround(terms_, equality)) RefuseNoiselessCoefficient(terms_, *choices_, equality);
    executor_->GetResolver().ExpectFreeCoefficients();
  }
  return PushEquality(Arg(equality, 0), Arg(equality, 1));
}
bool Machine::PushInequality(Cell goal) { return executor_->PushInequality(goal); }

size_t Machine::FactorHeight() const { return executor_->GetState().FactorHeight(); }

std::optional<std::vector<Cell>> Machine::PopDerivation(size_t height, std::vector<Cell>& reals) {
  State& state = executor_->GetState();
  const std::span<Cell> factors = state.FactorsAbove(height);
  Freezer freezer(terms_);
  const std::optional<Derivation> derivation = executor_->GetResolver().Resolve(factors, freezer);
  reals.clear();
  std::ranges::copy_if(freezer.Variables(), std::back_inserter(reals), &Cell::IsRealVariable);
  if (!derivation) return std::nullopt;
  std::vector<Cell> words(derivation->Words().begin(), derivation->Words().end());
  state.DropFactors(height);
  return words;
}

bool Machine::PopDelays(size_t height) {
  State& state = executor_->GetState();
  const std::span<Cell> factors = state.FactorsAbove(height);
  executor_->RefuseFactors(factors, "call_truth/2");
  const bool has_delays = std::ranges::any_of(factors, IsOpenDelay);
  state.DropFactors(height);
  return has_delays;
}

void Machine::RefuseFactorsAbove(size_t height, std::string_view what) {
  if (height < FactorHeight()) executor_->RefuseFactors(executor_->GetState().FactorsAbove(height), what);
}

void Machine::NoteRead(Readers& readers) {
  Tabler& tabler = executor_->GetTabler();
  tabler.NoteRead(readers);
  if (tabler.stack.current != 0) readers.calls.reset();
}

void Machine::NoteChange(Readers& readers, const std::function<std::string()>& what) {
  executor_->GetTabler().lifetimes.NoteChange(readers, what);
}

void Machine::NoteAddition(Readers& readers, Cell head, const std::function<std::string()>& what) {
  executor_->GetTabler().lifetimes.NoteAddition(readers, head, optimisations_->kept_tables, what);
}

void Machine::AbolishTables() { executor_->GetTabler().lifetimes.DiscardAll(); }

void Machine::Relink() {
  executor_->RememberPlacesOfCode();
  database_->DropUserCode();
  executor_->GetTabler().graph.ForgetRoutes();
  AbolishTables();
}

void Machine::EraseClause(Predicate& predicate, Clause& clause) { executor_->EraseClause(predicate, clause); }

ErrorOrigin Machine::CurrentOrigin() const { return executor_->CurrentOrigin(); }

void Machine::Report(Severity severity, const std::string& message) {
  const auto place = std::ranges::lower_bound(reported_, message);
  if (place != reported_.end() && *place == message) return;
  reported_.insert(place, message);
  if (on_report) on_report(severity, message);
}

void Machine::SetLimits(Limits limits) { executor_->GetWatchdog().SetLimits(std::move(limits)); }

void Machine::BeginWork() { executor_->GetWatchdog().Start(); }

void Machine::GiveBackMemory() { executor_->GiveBackMemory(); }

void Machine::Rest() {
  executor_->GetWatchdog().Rest();
  GetDatabase().Rest();
  executor_->GetTabler().lifetimes.FreeStaleKeys();
}

void Machine::Interrupt() { executor_->GetWatchdog().Interrupt(); }

void Machine::Poll() { executor_->Poll(); }

}  // namespace pvm
