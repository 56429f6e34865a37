#include "lib/program/intervention.h"

#include <algorithm>
#include <map>
#include <string>
#include <utility>

#include "lib/program/program.h"
#include "vm/db/database.h"
#include "vm/terms/freezer.h"
#include "vm/terms/walk.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

void SwapClauses(Predicate& one, Predicate& other) {
  std::swap(one.clauses, other.clauses);
  std::swap(one.has_annotated_rows, other.has_annotated_rows);
}

// A node of a network is in exactly one state. `truths` is by frozen atom.
void RequireOneState(const Terms& terms, const Predicate& node, const std::map<uint64_t, bool>& truths) {
  const std::vector<Clause*> clauses = node.clauses.Live();
  size_t true_count = 0;
  for (const auto& [bits, is_true] : truths) {
    const Cell atom{bits};
    const auto gives_state = [&](const Clause* clause) {
      return clause->Keys()[0] == Arg(atom, 0) || clause->Keys()[0] == kAnyKey;
    };
    if (std::ranges::none_of(clauses, gives_state))
      throw ModelError("do/1 sets " + Show(terms, atom) + ", but the node has no such state");
    true_count += is_true ? 1 : 0;
  }
  if (true_count == 1) return;
  throw ModelError("do/1 must make exactly one state of the node " + ShowIndicator(terms, node.functor) + " true");
}

}  // namespace

bool Intervention::IsIn(Program& program, Cell piece) {
  Terms& terms = program.GetTerms();
  const auto is_action = [&](Cell part) { return IsNamed(terms, part, "do", 1); };
  return std::ranges::any_of(Operands(terms, piece, functors::kComma), is_action) &&
         program.Resolve(terms.Functor("do", 1)) == nullptr;
}

Intervention::Intervention(Program& program, std::vector<Cell>& evidence) : program_(program) {
  Terms& terms = program.GetTerms();
  std::map<uint64_t, std::vector<Setting>> settings;  // by functor
  for (const Cell piece : std::exchange(evidence, {})) {
    if (!IsIn(program, piece)) {
      evidence.push_back(piece);
      continue;
    }
    Cell observed{};
    for (const Cell part : Operands(terms, piece, functors::kComma)) {
      if (IsNamed(terms, part, "do", 1)) {
        const Setting setting = SettingOf(part);
        settings[FunctorOf(setting.atom).bits].push_back(setting);
      } else {
        observed = observed.IsNone() ? part : terms.Struct(atoms::kComma, {observed, part});
      }
    }
    if (!observed.IsNone()) evidence.push_back(observed);
  }
  if (!settings.empty() && program.GetMachine().CurrentContext() != nullptr) {
    throw ModelError("do/1 cannot change the model inside inference: ask from a directive, or with -g");
  }
  try {
    for (const auto& [functor, of_predicate] : settings) Replace(Cell{functor}, of_predicate);
  } catch (...) {
    Undo();
    throw;
  }
}

Intervention::Setting Intervention::SettingOf(Cell action) {
  Terms& terms = program_.GetTerms();
  const bool is_true = !Arg(action, 0).Has(functors::kNot) && !IsNamed(terms, Arg(action, 0), "not", 1);
  const Cell atom = is_true ? Arg(action, 0) : Arg(Arg(action, 0), 0);
  if (!atom.IsCallable() || !IsGround(terms, atom)) {
    throw ModelError(Show(terms, action) + " needs a ground atom: write do(Atom) or do(\\+ Atom), with no variable");
  }
  if (program_.GetMachine().GetDatabase().FindDefined(FunctorOf(atom)) == nullptr) {
    throw ModelError(Show(terms, action) + " sets an atom of " + ShowIndicator(terms, FunctorOf(atom)) +
                     ", which the model does not define");
  }
  return {Freeze(terms, atom), is_true};
}

void Intervention::Replace(Cell functor, const std::vector<Setting>& settings) {
  Terms& terms = program_.GetTerms();
  Database& database = program_.GetMachine().GetDatabase();
  std::map<uint64_t, bool> truths;
  std::vector<Cell> set_atoms;
  for (const auto& [atom, is_true] : settings) {
    const auto [known, is_new] = truths.emplace(atom.bits, is_true);
    if (known->second != is_true) throw ModelError("do/1 makes " + Show(terms, atom) + " both true and false");
    if (is_new) set_atoms.push_back(atom);
  }
  const bool is_node = std::ranges::count(program_.GetSources().network_nodes, functor) != 0;
  if (is_node) RequireOneState(terms, database.Get(functor), truths);
  const Cell hidden_name = terms.Atom("$natural " + std::string(terms.Text(functor.FunctorName())));
  Predicate& predicate = database.Get(functor);
  Predicate& hidden = database.Get(Cell::Functor(hidden_name, functor.FunctorArity()));
  program_.GetLinker().Invalidate();
  predicate.clauses.Live();  // packed rows would be unpacked into their own predicate
  replaced_.push_back({&predicate, &hidden});
  SwapClauses(predicate, hidden);
  hidden.is_declared = true;
  hidden.location = predicate.location;

  for (const Cell atom : set_atoms) {
    if (truths[atom.bits]) database.AddRow(predicate, ArgumentsOf(atom));
  }
  if (is_node) return;  // its other states are false
  const Cell head = terms.FreshStruct(functor);
  const Cell list = Freeze(terms, terms.List(set_atoms));
  const Cell natural = functor.FunctorArity() == 0 ? hidden_name : terms.Struct(hidden_name, ArgumentsOf(head));
  const Cell answers = terms.Struct(atoms::kComma, {natural, terms.Struct("$untouched_answer", {head, list})});
  database
      .AddRule(predicate, head, terms.Struct(atoms::kComma, {terms.Struct("$untouched_call", {head, list}), answers}))
      .location = predicate.location;
}

void Intervention::Undo() {
  if (!replaced_.empty()) program_.GetLinker().Invalidate();
  for (const auto& [predicate, hidden] : std::exchange(replaced_, {})) {
    SwapClauses(*predicate, *hidden);
    hidden->is_declared = false;
    for (Clause* clause : hidden->clauses.Live()) program_.GetMachine().GetDatabase().Erase(*hidden, *clause);
  }
}

}  // namespace pvm
