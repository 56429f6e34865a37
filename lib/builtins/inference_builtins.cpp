// The declarations of semirings, and the steps of prob/2 and its relatives in lib/prolog/inference.pl.
#include "lib/builtins/arguments.h"
#include "lib/builtins/builtin.h"
#include "lib/program/program.h"
#include "semirings/base/factors.h"
#include "semirings/registry.h"
#include "vm/slg/tables.h"
#include "vm/terms/walk.h"

namespace pvm {
namespace {

bool SetDefaultSemiring(Machine& /*machine*/, Program& program, const Cell* args) {
  program.GetInference().SetDefault(args[0]);
  return true;
}

bool DeclareSemiring(Machine& machine, Program& program, const Cell* args) {
  for (const Cell functor : ExpectIndicators(machine.GetTerms(), args[0]))
    program.GetInference().Declare(functor, args[1]);
  return true;
}

bool DefineSemiring(Machine& /*machine*/, Program& program, const Cell* args) {
  program.GetInference().Define(args[0], args[1]);
  return true;
}

// '$probability_semiring'(+Goal, -Semiring)
bool ProbabilitySemiring(Machine& machine, Program& program, const Cell* args) {
  Terms& terms = machine.GetTerms();
  return terms.Unify(args[1], terms.Atom(program.GetInference().SemiringOfProbability(args[0])));
}

// '$suited_semiring'(+Need, -Semiring)
bool SemiringForNeed(Machine& machine, const Cell* args) {
  Terms& terms = machine.GetTerms();
  const std::string_view need = terms.Text(ExpectAtom(terms, args[0]));
  return terms.Unify(args[1], terms.Atom(SuitedSemiring({.has_real_variables = need == "real_variables",
                                                         .has_overlapping_proofs = need == "overlapping_proofs",
                                                         .wants_best_derivations = need == "best_derivations"})));
}

// '$value_context'(+Semiring, +Goal, +Answers, -Context), where Answers is `shown` or `summed`
bool ValueContext(Machine& machine, Program& program, const Cell* args) {
  Terms& terms = machine.GetTerms();
  auto& inference = program.GetInference();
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

// '$sliced_mass'(+Semiring, +Goal, -Mass-Log). Fails if slices decline. They are offered only an outermost goal, and
// in a PRISM program leave one of mass zero to the tables, which know whether it has an answer.
bool SlicedMass(Machine& machine, Program& program, const Cell* args) {
  Terms& terms = machine.GetTerms();
  if (machine.CurrentContext() != nullptr || machine.CurrentWorld()) return false;
  const Cell goal = ExpectCallable(terms, args[1]);
  const Cell result = args[2];  // plain goals use the argument registers
  Inference& inference = program.GetInference();
  const Inference::Request request = {.semiring = std::string(terms.Text(ExpectAtom(terms, args[0])))};
  const SemiringProperties properties = SemiringOf(inference.ContextFor(request.semiring)).Properties();
  const std::unique_ptr<Solution> solution =
      properties.weighs_worlds ? nullptr : inference.SolveBySlices(goal, request);
  if (solution == nullptr) return false;
  const GoalValues values = solution->ValuesOf(0, {});
  if (values.mass.IsZero() && program.GetSources().is_prism_program) return false;
  if (!program.Analysed().has_real_variables) inference.CheckMass(goal, properties, values.answers.masses, values.mass);
  return terms.Unify(result,
                     terms.Struct(atoms::kMinus, {terms.Float(values.mass.Value()), terms.Float(values.mass.Log())}));
}

// '$table_mass'(+Table, -Mass, -Log). Fails in a PRISM program if the table has no answer.
bool TableMass(Machine& machine, Program& program, const Cell* args) {
  Terms& terms = machine.GetTerms();
  const TableId table = ExpectTable(machine.GetTerms(), args[0]);
  const std::vector<AnswerId> answers = machine.GetTables().AnswersOf(table);
  if (answers.empty() && program.GetSources().is_prism_program) return false;
  TaskSemiring& semiring = SemiringOf(*machine.GetTables().ContextOf(table));
  const Probability mass = semiring.Mass(answers);
  if (!program.Analysed().has_real_variables && ExceedsOne(mass)) {
    std::vector<Probability> masses;
    masses.reserve(answers.size());
    for (const AnswerId& answer : answers) masses.push_back(semiring.Mass({&answer, 1}));
    program.GetInference().CheckMass(machine.GetTables().GoalOf(table), semiring.Properties(), masses, mass);
  }
  return terms.Unify(args[1], terms.Float(mass.Value())) && terms.Unify(args[2], terms.Float(mass.Log()));
}

}  // namespace

BuiltinList InferenceBuiltins(Program& program) {
  return {
      {"semiring", 1, With(SetDefaultSemiring, &program), kSideEffect},
      {"semiring", 2, With(DeclareSemiring, &program), kSideEffect},
      {"define_semiring", 2, With(DefineSemiring, &program), kSideEffect},
      {"$probability_semiring", 2, With(ProbabilitySemiring, &program)},
      {"$suited_semiring", 2, SemiringForNeed},
      {"$value_context", 4, With(ValueContext, &program)},
      {"$table_value", 2, TableValue},
      {"$sliced_mass", 3, With(SlicedMass, &program)},
      {"$table_mass", 3, With(TableMass, &program)},
  };
}

}  // namespace pvm
