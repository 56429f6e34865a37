// cplint's map/3, viterbi/3 and dt_solve/2.
#include <algorithm>
#include <vector>

#include "lib/prism/prism_builtins.h"
#include "lib/program/annotated_clauses.h"
#include "lib/tasks/best_world.h"
#include "lib/tasks/evidence.h"
#include "semirings/base/factors.h"
#include "semirings/registry.h"
#include "vm/arithmetic/order.h"
#include "vm/db/choices.h"
#include "vm/terms/freezer.h"
#include "vm/terms/walk.h"

namespace pvm {
namespace {

Cell SortedList(Terms& terms, std::vector<Cell> items) {
  std::ranges::sort(items, [&](Cell left, Cell right) { return CompareTerms(terms, left, right) < 0; });
  return terms.List(items);
}

// Each as rule(Number, Head, [Head:Probability, ...], Body), with '' for "none". A switch has no number and no body.
Cell RulesOf(Machine& machine, std::span<const DrawnOutcome> outcomes, bool lists_body) {
  Terms& terms = machine.GetTerms();
  Choices& choices = machine.GetChoices();
  const std::vector<AnnotatedClause> clauses = AnnotatedClauses(machine);
  std::vector<Cell> rules;
  for (const auto& [id, name, index] : outcomes) {
    const Choice& choice = choices[id];
    const auto head_at = [&, name = name](size_t each) {
      return each < choice.outcome_count ? choices.Describe(terms, choice.OutcomeAt(each), name) : terms.Atom("");
    };
    std::vector<Cell> heads;
    for (const double probability : ProbabilitiesOf(choices, id)) {
      if (heads.size() == choice.outcome_count && probability == 0) break;
      heads.push_back(terms.Struct(":", {head_at(heads.size()), terms.Float(probability)}));
    }
    const auto clause = std::ranges::lower_bound(clauses, choice.clause.serial, {}, &AnnotatedClause::serial);
    const bool is_clause = clause != clauses.end() && clause->serial == choice.clause.serial;
    Cell body = atoms::kTrue;
    if (is_clause) {
      const Cell copy = Thaw(terms, Freeze(terms, terms.Cons(clause->body, clause->grounding)));
      if (!name.IsNone()) terms.Unify(Arg(copy, 1), name);
      body = Arg(copy, 0);
    }
    if (lists_body) body = body == atoms::kTrue ? atoms::kNil : terms.List(Operands(terms, body, functors::kComma));
    const Cell number = is_clause ? Cell::Int(clause - clauses.begin()) : terms.Atom("none");
    rules.push_back(terms.Struct("rule", {number, head_at(index), terms.List(heads), body}));
  }
  return SortedList(terms, std::move(rules));
}

// map(+Goal, -Probability, -Rules)
bool MapOfMarkedClauses(Machine& machine, Program& program, const Cell* args) {
  Terms& terms = machine.GetTerms();
  const Cell results = terms.Cons(args[1], args[2]);  // the goal uses the argument registers
  const Cell goal = ExpectCallable(terms, args[0]);
  program.GetLinker().NoteQuestion({&goal, 1});
  Context& context = WorldsContext(program);
  const Condition given{program.GetInference().Complete(goal, context)};
  const BestWorld best = SolveTables(machine, context, {}, {&given, 1})->BestWorldOf(Search::kMarkedChoices, {});
  if (best.value.IsZero()) RefuseImpossibleEvidence(machine, {&given, 1});
  return terms.Unify(results, terms.Cons(terms.Float(best.value.Value()), RulesOf(machine, best.outcomes, false)));
}

// viterbi(?Goal, -Probability, -Rules)
bool LikeliestProof(Machine& machine, Program& program, const Cell* args) {
  Terms& terms = machine.GetTerms();
  const Cell results = terms.Cons(args[1], args[2]);
  const Cell goal = ExpectCallable(terms, args[0]);
  program.GetLinker().NoteQuestion({&goal, 1});
  Context& context = WorldsContext(program);
  const TableId table = program.GetInference().Complete(goal, context);
  const std::unique_ptr<Solution> solution = SolveTables(machine, context, {&table, 1});
  const BestWorld best = solution->BestWorldOf(Search::kProof, {});
  if (best.value.IsZero()) return false;
  const auto row = static_cast<size_t>(std::find(best.truths.begin(), best.truths.end(), true) - best.truths.begin());
  return terms.Unify(goal, InstanceOf(terms, goal, VariablesOf(terms, goal), solution->AnswersOf(0).BindingsOf(row))) &&
         terms.Unify(results, terms.Cons(terms.Float(best.value.Value()), RulesOf(machine, best.outcomes, true)));
}

// dt_solve(-Strategy, -Utility)
bool SolveDecisions(Machine& machine, Program& program, const Cell* args) {
  Terms& terms = machine.GetTerms();
  const Cell results = terms.Cons(args[0], args[1]);
  const BestWorld best = SearchStrategies(program);
  std::vector<Cell> strategy = TakenOutcomes(machine, best);
  for (Cell& decision : strategy) decision = terms.Cons(decision, atoms::kNil);
  return terms.Unify(results, terms.Cons(terms.List(strategy), terms.Float(best.utility)));
}

}  // namespace

BuiltinList CplintBuiltins(Program& program) {
  return {
      {"map", 3, With(MapOfMarkedClauses, &program)},
      {"viterbi", 3, With(LikeliestProof, &program)},
      {"dt_solve", 2, With(SolveDecisions, &program)},
  };
}

}  // namespace pvm
