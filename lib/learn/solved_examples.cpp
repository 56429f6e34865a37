#include "lib/learn/solved_examples.h"

#include <absl/container/flat_hash_set.h>

#include <algorithm>
#include <string>
#include <utility>

#include "lib/program/program.h"
#include "semirings/registry.h"
#include "semirings/table_examples.h"
#include "vm/db/database.h"
#include "vm/machine.h"
#include "vm/slg/tables.h"
#include "vm/terms/freezer.h"
#include "vm/terms/writer.h"

namespace pvm::em {
namespace {

// Tables are freed once they have grown by this much, which keeps them in the cache.
constexpr size_t kTableCells = size_t{1} << 15;

class Builder {
 public:
  Builder(Program& program, LearnOptions::Mode mode)
      : program_(program),
        mode_(mode),
        machine_(program.GetMachine()),
        tables_(program.GetMachine().GetTables()),
        choices_(program.GetMachine().GetChoices()),
        inference_(program.GetInference()),
        tabled_(machine_, mode == LearnOptions::Mode::kViterbi) {}

  // Slices take all the examples or none, and only those of one semiring.
  bool AddAllAsSlices(std::span<const Example> examples) {
    const Trial trial(machine_.GetTerms());
    std::vector<slices::CountedGoal> goals;
    std::string semiring;
    for (const Example& example : examples) {
      if (goals.empty() || FunctorOf(example.goal) != FunctorOf(goals.back().goal)) {
        const std::string own = SemiringOf(example);
        if (std::exchange(semiring, own) != own && !goals.empty()) return false;
      }
      goals.push_back({example.goal, example.count});
    }
    if (!goals.empty())
      sliced_ = program_.GetSlicer().SolveExamples(PropertiesOf(*inference_.ContextFor(semiring).semiring), goals);
    return sliced_ != nullptr;
  }

  void Add(const Example& example, size_t index) {
    const Trial trial(machine_.GetTerms());
    const TableId table = Solve(example);
    if (tables_[table].first_answer == AnswerId::kNone) {
      RefuseExample(program_, example, "has no derivation: correct it, or extend the model to cover it");
    }
    if (!tabled_.AddFolded(table, index, example.count)) AddWhole(example, index, table);
    FreeTablesIfGrown();
  }

  SolvedExamples Finish() && {
    tabled_.FreeTables();
    SolvedExamples solved;
    if (sliced_ != nullptr) solved.sets.push_back(std::move(sliced_));
    tabled_.MoveTo(solved.sets);
    std::vector<ChoiceId> used;
    for (const std::unique_ptr<ExampleSet>& set : solved.sets) set->Finish(used);
    for (const ChoiceId id : program_.GetSwitches().Instances()) {
      const bool is_coefficient = choices_[id].distribution && choices_[id].distribution->IsCoefficient();
      if (is_coefficient && choices_[id].is_fixed) used.push_back(id);  // as a number, it leaves no trace
    }
    const ChoiceSet distinct(used.begin(), used.end());
    std::ranges::copy_if(distinct, std::back_inserter(solved.regressions),
                         [&](ChoiceId id) { return choices_[id].regression != nullptr; });
    solved.switches = SwitchesAmong(distinct);
    solved.constant_switches = SwitchesAmong(tabled_.ChoicesInConstants());
    return solved;
  }

 private:
  using ChoiceSet = absl::flat_hash_set<ChoiceId>;

  Context& ContextOf(const Example& example) {
    const Cell functor = FunctorOf(example.goal);
    if (context_ == nullptr || functor != last_functor_) {
      const ContextOptions options{.keeps_graph = true, .takes_zero_outcomes = true, .learns_coefficients = true};
      const Predicate* const predicate = program_.Resolve(functor);
      // With all their variables live, the goals of one predicate have the same dead arguments.
      context_ =
          predicate != nullptr && predicate->space == Space::kUser
              ? &inference_.ContextOfGoal(Thaw(machine_.GetTerms(), example.goal), SemiringOf(example), options, true)
              : &inference_.ContextFor(SemiringOf(example), options);
      last_functor_ = functor;
    }
    return *context_;
  }

  std::string SemiringOf(const Example& example) {
    std::string usual = inference_.SemiringOfQuery(Thaw(machine_.GetTerms(), example.goal));
    if (PropertiesOf(*inference_.ContextFor(usual).semiring).adds_masses) return usual;
    const Predicate* const predicate = program_.Resolve(FunctorOf(example.goal));
    if (predicate != nullptr && !predicate->semiring.IsNone()) {
      RefuseExample(program_, example,
                    "runs under " + usual + ", as " + ShowIndicator(machine_.GetTerms(), predicate->functor) +
                        " is declared to, but learn fits switches only under prob or gauss");
    }
    std::string used(SuitedSemiring({.has_real_variables = program_.Analysed().has_real_variables}));
    machine_.Report(Machine::Severity::kNote, "learn runs under " + used + " instead of " + usual +
                                                  ", so it takes derivations to be exclusive and choices independent");
    return used;
  }

  // An error that no clause is to blame for, such as an unknown predicate, is shown at the example.
  TableId Solve(const Example& example) {
    Context& context = ContextOf(example);
    try {
      const Cell goal = Thaw(machine_.GetTerms(), example.goal);
      program_.GetLinker().NoteQuestion({&goal, 1});
      const TableId table = inference_.Complete(goal, context);
      if (!context.options.drops_dead_arguments) return table;
      context_ = nullptr;
      return &ContextOf(example) == &context ? table : inference_.Complete(goal, *context_);
    } catch (PrologError& error) {
      if (!error.origin.location.Known()) error.origin.location = PlaceOf(program_, example);
      throw;
    }
  }

  void AddWhole(const Example& example, size_t index, TableId table) {
    if (mode_ == LearnOptions::Mode::kViterbi || mode_ == LearnOptions::Mode::kVariationalBayes) {
      RefuseExample(program_, example,
                    "rests on a real value, a negation, a cycle or another semiring, but the modes viterbi and vb need "
                    "plain derivations over discrete switches: use --mode em");
    }
    try {
      tabled_.AddWhole(table, index, example.count);
    } catch (const ModelError& error) {
      RefuseExample(program_, example, std::string("cannot be learned from: ") + error.what());
    }
  }

  // The first example after a clearance may build large tables that all the others read, so it does not count.
  void FreeTablesIfGrown() {
    const size_t used = tables_.UsedCells();
    if (cell_limit_ == 0) cell_limit_ = used + std::max(kTableCells, used / 2);
    if (used < cell_limit_) return;
    tabled_.FreeTables();
    cell_limit_ = 0;
  }

  // A regression stands for its noise and its coefficients.
  std::vector<ChoiceId> SwitchesAmong(const ChoiceSet& set) const {
    std::vector<ChoiceId> switches;
    for (const ChoiceId id : set) {
      if (const Regression* const regression = choices_[id].regression.get()) {
        switches.push_back(regression->noise);
        for (const Regression::Slope& slope : regression->slopes) switches.push_back(slope.coefficient);
      } else if (choices_[id].kind == Choice::Kind::kSwitch || choices_[id].kind == Choice::Kind::kRealSwitch) {
        switches.push_back(id);
      }
    }
    std::ranges::sort(switches);
    switches.erase(std::unique(switches.begin(), switches.end()), switches.end());
    return switches;
  }

  Program& program_;
  LearnOptions::Mode mode_;
  Machine& machine_;
  Tables& tables_;
  const Choices& choices_;
  Inference& inference_;
  std::unique_ptr<ExampleSet> sliced_;
  TableExamples tabled_;

  Cell last_functor_{};
  Context* context_ = nullptr;
  size_t cell_limit_ = 0;
};

}  // namespace

SolvedExamples SolveExamples(Program& program, std::span<const Example> examples, LearnOptions::Mode mode) {
  program.GetLinker().NoteQuestion({});
  Builder builder(program, mode);
  if (mode != LearnOptions::Mode::kViterbi && builder.AddAllAsSlices(examples)) return std::move(builder).Finish();
  for (size_t index = 0; index < examples.size(); ++index) builder.Add(examples[index], index);
  return std::move(builder).Finish();
}

}  // namespace pvm::em
