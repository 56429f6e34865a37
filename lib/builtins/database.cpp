// Changing and inspecting the user's clauses.
#include "lib/builtins/arguments.h"
#include "lib/builtins/builtin.h"
#include "lib/program/program.h"
#include "vm/db/code.h"

namespace pvm {
namespace {

template <ClauseEnd kEnd>
bool Assert(Machine& /*machine*/, Program& program, const Cell* args) {
  program.GetDefiner().Add(args[0], Definer::Origin::kAssert, kEnd, {});
  return true;
}

// A table that has found a predicate missing is stale once that has a clause.
void NoteIfMissing(Machine& machine, Cell functor) {
  Predicate& predicate = machine.GetDatabase().Get(functor);
  if (!predicate.IsDefined()) machine.NoteRead(predicate.readers);
}

// Fails for a predicate that does not exist.
template <bool kToRetract>
bool MayReadClauses(Machine& machine, Program& program, const Cell* args) {
  Terms& terms = machine.GetTerms();
  const Cell functor = FunctorOf(ExpectCallable(terms, args[0]));
  if (Deref(args[1]).IsNumber()) ThrowTypeError(terms, "callable", args[1]);
  if (!kToRetract) NoteIfMissing(machine, functor);
  const Predicate* const predicate = program.Resolve(functor);
  if (predicate == nullptr) return false;
  if (predicate->space == Space::kLibrary && !program.GetLinker().IsProtected(functor)) return false;
  if (kToRetract ? !predicate->is_dynamic : predicate->space == Space::kLibrary) {
    ThrowPermissionError(terms, kToRetract ? "modify" : "access", kToRetract ? "static_procedure" : "private_procedure",
                         terms.Indicator(functor));
  }
  return true;
}

bool MakeChangeable(Machine& machine, Program& program, const Cell* args) {
  const Cell functor = FunctorOf(ExpectCallable(machine.GetTerms(), args[0]));
  const Predicate* const known = machine.GetDatabase().Find(functor);
  if (known == nullptr || !known->is_dynamic) program.GetDefiner().Changeable(functor);
  return true;
}

bool Abolish(Machine& machine, Program& program, const Cell* args) {
  auto& definer = program.GetDefiner();
  definer.Abolish(definer.Changeable(ExpectIndicator(machine.GetTerms(), args[0])));
  return true;
}

// The user's predicates with clauses, as Name/Arity, given a name and an arity that may be unbound.
bool DefinedPredicates(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  const Cell name = Deref(args[0]);
  const Cell arity = Deref(args[1]);
  if (name.IsAtom() && arity.IsSmallInt() && static_cast<uint64_t>(arity.IntValue()) <= kMaxPredicateArity) {
    NoteIfMissing(machine, Cell::Functor(name, arity.IntValue()));
  }
  std::vector<Cell> indicators;
  for (const Predicate& predicate : machine.GetDatabase().All()) {
    if (predicate.space != Space::kUser || predicate.is_wrapper || !predicate.IsDefined()) continue;
    const Cell own_name = predicate.functor.FunctorName();
    if (name.IsUnbound() ? !terms.Text(own_name).starts_with('$') : name == own_name)
      indicators.push_back(terms.Indicator(predicate.functor));
  }
  return terms.Unify(args[2], terms.List(indicators));
}

bool Properties(Machine& machine, Program& program, const Cell* args) {
  Terms& terms = machine.GetTerms();
  const Cell functor = FunctorOf(ExpectCallable(terms, args[0]));
  NoteIfMissing(machine, functor);
  const Predicate* const predicate = program.Resolve(functor);
  if (predicate == nullptr) return false;
  program.Analysed();
  std::vector<Cell> properties{terms.Atom("defined"), terms.Atom("visible"),
                               terms.Atom(predicate->is_dynamic ? "dynamic" : "static")};
  if (predicate->space == Space::kLibrary) {
    properties.push_back(terms.Atom("built_in"));
  } else {
    properties.push_back(terms.Struct("number_of_clauses", {CountCell(predicate->clauses.LiveCount())}));
  }
  if (predicate->is_tabled) properties.push_back(terms.Atom("tabled"));
  if (predicate->is_random) properties.push_back(terms.Atom("random"));
  return terms.Unify(args[1], terms.List(properties));
}

bool AbolishAllTables(Machine& machine, const Cell* /*args*/) {
  machine.AbolishTables();
  return true;
}

}  // namespace

BuiltinList DatabaseBuiltins(Program& program) {
  return {
      {"assert", 1, With(Assert<ClauseEnd::kBack>, &program), kSideEffect},
      {"assertz", 1, With(Assert<ClauseEnd::kBack>, &program), kIso | kSideEffect},
      {"asserta", 1, With(Assert<ClauseEnd::kFront>, &program), kIso | kSideEffect},
      {"abolish", 1, With(Abolish, &program), kIso | kSideEffect},
      {"abolish_all_tables", 0, AbolishAllTables, kSideEffect},
      {"$may_inspect", 2, With(MayReadClauses<false>, &program)},
      {"$may_retract", 2, With(MayReadClauses<true>, &program)},
      {"$make_changeable", 1, With(MakeChangeable, &program)},
      {"$defined_predicates", 3, DefinedPredicates},
      {"$predicate_properties", 2, With(Properties, &program)},
  };
}

}  // namespace pvm
