#include "lib/program/inference.h"

#include <absl/strings/str_join.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>

#include "compiler/analysis/program_traits.h"
#include "lib/program/definer.h"
#include "lib/program/linker.h"
#include "lib/program/slicer.h"
#include "lib/program/sources.h"
#include "semirings/base/factors.h"
#include "semirings/model_semiring.h"
#include "semirings/registry.h"
#include "vm/base/near_name.h"
#include "vm/base/optimisations.h"
#include "vm/db/database.h"
#include "vm/machine.h"
#include "vm/slg/tables.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

// A wrapper goes by the name of the predicate that it wraps, if it has one.
std::string ShowCaller(const Terms& terms, const Predicate& caller, const Predicate& callee) {
  return caller.is_wrapper || &caller == &callee ? "the goal" : ShowIndicator(terms, caller.functor);
}

}  // namespace

const Predicate* FindEvidence(Machine& machine) {
  Database& database = machine.GetDatabase();
  if (const Predicate* const with_truth = database.FindClauses("evidence", 2)) return with_truth;
  if (const Predicate* const plain = database.FindClauses("evidence", 1)) return plain;
  return database.FindClauses(kAddedEvidence, 1);
}

struct Inference::State {
  struct Entry {
    std::unique_ptr<Context> context;
    std::string name;  // empty once the semiring has been defined anew; old tables may still point to the context
    DeadArgumentPlan plan;
    bool is_plan_unsafe = false;
  };

  std::vector<Entry> contexts;  // by handle
  std::string default_semiring;
  std::map<std::string, SemiringDefinition, std::less<>> definitions;
  std::map<std::string, SourceLocation, std::less<>> mentions;  // where a declaration first used each name
};

Inference::Inference(Machine& machine, const Sources& sources, Linker& linker, Definer& definer, Slicer& slicer)
    : machine_(machine),
      sources_(sources),
      linker_(linker),
      definer_(definer),
      slicer_(slicer),
      state_(std::make_unique<State>()) {}

Inference::~Inference() = default;

std::string Inference::SemiringOfQuery(Cell goal, std::string_view requested) {
  if (!requested.empty()) RequireKnown(requested);
  if (std::string declared = DeclaredSemiring(goal); !declared.empty()) {
    if (!requested.empty() && requested != declared) {
      machine_.Report(Machine::Severity::kNote, ShowIndicator(machine_.GetTerms(), FunctorOf(Deref(goal))) +
                                                    " is declared with the semiring " + declared +
                                                    ", which overrules --semiring " + std::string(requested));
    }
    return declared;
  }
  if (!requested.empty()) return std::string(requested);
  if (!state_->default_semiring.empty()) return state_->default_semiring;
  if (linker_.Analysed().Traits().has_real_variables && FindEvidence(machine_) != nullptr) {
    return std::string(SuitedSemiring({.has_overlapping_proofs = true}));
  }
  return SemiringOfContent(goal);
}

std::string Inference::SemiringOfProbability(Cell goal) {
  const std::string declared = DeclaredSemiring(goal);
  return declared.empty() ? SemiringOfContent(goal) : declared;
}

std::string Inference::DeclaredSemiring(Cell goal) const {
  Terms& terms = machine_.GetTerms();
  const Predicate* const predicate = machine_.GetDatabase().Find(FunctorOf(ExpectCallable(terms, goal)));
  return predicate == nullptr || predicate->semiring.IsNone() ? "" : std::string(terms.Text(predicate->semiring));
}

std::string Inference::SemiringOfContent(Cell goal) {
  const Analysis& analysis = linker_.Analysed();
  const ProgramTraits& traits = analysis.Traits();
  std::string usual(
      SuitedSemiring({.has_real_variables = traits.has_real_switches || traits.has_real_variables,
                      .has_overlapping_proofs = traits.has_annotated_clauses || traits.has_continuous_facts}));
  if (!traits.has_real_variables) return usual;
  // Real variables that the goal does not reach must not make its overlapping proofs add up.
  std::string exact(SuitedSemiring({.has_overlapping_proofs = true}));
  const Analysis::Reach reach = analysis.ReachOf(goal);
  if (reach.continuous_fact) return exact;
  if (!reach.annotated_clause || reach.switch_or_equality) return usual;
  Terms& terms = machine_.GetTerms();
  const Trial trial(terms);
  const Cell cause = terms.NewVariable();
  if (!machine_.Solve(terms.Struct("$refusal", {goal, Handle(ContextFor(exact)), cause}))) return exact;
  machine_.Report(Machine::Severity::kNote, Show(terms, goal) + " runs under " + usual +
                                                ", which adds up overlapping proofs, since " + exact +
                                                " refuses it: " + std::string(terms.Text(Deref(cause))));
  return usual;
}

Context& Inference::ContextFor(std::string_view semiring, ContextOptions options) {
  return FindContext(semiring, options, {});
}

Context& Inference::FindContext(std::string_view semiring, ContextOptions options, const DeadArgumentPlan& plan) {
  options.drops_dead_arguments = !plan.empty();
  for (const State::Entry& entry : state_->contexts) {
    if (entry.name.empty() || entry.name != semiring || entry.context->options != options || entry.plan != plan)
      continue;
    return entry.is_plan_unsafe ? ContextFor(semiring, options) : *entry.context;
  }
  state_->contexts.push_back({std::make_unique<Context>(Make(semiring), options), std::string(semiring), plan});
  return *state_->contexts.back().context;
}

Context& Inference::ContextOfGoal(Cell goal, std::string_view semiring, ContextOptions options, bool shows_answers) {
  Context& whole = ContextFor(semiring, options);
  // A semiring that tells choices apart by name needs every argument that may be part of one.
  Optimisation& dropping = machine_.GetOptimisations().dead_arguments;
  if (whole.traits.needs_named_choices || !dropping.is_on) return whole;
  const bool shows_choices = shows_answers && PropertiesOf(*whole.semiring).explains;
  const DeadArgumentPlan plan = linker_.DeadArgumentFinder().PlanFor(goal, {shows_answers, shows_choices});
  if (!plan.empty()) ++dropping.uses;
  return FindContext(semiring, options, plan);
}

Context& Inference::WithGraph(const Context& context) {
  return ContextFor(context.semiring->Name(),
                    {.keeps_graph = true, .takes_zero_outcomes = context.options.takes_zero_outcomes});
}

uint64_t Inference::DeadColumns(const Context& context, const Predicate& predicate) const {
  const DeadArgumentPlan& plan = state_->contexts[Handle(context).IntValue()].plan;
  const auto found = plan.find(predicate.functor.bits);
  return found == plan.end() ? 0 : found->second;
}

void Inference::NoteRepeatedDerivation(const Context& context) {
  state_->contexts[Handle(context).IntValue()].is_plan_unsafe = true;
}

std::vector<std::string> Inference::DroppedArguments() const {
  std::set<std::string> texts;
  for (const State::Entry& entry : state_->contexts) {
    if (entry.is_plan_unsafe) continue;
    for (const auto& [functor, columns] : entry.plan) {
      for (uint64_t rest = columns; rest != 0; rest &= rest - 1) {
        texts.insert(ShowIndicator(machine_.GetTerms(), Cell{functor}) + " argument " +
                     std::to_string(std::countr_zero(rest) + 1));
      }
    }
  }
  return {texts.begin(), texts.end()};
}

std::unique_ptr<Semiring> Inference::Make(std::string_view semiring) const {
  RequireKnown(semiring);
  const auto own = state_->definitions.find(semiring);
  if (own == state_->definitions.end()) return MakeSemiring(semiring, machine_);

  SemiringDefinition definition = own->second;
  for (SemiringDefinition::Operation* operation : {&definition.plus, &definition.times}) {
    operation->is_predicate = machine_.GetDatabase().FindDefined(Cell::Functor(operation->name, 3)) != nullptr;
  }
  return MakeModelSemiring(machine_, std::move(definition));
}

std::vector<std::string> Inference::SemiringNames() const {
  std::vector<std::string> names;
  for (const RegisteredSemiring& entry : RegisteredSemirings()) names.emplace_back(entry.properties.name);
  for (const auto& [name, definition] : state_->definitions) names.push_back(name);
  return names;
}

void Inference::RequireKnown(std::string_view semiring) const {
  const std::vector<std::string> names = SemiringNames();
  if (std::ranges::count(names, semiring) != 0) return;
  const std::optional<std::string> near = NearestName(semiring, names);
  const auto mention = state_->mentions.find(semiring);
  throw ModelError("unknown semiring " + std::string(semiring) + (near ? " (did you mean " + *near + "?)" : "") +
                       ": choose one of " + absl::StrJoin(names, ", ") + ", or add it with define_semiring/2",
                   mention == state_->mentions.end() ? SourceLocation() : mention->second);
}

Cell Inference::Handle(const Context& context) const {
  const auto found =
      std::ranges::find(state_->contexts, &context, [](const State::Entry& entry) { return entry.context.get(); });
  return Cell::Int(found - state_->contexts.begin());
}

Context& Inference::ContextAt(Cell handle) const {
  const auto index = static_cast<size_t>(ExpectInteger(machine_.GetTerms(), handle));
  if (index >= state_->contexts.size()) ThrowExistenceError(machine_.GetTerms(), "context", handle);
  return *state_->contexts[index].context;
}

std::unique_ptr<Solution> Inference::SolveBySlices(Cell goal, const Request& request) {
  linker_.NoteQuestion({&goal, 1});
  if (request.wants_gradient) return nullptr;
  return slicer_.Solve(
      {goal, SemiringOf(ContextFor(request.semiring)).Properties(), request.hindsight, request.top, request.subgoals});
}

std::unique_ptr<Solution> Inference::Solve(Cell goal, const Request& request) {
  if (std::unique_ptr<Solution> sliced = SolveBySlices(goal, request)) return sliced;
  const ContextOptions options = request.Options();
  const auto choose_context = [&]() -> Context& {
    // Two explanations may differ in a dead argument alone.
    return options.keeps_graph ? ContextFor(request.semiring, options)
                               : ContextOfGoal(goal, request.semiring, options, true);
  };
  Context& first = choose_context();
  TableId table = Complete(goal, first);
  Context& context = first.options.drops_dead_arguments ? choose_context() : first;
  if (&context != &first) table = Complete(goal, context);
  return SolveTables(machine_, context, {&table, 1});
}

TableId Inference::Complete(Cell goal, Context& context) {
  Terms& terms = machine_.GetTerms();
  const Trial trial(terms);
  const Cell table = terms.NewVariable();
  if (!machine_.Solve(terms.Struct("$complete", {goal, Handle(context), table}))) {
    throw ModelError("the goal " + Show(terms, goal) + " could not be evaluated");
  }
  return TableId{static_cast<uint32_t>(Deref(table).IntValue())};
}

Context& Inference::ContextOfCallee(const Predicate& callee, Context& caller) {
  const std::string_view declared = machine_.GetTerms().Text(callee.semiring);
  if (!caller.semiring || caller.semiring->Name() == declared) return caller;
  return ContextFor(declared, caller.options);
}

void Inference::CheckCrossing(const Predicate& caller, const Context& caller_context, const Predicate& callee,
                              const Context& callee_context) const {
  const std::string outer(caller_context.semiring->Name());
  const std::string inner(callee_context.semiring->Name());
  if (MayCross(inner, outer)) return;
  const Terms& terms = machine_.GetTerms();
  throw ModelError(ShowCaller(terms, caller, callee) + " runs under the semiring " + outer + " and cannot call " +
                   ShowIndicator(terms, callee.functor) + ", which is declared with " + inner + ": a value of " +
                   inner + " means nothing to " + outer + ". Run both under one semiring, or take the value as a " +
                   "number with value(" + inner + ", Goal, Value)");
}

void Inference::CheckMass(Cell goal, const SemiringProperties& semiring, std::span<const Probability> masses,
                          Probability mass) const {
  if (!ExceedsOne(mass) || !semiring.adds_masses) return;
  // Answers that are each certain, as the steps of a forecast are but for rounding, are no alternatives.
  if (std::ranges::all_of(masses, [](Probability each) { return std::abs(each.Value() - 1) < 1e-9; })) return;
  machine_.Report(
      Machine::Severity::kWarning,
      "the mass of " + Show(machine_.GetTerms(), goal) + " exceeds 1 under " + std::string(semiring.name) +
          ", which adds up derivations and answers as if they excluded each other. These overlap: " +
          std::string(linker_.Analysed().Traits().has_real_switches ? "make them exclusive"
                                                                    : "the semiring bdd gives the exact probability"));
}

std::string Inference::NoteMention(Cell name) {
  std::string text(machine_.GetTerms().Text(ExpectAtom(machine_.GetTerms(), name)));
  state_->mentions.try_emplace(text, sources_.loading_at);
  return text;
}

void Inference::SetDefault(Cell name) { state_->default_semiring = NoteMention(name); }

void Inference::Declare(Cell functor, Cell name) {
  NoteMention(name);
  Predicate& predicate = machine_.GetDatabase().Get(functor);
  predicate.semiring = Deref(name);
  definer_.NoteDeclaration(predicate, sources_.loading_at);
}

void Inference::Define(Cell name, Cell properties) {
  SemiringDefinition definition = ReadSemiringDefinition(machine_.GetTerms(), name, properties);
  definition.location = sources_.loading_at;
  const auto has_the_name = [&](const RegisteredSemiring& entry) { return entry.properties.name == definition.name; };
  if (std::ranges::any_of(RegisteredSemirings(), has_the_name)) {
    throw ModelError("the semiring " + definition.name + " is built in: give yours another name");
  }
  for (State::Entry& entry : state_->contexts) {
    if (entry.name != definition.name) continue;
    entry.name.clear();
    machine_.AbolishTables();
  }
  state_->definitions[definition.name] = definition;
}

}  // namespace pvm
