#include "lib/program/linker.h"

#include <utility>

#include "compiler/clause_code.h"
#include "compiler/selection_code.h"
#include "lib/program/prolog_flags.h"
#include "lib/program/switches.h"
#include "lib/program/unsupported.h"
#include "vm/base/optimisations.h"
#include "vm/db/code.h"
#include "vm/db/database.h"
#include "vm/machine.h"
#include "vm/terms/freezer.h"
#include "vm/terms/writer.h"

namespace pvm {

Linker::Linker(Machine& machine, const PrologFlags& flags, Switches& switches)
    : machine_(machine), flags_(flags), switches_(switches), library_(machine), analysis_(machine, *this) {}

Predicate* Linker::Resolve(Cell functor) {
  Predicate* const own = machine_.GetDatabase().FindDefined(functor);
  return own != nullptr ? own : library_.Find(functor);
}

const Analysis& Linker::Analysed() {
  if (is_analysed_) return analysis_;
  analysis_.Run(flags_.follows_problog);
  machine_.GetChoices().matches_by_value = analysis_.Traits().mixes_outcomes;
  is_analysed_ = true;
  return analysis_;
}

// No code of the user's exists without an analysis.
void Linker::Invalidate() {
  if (!std::exchange(is_analysed_, false)) return;
  dead_arguments_.reset();
  machine_.Relink();
}

DeadArguments& Linker::DeadArgumentFinder() {
  if (!dead_arguments_) dead_arguments_ = std::make_unique<DeadArguments>(machine_, Analysed());
  return *dead_arguments_;
}

void Linker::NoteRule(const Predicate& predicate, Cell head, Cell body) {
  if (is_analysed_ && !analysis_.Covers(predicate, head, body)) Invalidate();
}

void Linker::NoteQuestion(std::span<const Cell> goals) {
  if (!goals.empty()) Analysed();
  if (analysis_.SetQuestion(goals, machine_.CurrentContext() != nullptr || machine_.CurrentWorld())) Invalidate();
}

void Linker::Link(Predicate& predicate) {
  if (!predicate.IsDefined()) return LinkUndefined(predicate);
  if (predicate.space == Space::kUser) Analysed();
  if (predicate.is_random && !predicate.modes.empty()) {
    throw ModelError("answer subsumption in the random predicate " +
                         ShowIndicator(machine_.GetTerms(), predicate.functor) +
                         " is not supported: its answers are joined by the semiring",
                     predicate.location);
  }
  predicate.entry = predicate.body = BodyOf(predicate);
  if (predicate.is_tabled || predicate.is_random) predicate.entry = Stub(Op::kCallTable);
  if (!predicate.modes.empty()) predicate.entry = Stub(Op::kCallModedTable);
  if (predicate.is_wrapper) predicate.entry = Stub(Op::kNegate);
  if (OpAt(predicate.entry) == Op::kSwitch) {
    predicate.entry_for_list = DecodePointer<const Cell>(predicate.entry[kListTarget]);
    predicate.switch_argument = static_cast<uint32_t>(FieldAt(predicate.entry, 0));
  }
}

void Linker::LinkUndefined(Predicate& predicate) {
  if (Predicate* const library = library_.Find(predicate.functor)) {
    predicate.entry = machine_.GetDatabase().KeepCode({Encode(Op::kForward), EncodePointer(library)});
    return;
  }
  Terms& terms = machine_.GetTerms();
  RefuseIfUnsupported(terms, predicate.functor);
  machine_.NoteRead(predicate.readers);
  if (!flags_.unknown_fails) ThrowExistenceError(terms, "procedure", terms.Indicator(predicate.functor));
  predicate.is_declared = predicate.is_dynamic = true;
  Link(predicate);
}

const Cell* Linker::BodyOf(Predicate& predicate) {
  if (predicate.builtin != nullptr) return Stub(Op::kRunBuiltin);
  if (Predicate* const copy = CopyMatchingByValue(predicate)) return BodyOf(*copy);
  if (!SuitsSelectionCode(predicate)) return Stub(Op::kSelect);
  for (const Clause* clause : predicate.clauses.Live()) {
    if (clause->IsRule() && clause->GetRule().code.empty()) Compile(predicate, clause->GetRule());
  }
  return SelectionCode(machine_.GetTerms(), machine_.GetDatabase(), predicate, machine_.GetOptimisations().guards);
}

// Callers see to a table of facts: see LookUp in compiler/goal.cpp.
bool Linker::MayMatchByValue(const Predicate& predicate) const {
  return predicate.space == Space::kUser && predicate.clauses.RuleCount() != 0 &&
         analysis_.Drawn().MayDrawAny(predicate.functor);
}

bool Linker::CompareByValue(Cell& head, Cell& body) const {
  Terms& terms = machine_.GetTerms();
  const Cell written = head = Deref(head);
  for (size_t i = ArgumentsOf(written).size(); i-- > 0;) {
    if (!analysis_.Drawn().HasPoint(head, i)) continue;
    std::vector<Cell> arguments(ArgumentsOf(head).begin(), ArgumentsOf(head).end());
    const Cell point = std::exchange(arguments[i], terms.NewVariable());
    head = terms.Struct(NameOf(head), arguments);
    body = terms.Struct(atoms::kComma, {terms.Struct("$same_value", {arguments[i], point}), body});
  }
  return head != written;
}

// Null unless a head has a point where a real switch may draw.
Predicate* Linker::CopyMatchingByValue(Predicate& predicate) {
  if (predicate.is_wrapper || !MayMatchByValue(predicate)) return nullptr;
  Terms& terms = machine_.GetTerms();
  Database& database = machine_.GetDatabase();
  const Trial trial(terms);
  const std::vector<Clause*> clauses = predicate.clauses.Live();
  std::vector<std::pair<Cell, Cell>> sources;
  bool has_point = false;
  for (const Clause* clause : clauses) {
    auto [head, body] = database.Source(predicate, *clause);
    if (clause->IsAnnotatedRow()) body = machine_.GetChoices().BodyOfFact(terms, clause->RowOutcome());
    has_point |= CompareByValue(head, body);
    sources.emplace_back(head, body);
  }
  if (!has_point) return nullptr;

  Predicate& copy = database.NewAnonymous(predicate.functor);
  copy.is_wrapper = true;  // so that nothing lists or analyses it
  if (predicate.is_dynamic) {
    // This clause always fails. It tells the tables that they have read the predicate.
    const Cell reading = terms.Struct("$clause", {terms.FreshStruct(predicate.functor), terms.NewVariable()});
    database.AddRule(copy, terms.FreshStruct(predicate.functor), terms.Struct(atoms::kNot, {reading}));
  }
  for (size_t i = 0; i < clauses.size(); ++i) {
    Rule& rule = database.AddRule(copy, sources[i].first, sources[i].second);
    rule.location = clauses[i]->IsRule() ? clauses[i]->GetRule().location : predicate.location;
    rule.is_annotated = clauses[i]->IsRule() ? clauses[i]->GetRule().is_annotated : clauses[i]->IsAnnotatedRow();
  }
  return &copy;
}

void Linker::Compile(Predicate& predicate, Rule& rule) {
  rule.code = CompileRule(machine_, *this, predicate.space == Space::kUser ? Analysed() : analysis_, predicate, rule);
}

Predicate& Linker::Library(std::string_view name, size_t arity) {
  Terms& terms = machine_.GetTerms();
  const Cell functor = terms.Functor(name, arity);
  Predicate* const predicate = library_.Find(functor);
  if (predicate == nullptr) ThrowExistenceError(terms, "procedure", terms.Indicator(functor));
  return *predicate;
}

// All goals of one user's predicate share a wrapper. Any other goal has its own, as its arguments shape its code.
Predicate& Linker::WrapperOf(Cell goal) {
  Terms& terms = machine_.GetTerms();
  Database& database = machine_.GetDatabase();
  const Predicate* const wrapped = database.FindDefined(FunctorOf(goal));
  const Cell key = wrapped != nullptr ? wrapped->functor : Freeze(terms, goal);
  Predicate*& wrapper = wrappers_[key.bits];
  if (wrapper == nullptr) {
    const Trial trial(terms);
    const Cell general = wrapped != nullptr ? terms.FreshStruct(key) : goal;
    const Cell name = terms.Atom("$goal");
    Predicate& made = database.NewAnonymous(Cell::Functor(name, 1));
    database.AddRule(made, terms.Struct(name, {general}), general);
    made.is_wrapper = made.is_tabled = true;
    made.wrapped = wrapped;
    wrapper = &made;
  }
  Predicate& found = *wrapper;
  if (found.entry == Stub(Op::kLink)) Link(found);
  return found;
}

void Linker::BeforeChange(Predicate& predicate, Cell added_head) {
  switches_.BeforeChange(predicate);
  const bool may_have_copy = is_analysed_ && MayMatchByValue(predicate);
  if (may_have_copy) Database::Unlink(predicate);
  const auto what = [&] { return ShowIndicator(machine_.GetTerms(), predicate.functor); };
  if (added_head.IsNone() || may_have_copy) return machine_.NoteChange(predicate.readers, what);
  machine_.NoteAddition(predicate.readers, added_head, what);
}

}  // namespace pvm
