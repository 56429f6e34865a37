// The declarations of semirings, and the steps of prob/2 and its relatives in lib/prolog/inference.pl.
#include "compiler/analysis/program_traits.h"
#include "lib/builtins/arguments.h"
#include "lib/builtins/builtin.h"
#include "lib/program/inference.h"
#include "lib/program/program.h"
#include "lib/tasks/evidence.h"
#include "vm/slg/tables.h"
#include "vm/terms/walk.h"

namespace pvm {
namespace {

bool SetDefaultSemiring(Machine& machine, const Cell* args) {
  machine.Part<Inference>().SetDefault(args[0]);
  return true;
}

bool DeclareSemiring(Machine& machine, const Cell* args) {
  for (const Cell functor : ExpectIndicators(machine.GetTerms(), args[0]))
    machine.Part<Inference>().Declare(functor, args[1]);
  return true;
}

bool DefineSemiring(Machine& machine, const Cell* args) {
  machine.Part<Inference>().Define(args[0], args[1]);
  return true;
}

// '$probability_semiring'(+Goal, -Semiring)
bool ProbabilitySemiring(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  return terms.Unify(args[1], terms.Atom(machine.Part<Inference>().SemiringOfProbability(args[0])));
}

// '$value_context'(+Semiring, +Goal, +Answers, -Context), where Answers is `shown` or `summed`
bool ValueContext(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  auto& inference = machine.Part<Inference>();
  const Context& context =
      inference.ContextOfGoal(ExpectCallable(terms, args[1]), terms.Text(ExpectAtom(terms, args[0])), {},
                              Deref(args[2]) == terms.Atom("shown"));
  return terms.Unify(args[3], inference.Handle(context));
}

// '$table_value'(+Table, -Value)
bool TableValue(Machine& machine, const Cell* args) {
  const Tables& tables = machine.GetTables();
  const TableId table = ExpectTable(machine.GetTerms(), args[0]);
  const Cell result = args[1];  // a model's own semiring runs goals, which use the argument registers
  return machine.GetTerms().Unify(result, tables.ContextOf(table)->semiring->ValueTerm(tables.AnswersOf(table)));
}

// '$table_mass'(+Table, -Mass, -Log). Fails in a PRISM program if the table has no answer.
bool TableMass(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  auto& program = machine.Part<Program>();
  const TableId table = ExpectTable(machine.GetTerms(), args[0]);
  const std::vector<AnswerId> answers = machine.GetTables().AnswersOf(table);
  if (answers.empty() && program.IsPrismProgram()) return false;
  const Probability mass = machine.GetTables().ContextOf(table)->semiring->Mass(answers);
  if (!program.Analysed().has_real_variables) machine.Part<Inference>().CheckMass(table, mass);
  return terms.Unify(args[1], terms.Float(mass.Value())) && terms.Unify(args[2], terms.Float(mass.Log()));
}

// '$conditional'(+Table, +GivenTables, -Probability, -Answers), of tables under bdd. Each answer is Goal-Probability.
bool Conditional(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  const Tables& tables = machine.GetTables();
  const TableId table = ExpectTable(terms, args[0]);
  std::vector<TableId> given;
  for (const Cell each : ListItems(terms, args[1])) given.push_back(ExpectTable(terms, each));
  const std::vector<AnswerId> answers = tables.AnswersOf(table);
  const std::vector<Probability> values = Evidence(machine, *tables.ContextOf(table), given).EachAndAny(answers);
  std::vector<Cell> pairs;
  for (size_t i = 0; i < answers.size(); ++i) {
    if (values[i].IsZero()) continue;
    pairs.push_back(terms.Struct(atoms::kMinus, {tables.GoalOf(answers[i]), terms.Float(values[i].Value())}));
  }
  return terms.Unify(args[2], terms.Float(values.back().Value())) && terms.Unify(args[3], terms.List(pairs));
}

constexpr BuiltinSpec kInferenceBuiltins[] = {
    {"semiring", 1, SetDefaultSemiring, kSideEffect},
    {"semiring", 2, DeclareSemiring, kSideEffect},
    {"define_semiring", 2, DefineSemiring, kSideEffect},
    {"$probability_semiring", 2, ProbabilitySemiring},
    {"$value_context", 4, ValueContext},
    {"$table_value", 2, TableValue},
    {"$conditional", 4, Conditional},
    {"$table_mass", 3, TableMass},
};

}  // namespace

BuiltinList InferenceBuiltins() { return kInferenceBuiltins; }

}  // namespace pvm
