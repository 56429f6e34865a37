#include "lib/learn/solved_evidence.h"

#include <absl/container/flat_hash_map.h>

#include <algorithm>
#include <string>

#include "lib/learn/discrete_step.h"
#include "lib/program/annotated_clauses.h"
#include "lib/program/program.h"
#include "lib/text/data_error.h"
#include "semirings/registry.h"
#include "semirings/worlds/interpretations.h"
#include "vm/arithmetic/order.h"
#include "vm/base/random.h"
#include "vm/slg/tables.h"
#include "vm/terms/exceptions.h"
#include "vm/terms/freezer.h"
#include "vm/terms/walk.h"

namespace pvm::em {
namespace {

class AtomNumbers {
 public:
  explicit AtomNumbers(Program& program)
      : program_(program),
        terms_(program.GetTerms()),
        context_(program.GetInference().ContextFor(SuitedSemiring({.has_overlapping_proofs = true}),
                                                   {.takes_zero_outcomes = true, .settles = Openness::kUnfitted})) {}

  // As in the program's evidence, a true goal with variables stands for each of its answers.
  Interpretation Of(const Example& example) {
    const Tables& tables = program_.GetMachine().GetTables();
    const Trial trial(terms_);
    Interpretation seen{{}, example.count};
    for (const Cell literal : ListItems(terms_, Thaw(terms_, example.goal))) {
      const bool is_false = literal.Has(functors::kNot);
      const uint32_t atom = NumberOf(is_false ? Arg(literal, 0) : literal);
      std::vector<AnswerId> instances;
      if (!is_false && !IsGround(terms_, literal)) instances = tables.AnswersOf(tables_[atom]);
      for (const AnswerId instance : instances) seen.literals.push_back(2 * NumberOf(tables.GoalOf(instance)));
      if (instances.empty()) seen.literals.push_back(2 * atom + (is_false ? 1 : 0));
    }
    return seen;
  }

  std::span<const TableId> Atoms() const { return tables_; }

 private:
  uint32_t NumberOf(Cell goal) {
    const auto [entry, is_new] = numbers_.try_emplace(Freeze(terms_, goal).bits, tables_.size());
    if (is_new) tables_.push_back(program_.GetInference().Complete(goal, context_));
    return entry->second;
  }

  Program& program_;
  Terms& terms_;
  Context& context_;
  absl::flat_hash_map<uint64_t, uint32_t> numbers_;
  std::vector<TableId> tables_;
};

// Adds the learnable clauses that no example reaches, and sorts all by their place and their binding.
void CompleteClauses(Machine& machine, std::vector<ChoiceId>& ids) {
  Terms& terms = machine.GetTerms();
  Choices& choices = machine.GetChoices();
  const Trial trial(terms);
  for (const AnnotatedClause& clause : AnnotatedClauses(machine)) {
    const auto is_learnable = [&](Cell annotation) { return IsLearnable(terms, annotation); };
    if (clause.rule.IsNone() || std::ranges::none_of(ListItems(terms, Arg(clause.rule, 2)), is_learnable)) continue;
    const ChoiceId id = choices.OfRule(terms, Freeze(terms, clause.rule));
    if (choices[id].clause.variable_heads != 0) continue;
    choices.CheckAnnotations(terms, machine.GetArithmetic(), id);
    ids.push_back(id);
  }
  std::ranges::sort(ids, [&](ChoiceId left, ChoiceId right) {
    if (choices[left].clause.serial != choices[right].clause.serial)
      return choices[left].clause.serial < choices[right].clause.serial;
    const auto binding = [&](ChoiceId id) {
      std::vector<Cell> parts;
      for (const Outcome& head : choices.OutcomesOf(id)) {
        const bool has_binding = IsLearnable(terms, head.annotation) && ArgumentsOf(head.annotation).size() > 1;
        if (has_binding) parts.push_back(terms.List(ArgumentsOf(head.annotation).subspan(1)));
      }
      return terms.List(parts);
    };
    const int order = CompareTerms(terms, binding(left), binding(right));
    return order != 0 ? order < 0 : left < right;
  });
  ids.erase(std::unique(ids.begin(), ids.end()), ids.end());
}

void WarnOfImpossible(Machine& machine, std::span<const Example> examples, std::span<const size_t> impossible) {
  constexpr size_t kMostNamed = 5;
  Terms& terms = machine.GetTerms();
  for (const size_t index : impossible.first(std::min(impossible.size(), kMostNamed))) {
    const Example& example = examples[index];
    machine.Report(Machine::Severity::kWarning,
                   AtPlace(std::string(terms.Text(Cell::AtomAt(example.location.file))), example.location.line,
                           "skipped the example " + Show(terms, example.goal) +
                               (example.count > 1 ? " and its repeats" : "") + ", which has probability zero"));
  }
  if (impossible.size() <= kMostNamed) return;
  machine.Report(Machine::Severity::kWarning, "skipped " + std::to_string(impossible.size() - kMostNamed) +
                                                  " more distinct examples that have probability zero");
}

}  // namespace

SolvedExamples SolveEvidence(Program& program, std::span<const Example> examples, const LearnOptions& options,
                             const Sharing& sharing) {
  Machine& machine = program.GetMachine();
  program.GetLinker().NoteQuestion({});
  AtomNumbers atoms(program);
  std::vector<Interpretation> interpretations;
  interpretations.reserve(examples.size());
  for (const Example& example : examples) {
    interpretations.push_back(PlacingErrorsAt(example.location, [&] { return atoms.Of(example); }));
  }
  auto set = std::make_unique<Interpretations>(machine, atoms.Atoms(), std::move(interpretations));
  machine.AbolishTables();

  SolvedExamples solved;
  set->Finish(solved.clauses);
  CompleteClauses(machine, solved.clauses);
  // Any random start makes the same examples possible.
  Parameters start = Parameters::Of(machine.GetChoices());
  Random random(1);
  DiscreteStep(machine, solved.clauses, 0).Randomise(start, random, options.start != LearnOptions::Start::kRandom);
  const std::vector<size_t> impossible = set->DropImpossible(start);
  if (impossible.size() == examples.size()) {
    RefuseExample(program, examples.front(),
                  std::string("has probability zero") + (examples.size() > 1 ? ", and so have all the others" : "") +
                      ": correct the examples, or extend the model to cover them");
  }
  if (sharing.Owns(0)) WarnOfImpossible(machine, examples, impossible);
  for (const size_t index : impossible) solved.skipped += examples[index].count;
  set->KeepShare([&](size_t index) { return sharing.Owns(index); });
  solved.sets.push_back(std::move(set));
  return solved;
}

}  // namespace pvm::em
