#include "lib/learn/example_graphs.h"

#include <absl/container/flat_hash_set.h>

#include <algorithm>
#include <string>

#include "lib/learn/folder.h"
#include "lib/program/program.h"
#include "semirings/registry.h"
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
  Builder(Program& program, ExampleGraphs& graphs)
      : program_(program),
        machine_(program.GetMachine()),
        tables_(program.GetMachine().GetTables()),
        choices_(program.GetMachine().GetChoices()),
        inference_(program.GetInference()),
        graphs_(graphs),
        folder_(tables_, choices_, graphs.weights) {}

  void Add(const Example& example, size_t index) {
    const Trial trial(machine_.GetTerms());
    const TableId table = Solve(example);
    if (tables_[table].first_answer == AnswerId::kNone) {
      RefuseExample(program_, example, "has no derivation: correct it, or extend the model to cover it");
    }
    if (folder_.Fold(table)) {
      folder_.Data().example = index;
      folder_.Data().count = example.count;
      graphs_.folded.Add(folder_.GetShape(), folder_.Data());
    } else {
      AddWhole(example, index, table);
    }
    FreeTablesIfGrown();
  }

  void Finish() {
    machine_.AbolishTables();
    graphs_.folded.Finish();
    for (const OutcomeId outcome : graphs_.weights.Outcomes()) used_.insert(choices_[outcome].choice);
    for (const Chunk& chunk : graphs_.folded.Chunks()) {
      for (const Chunk::Series& series : chunk.series) used_.insert(series.choice);
    }
    graphs_.switches = SwitchesAmong(used_);
    graphs_.constant_switches = SwitchesAmong(used_in_constants_);
  }

 private:
  using ChoiceSet = absl::flat_hash_set<ChoiceId>;

  Context& ContextOf(const Example& example) {
    const Cell functor = FunctorOf(example.goal);
    if (context_ == nullptr || functor != last_functor_) {
      const ContextOptions options{.keeps_graph = true, .takes_zero_outcomes = true};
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
    if (usual == "prob" || usual == "gauss") return usual;
    const Predicate* const predicate = program_.Resolve(FunctorOf(example.goal));
    if (predicate != nullptr && !predicate->semiring.IsNone()) {
      RefuseExample(program_, example,
                    "runs under " + usual + ", as " + ShowIndicator(machine_.GetTerms(), predicate->functor) +
                        " is declared to, but learn fits switches only under prob or gauss");
    }
    std::string used = program_.Analysed().has_real_variables ? "gauss" : "prob";
    machine_.Report(Machine::Severity::kNote, "learn runs under " + used + " instead of " + usual +
                                                  ", so it takes derivations to be exclusive and choices independent");
    return used;
  }

  // An error that no clause is to blame for, such as an unknown predicate, is shown at the example.
  TableId Solve(const Example& example) {
    Context& context = ContextOf(example);
    try {
      const Cell goal = Thaw(machine_.GetTerms(), example.goal);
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
    try {
      GroundProgram graph(machine_, tables_.AnswersOf(table),
                          [&](AnswerId each) { return SumsProducts(tables_, each); });
      graph.RequirePlainSums();
      graph.Detach();
      for (size_t edge = 0; edge < graph.EdgeCount(); ++edge) NoteChoices(graph.EdgeAt(edge), used_);
      for (const GroundProgram::Node& node : graph.Nodes()) {
        if (node.is_constant) NoteChoicesBelow(node.answer);
      }
      graphs_.general.Add(std::move(graph), index, example.count);
    } catch (const ModelError& error) {
      RefuseExample(program_, example, std::string("cannot be learned from: ") + error.what());
    }
  }

  void NoteChoices(Derivation derivation, ChoiceSet& noted) const {
    for (const Factor factor : derivation) {
      if (factor.Kind() == FactorKind::kOutcome) noted.insert(choices_[factor.Outcome()].choice);
      if (factor.Kind() == FactorKind::kDensity) noted.insert(factor.Choice());
    }
  }

  void NoteChoicesBelow(AnswerId constant) {
    std::vector<AnswerId> waiting = {constant};
    std::vector<Derivation> derivations;
    while (!waiting.empty()) {
      const AnswerId answer = waiting.back();
      waiting.pop_back();
      const Context* const context = tables_.ContextOf(tables_[answer].table);
      if (context == nullptr || !context->KeepsGraph() || !seen_below_constants_.insert(answer).second) continue;
      tables_.DerivationsOf(answer, derivations);
      for (const Derivation derivation : derivations) {
        NoteChoices(derivation, used_in_constants_);
        AppendAnswers(derivation, waiting);
      }
    }
  }

  void AppendAnswers(Derivation derivation, std::vector<AnswerId>& answers) const {
    for (const Factor factor : derivation) {
      if (factor.Kind() == FactorKind::kAnswer || factor.Kind() == FactorKind::kForeignAnswer) {
        answers.push_back(factor.Answer());
      } else if (factor.Kind() == FactorKind::kNegation) {
        for (const AnswerId answer : tables_.AnswersOf(factor.Table())) answers.push_back(answer);
      }
    }
  }

  // The first example after a clearance may build large tables that all the others read, so it does not count.
  void FreeTablesIfGrown() {
    const size_t used = tables_.UsedCells();
    if (cell_limit_ == 0) cell_limit_ = used + std::max(kTableCells, used / 2);
    if (used < cell_limit_) return;
    machine_.AbolishTables();
    seen_below_constants_.clear();
    cell_limit_ = 0;
  }

  std::vector<ChoiceId> SwitchesAmong(const ChoiceSet& set) const {
    std::vector<ChoiceId> switches;
    std::ranges::copy_if(set, std::back_inserter(switches), [&](ChoiceId id) {
      return choices_[id].kind == Choice::Kind::kSwitch || choices_[id].kind == Choice::Kind::kRealSwitch;
    });
    std::ranges::sort(switches);
    return switches;
  }

  Program& program_;
  Machine& machine_;
  Tables& tables_;
  const Choices& choices_;
  Inference& inference_;
  ExampleGraphs& graphs_;
  Folder folder_;

  Cell last_functor_{};
  Context* context_ = nullptr;
  size_t cell_limit_ = 0;
  ChoiceSet used_;
  ChoiceSet used_in_constants_;
  absl::flat_hash_set<AnswerId> seen_below_constants_;
};

}  // namespace

ExampleGraphs::ExampleGraphs(Program& program, std::span<const Example> examples) : general(program.GetMachine()) {
  Builder builder(program, *this);
  for (size_t index = 0; index < examples.size(); ++index) builder.Add(examples[index], index);
  builder.Finish();
}

}  // namespace pvm::em
