// The steps of findall/3 and its relatives over random goals, in lib/prolog/random_findall.pl. They take the factors
// of a proof off the machine as terms, and put them back later as a condition.
#include <vector>

#include "compiler/analysis/subgoals.h"
#include "lib/builtins/arguments.h"
#include "lib/builtins/builtin.h"
#include "lib/program/program.h"
#include "semirings/registry.h"
#include "vm/db/choices.h"
#include "vm/db/database.h"
#include "vm/slg/tables.h"
#include "vm/terms/walk.h"

namespace pvm {
namespace {

bool WeighsWorlds(const Context* context) {
  return context != nullptr && context->semiring && SemiringOf(*context).Properties().weighs_worlds;
}

Context& ExpectWorlds(const Machine& machine) {
  if (!WeighsWorlds(machine.CurrentContext())) {
    throw ModelError("the proofs of a goal can be weighed only under the semiring bdd");
  }
  return *machine.CurrentContext();
}

// '$worlds_context'(-Context) fails unless the caller's semiring weighs worlds.
bool WorldsContext(Machine& machine, Program& program, const Cell* args) {
  return WeighsWorlds(machine.CurrentContext()) &&
         machine.GetTerms().Unify(args[0], program.GetInference().Handle(*machine.CurrentContext()));
}

// '$factor'(Header, Payload...)
Cell TermOf(Terms& terms, Cell header, std::span<const Cell> payload = {}) {
  std::vector<Cell> arguments{header};
  for (const Cell word : payload)
    arguments.push_back(arguments.size() == 1 ? word : terms.Float(Operand(word).Number()));
  return terms.Struct(atoms::kFactor, arguments);
}

// '$pop_factors'(+Height, -Factors) leaves out those that are certain.
bool PopFactors(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  const TaskSemiring& semiring = SemiringOf(ExpectWorlds(machine));
  std::vector<Cell> reals;
  const auto words = machine.PopDerivation(ExpectCount(terms, args[0]), reals);
  if (!words) return false;
  std::vector<Cell> factors;
  for (const Factor factor : Derivation(*words)) {
    if (semiring.IsCertain(factor)) continue;
    factors.push_back(TermOf(terms, Factor::Header(factor.Kind(), factor.Answer()), factor.Payload()));
  }
  return terms.Unify(args[1], terms.List(factors));
}

// '$weighed_answers'(+Table, -Answers) gives each as Goal-Factors.
bool WeighedAnswers(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  const Tables& tables = machine.GetTables();
  std::vector<Cell> pairs;
  for (const AnswerId answer : tables.AnswersOf(ExpectTable(terms, args[0]))) {
    const Cell factor = TermOf(terms, Factor::Header(FactorKind::kAnswer, answer));
    pairs.push_back(terms.Struct(atoms::kMinus, {tables.GoalOf(answer), terms.List({&factor, 1})}));
  }
  return terms.Unify(args[1], terms.List(pairs));
}

// '$push_factors'(+Factors)
bool PushFactors(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  ExpectWorlds(machine);
  machine.NoteRead(machine.GetChoices().switch_readers);
  for (const Cell term : ListItems(terms, args[0])) {
    if (!term.IsStruct() || NameOf(term) != atoms::kFactor) ThrowTypeError(terms, "factor", term);
    const Cell header = Arg(term, 0);
    const FactorKind kind = Factor(&header).Kind();
    const size_t payload_size = ArgumentsOf(term).size() - 1;
    if (payload_size == 0) machine.PushFactor(kind, header.High(), {});
    if (payload_size == 1) machine.PushFactor(kind, header.High(), {Arg(term, 1)});
    if (payload_size == 4)
      machine.PushFactor(kind, header.High(), {Arg(term, 1), Arg(term, 2), Arg(term, 3), Arg(term, 4)});
  }
  return true;
}

// '$assume'(+Assumptions) pushes the first of a list of Table-Truth, and fails if they hold together in no world.
bool Assume(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  std::vector<Condition> assumed;
  for (const Cell pair : ListItems(terms, args[0])) {
    if (!pair.Has(functors::kMinus)) ThrowTypeError(terms, "pair", pair);
    assumed.push_back({ExpectTable(terms, Arg(pair, 0)), Arg(pair, 1) != atoms::kTrue});
  }
  if (assumed.empty() || !SolveTables(machine, ExpectWorlds(machine), {}, assumed)->MayEvidenceHold()) return false;
  const TableId first = assumed.front().table;
  if (assumed.front().is_negated) {
    machine.PushFactor(FactorKind::kNegation, static_cast<uint32_t>(first), {});
  } else {
    machine.PushFactor(FactorKind::kAnswer, static_cast<uint32_t>(machine.GetTables().AnswersOf(first).front()), {});
  }
  return true;
}

bool HasCut(const Terms& terms, Cell body) {
  return !ForEachSubterm(terms, body, [](Cell goal) {
    if (goal == atoms::kCut) return Visit::kStop;
    return IsControlConstruct(goal) && !goal.Has(functors::kNot) ? Visit::kDescend : Visit::kSkip;
  });
}

// '$has_cut'(+Goal)
bool GoalHasCut(Machine& machine, const Cell* args) { return HasCut(machine.GetTerms(), args[0]); }

// '$random_clauses'(+Goal, -Clauses) gives each Arguments-Body that may match. It fails unless the goal has a table
// that would merge its proofs, and its clauses can run one by one.
bool RandomClauses(Machine& machine, Program& program, const Cell* args) {
  Terms& terms = machine.GetTerms();
  Database& database = machine.GetDatabase();
  const Cell goal = ExpectCallable(terms, args[0]);
  Predicate* const predicate = database.Find(FunctorOf(goal));
  if (predicate == nullptr || !predicate->is_random || !predicate->is_tabled) return false;
  const std::string_view own = ExpectWorlds(machine).semiring->Name();
  if (!predicate->semiring.IsNone() && terms.Text(predicate->semiring) != own) return false;
  std::vector<Cell> arguments;
  Linker& linker = program.GetLinker();
  for (const Cell argument : ArgumentsOf(goal)) {
    const bool is_by_value = linker.Analysed().Drawn().MayDraw({predicate->functor.bits, arguments.size()});
    arguments.push_back(is_by_value ? terms.NewVariable() : Deref(argument));
  }
  std::vector<Cell> found;
  ClauseList& clauses = predicate->clauses;
  ClauseCursor cursor = clauses.Start(terms, arguments.data(), database.Generation());
  while (!cursor.AtEnd()) {
    const Clause* const clause = &clauses.Take(cursor, arguments.data());
    auto [head, body] = database.Source(*predicate, *clause);
    if (HasCut(terms, body)) return false;
    if (clause->IsAnnotatedRow()) {
      Choices& choices = machine.GetChoices();
      choices.CheckAnnotations(terms, machine.GetArithmetic(), choices[clause->RowOutcome()].choice);
      const Cell factor = TermOf(terms, Factor::Header(FactorKind::kOutcome, clause->RowOutcome()));
      body = terms.Struct("$push_factors", {terms.List({&factor, 1})});
    }
    linker.CompareByValue(head, body);
    found.push_back(terms.Struct(atoms::kMinus, {terms.List(ArgumentsOf(Deref(head))), body}));
  }
  return terms.Unify(args[1], terms.List(found));
}

}  // namespace

BuiltinList ProofBuiltins(Program& program) {
  return {
      {"$worlds_context", 1, With(WorldsContext, &program)},
      {"$weighed_answers", 2, WeighedAnswers},
      {"$pop_factors", 2, PopFactors},
      {"$push_factors", 1, PushFactors},
      {"$has_cut", 1, GoalHasCut},
      {"$assume", 1, Assume},
      {"$random_clauses", 2, With(RandomClauses, &program)},
  };
}

}  // namespace pvm
