// Declarations of predicates, and loading files from a program.
#include <algorithm>
#include <iterator>

#include "lib/builtins/arguments.h"
#include "lib/builtins/builtin.h"
#include "lib/program/program.h"
#include "vm/terms/walk.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

// The predicates of a declaration, without those options of SWI-Prolog that change nothing here: no table is ever
// stale.
std::vector<Cell> ItemsWithoutOptions(Terms& terms, Cell declared) {
  constexpr std::string_view kIdleOptions[] = {"incremental", "opaque", "variant", "shared", "private", "local"};
  std::vector<Cell> items;
  for (const Cell item : DeclaredItems(terms, declared)) {
    if (!IsNamed(terms, item, "as", 2)) {
      items.push_back(item);
      continue;
    }
    for (const Cell option : DeclaredItems(terms, Arg(item, 1))) {
      if (option.IsAtom() && std::ranges::count(kIdleOptions, terms.Text(option)) != 0) continue;
      throw ModelError("the option " + Show(terms, option) + " of a declaration is not supported");
    }
    std::ranges::copy(DeclaredItems(terms, Arg(item, 0)), std::back_inserter(items));
  }
  return items;
}

bool Dynamic(Machine& machine, Program& program, const Cell* args) {
  auto& definer = program.GetDefiner();
  for (const Cell item : ItemsWithoutOptions(machine.GetTerms(), args[0])) {
    definer.DeclareDynamic(definer.Definable(ExpectIndicator(machine.GetTerms(), item)));
  }
  return true;
}

// Clauses may be scattered anyway, so this only makes the predicate exist.
bool Discontiguous(Machine& machine, Program& program, const Cell* args) {
  for (const Cell item : DeclaredItems(machine.GetTerms(), args[0])) {
    program.GetDefiner().Definable(ExpectIndicator(machine.GetTerms(), item)).is_declared = true;
  }
  return true;
}

// Name, Name/Arity or Name(_,...).
Cell OperationName(Terms& terms, Cell operation) {
  return operation.Has(functors::kSlash) ? ExpectAtom(terms, Arg(operation, 0))
                                         : NameOf(ExpectCallable(terms, operation));
}

TableMode ModeOf(Terms& terms, Cell mode, uint32_t argument) {
  using enum TableMode::Kind;
  constexpr std::pair<std::string_view, TableMode::Kind> kNamed[] = {{"min", kMin},     {"max", kMax}, {"sum", kSum},
                                                                     {"first", kFirst}, {"-", kFirst}, {"last", kLast}};
  if (argument >= 64) ThrowRepresentationError(terms, "max_moded_argument");
  for (const auto& [name, kind] : kNamed) {
    if (mode.IsAtom() && terms.Text(mode) == name) return {argument, kind};
  }
  if (mode.Has(terms.Functor("lattice", 1))) return {argument, kLattice, OperationName(terms, Arg(mode, 0))};
  if (mode.Has(terms.Functor("po", 1))) return {argument, kPartialOrder, OperationName(terms, Arg(mode, 0))};
  // XSB's Join/3-Bottom/1. The bottom is the identity of the join, so it is never needed.
  if (mode.Has(functors::kMinus)) return {argument, kLattice, OperationName(terms, Arg(mode, 0))};
  ThrowDomainError(terms, "table_mode", mode);
}

bool DeclareTabled(Machine& machine, Program& program, const Cell* args) {
  Terms& terms = machine.GetTerms();
  for (const Cell item : ItemsWithoutOptions(terms, args[0])) {
    const bool is_indicator =
        !item.IsCallable() || item.Has(functors::kSlash) || item.Has(Cell::Functor(atoms::kIntDivide, 2));
    Predicate& predicate =
        program.GetDefiner().Definable(is_indicator ? ExpectIndicator(terms, item) : FunctorOf(item));
    std::vector<TableMode> modes;
    for (uint32_t i = 0; !is_indicator && i < predicate.Arity(); ++i) {
      const Cell mode = Arg(item, i);
      if (!mode.IsUnbound() && mode != atoms::kPlus && mode != terms.Atom("index"))
        modes.push_back(ModeOf(terms, mode, i));
    }
    predicate.modes = std::move(modes);
    program.GetDefiner().NoteDeclaration(predicate, program.GetSources().loading_at);
    predicate.is_declared = predicate.is_declared_tabled = true;
  }
  return true;
}

bool Consult(Machine& machine, Program& program, const Cell* args) {
  Terms& terms = machine.GetTerms();
  for (const Cell item : DeclaredItems(terms, args[0])) {
    if (item.IsUnbound()) ThrowInstantiationError(terms);
    std::string name;
    WriteTerm(terms, item, {}, name);
    program.GetLoader().Consult(name);
  }
  return true;
}

}  // namespace

BuiltinList DeclarationBuiltins(Program& program) {
  return {
      {"dynamic", 1, With(Dynamic, &program), kIso | kSideEffect},
      {"discontiguous", 1, With(Discontiguous, &program), kIso | kSideEffect},
      {"multifile", 1, With(Discontiguous, &program), kIso | kSideEffect},
      {"table", 1, With(DeclareTabled, &program), kSideEffect},
      {"consult", 1, With(Consult, &program), kSideEffect},
  };
}

}  // namespace pvm
