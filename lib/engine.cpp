#include "lib/engine.h"

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <exception>
#include <type_traits>
#include <utility>

#include "compiler/syntax/reader.h"
#include "lib/builtins/builtin.h"
#include "lib/builtins/data.h"
#include "lib/io/streams.h"
#include "lib/learn/learn.h"
#include "lib/learn/parameter_file.h"
#include "lib/learn/sharing.h"
#include "lib/prism/prism_builtins.h"
#include "lib/program/dialect.h"
#include "lib/program/distributions.h"
#include "lib/program/error_text.h"
#include "lib/program/error_translation.h"
#include "lib/program/program.h"
#include "lib/tasks/best_world.h"
#include "lib/tasks/check.h"
#include "lib/tasks/compile_goals.h"
#include "lib/tasks/disassemble.h"
#include "lib/tasks/explain.h"
#include "lib/tasks/lint.h"
#include "lib/tasks/plain_goals.h"
#include "lib/tasks/program_goals.h"
#include "lib/tasks/query.h"
#include "lib/tasks/sample.h"
#include "lib/text/utf8.h"
#include "vm/base/process_memory.h"
#include "vm/base/random.h"
#include "vm/db/database.h"
#include "vm/machine.h"
#include "vm/slg/tables.h"
#include "vm/terms/freezer.h"
#include "vm/terms/walk.h"

namespace pvm {
namespace {

void WriteToStandardError(Severity severity, const std::string& message) {
  std::fprintf(stderr, "%s: %s\n", severity == Severity::kNote ? "note" : "warning", message.c_str());
}

void BindVariable(Terms& terms, std::span<NamedGoal> goals, const std::string& name, const DataTerm& data) {
  const Cell atom = terms.Atom(name);
  const auto is_it = [&](const VariableName& variable) { return variable.name == atom; };
  bool is_used = false;
  for (NamedGoal& goal : goals) {
    const auto found = std::ranges::find_if(goal.variables, is_it);
    if (found == goal.variables.end()) continue;
    is_used = true;
    const Cell value = TermOfData(terms, data);
    if (value.IsUnbound()) continue;
    terms.Bind(Deref(found->variable), value);
    goal.variables.erase(found);
  }
  if (!is_used) throw ModelError("a value is given for " + name + ", but the goal has no such variable");
}

}  // namespace

class Engine::Core {
 public:
  Core() {
    RegisterPrologBuiltins(program, streams);
    RegisterPrismBuiltins(program);
    machine.on_report = [this](Machine::Severity severity, const std::string& message) {
      streams.Flush();
      message_sink(severity == Machine::Severity::kNote ? Severity::kNote : Severity::kWarning, message);
    };
  }

  template <class Work>
  void Loading(const Work& work) {
    Guard(load_seconds, work);
  }

  template <class Work>
  auto Solving(const Work& work) {
    std::invoke_result_t<Work> result{};
    Guard(solve_seconds, [&] { result = work(); });
    return result;
  }

  NamedGoal Read(std::string_view text) {
    try {
      ReadTerm read = ReadOneTerm(terms, Composed(text).value_or(std::string(text)), program.GetFlags().double_quotes);
      return {read.term, std::move(read.variables)};
    } catch (const SyntaxError& error) {
      throw SyntaxErrorIn(text, error);
    }
  }

  // A plain goal is no part of the last question.
  NamedGoal ReadPlain(std::string_view text) {
    program.GetLinker().NoteQuestion({});
    return Read(text);
  }

  std::vector<NamedGoal> ReadAll(const std::vector<std::string>& texts) {
    std::vector<NamedGoal> goals;
    goals.reserve(texts.size());
    for (const std::string& text : texts) goals.push_back(Read(text));
    return goals;
  }

  QuerySettings SettingsOf(const QueryOptions& options) {
    QuerySettings settings{options.semiring, options.top, std::nullopt, options.interval, options.gradient};
    if (!options.hindsight.empty()) settings.hindsight = Read(options.hindsight);
    return settings;
  }

  std::vector<QueryColumns> Answer(const std::vector<std::string>& texts, const QueryOptions& options) {
    std::vector<NamedGoal> goals = ReadAll(texts);
    for (const auto& [name, data] : options.bindings) BindVariable(terms, goals, name, data);
    return goals.empty() ? AnswerProgramQueries(program, SettingsOf(options))
                         : AnswerQueries(program, goals, SettingsOf(options));
  }

  std::function<void(Severity, const std::string&)> message_sink = WriteToStandardError;
  Machine machine;
  Terms& terms = machine.GetTerms();
  Program program{machine};
  Streams streams{terms, program.GetSources()};
  Lint lint{program};
  double load_seconds = 0;
  double solve_seconds = 0;
  MemoryLimit memory_limit;

 private:
  // Every call goes through here. However it ends, the heap is as it was and the model's output has been sent.
  void Guard(double& seconds, const std::function<void()>& work) {
    const auto start = std::chrono::steady_clock::now();
    ++calls_running_;
    const std::exception_ptr failure = Attempt(work);
    const std::exception_ptr failed_write = Attempt([&] { streams.Flush(); });
    seconds += std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    if (--calls_running_ == 0) machine.Rest();
    if (failure) machine.GiveBackMemory();
    if (failed_write) std::rethrow_exception(failed_write);
    if (failure) std::rethrow_exception(failure);
  }

  std::exception_ptr Attempt(const std::function<void()>& work) {
    const Trial trial(terms);
    try {
      const MemoryLimitScope scope(memory_limit);
      machine.BeginWork();
      work();
      return nullptr;
    } catch (...) {
      return TranslateCurrentException(program);
    }
  }

  size_t calls_running_ = 0;  // a callback may call the engine again
};

Engine::Engine() : core_(std::make_unique<Core>()) {}
Engine::~Engine() = default;
Engine::Engine(Engine&&) noexcept = default;
Engine& Engine::operator=(Engine&&) noexcept = default;

void Engine::SetDialect(std::string_view name) {
  core_->Loading([&] { pvm::SetDialect(core_->machine, core_->program.GetLinker(), core_->program.GetFlags(), name); });
}

void Engine::SetDataEncoding(const std::string& name) { core_->program.GetSources().data_encoding = name; }

void Engine::LoadFile(const std::string& path) {
  core_->Loading([&] { core_->program.GetLoader().LoadFile(path); });
}

void Engine::LoadText(std::string_view text, const std::string& name) {
  core_->Loading([&] { core_->program.GetLoader().Load(std::string(text), name); });
}

void Engine::LoadBytes(std::string bytes, const std::string& path) {
  core_->Loading(
      [&] { core_->program.GetLoader().Load(core_->program.GetSources().DecodeModel(std::move(bytes), path), path); });
}

void Engine::LoadData(std::string_view predicate, const std::string& path, const std::vector<std::string>& columns) {
  core_->Loading([&] { LoadDataFacts(core_->program, core_->terms.Atom(predicate), path, columns); });
}

void Engine::AddFact(std::string_view predicate, const std::vector<Datum>& arguments) {
  core_->Loading([&] {
    std::vector<Cell> cells;
    cells.reserve(arguments.size());
    for (const Datum& argument : arguments) cells.push_back(TermOfDatum(core_->terms, argument));
    AddDataFact(core_->program, core_->terms.Atom(predicate), cells);
  });
}

void Engine::AddFacts(std::string_view predicate, const std::vector<DataColumn>& columns) {
  core_->Loading([&] { AddColumnsAsFacts(core_->program, core_->terms.Atom(predicate), columns, false); });
}

void Engine::ReplaceFacts(std::string_view predicate, const std::vector<DataColumn>& columns) {
  core_->Loading([&] { AddColumnsAsFacts(core_->program, core_->terms.Atom(predicate), columns, true); });
}

size_t Engine::ClauseCount(std::string_view predicate, size_t arity) {
  return core_->Solving([&] {
    const Predicate* const found = core_->machine.GetDatabase().Find(core_->terms.Functor(predicate, arity));
    return found == nullptr ? 0 : found->clauses.LiveCount();
  });
}

void Engine::RemoveFacts(std::string_view predicate, size_t arity) {
  core_->Loading([&] { RemoveDataFacts(core_->program, core_->terms.Functor(predicate, arity)); });
}

void Engine::SetSwitch(std::string_view name, std::string_view distribution) {
  core_->Loading([&] { core_->program.GetSwitches().Set(core_->Read(name).goal, core_->Read(distribution).goal); });
}

void Engine::SetProbabilities(std::string_view name, const std::vector<double>& probabilities) {
  core_->Loading(
      [&] { core_->program.GetSwitches().Set(core_->Read(name).goal, ListOfFloats(core_->terms, probabilities)); });
}

SwitchParameters Engine::GetSwitch(std::string_view name) {
  return core_->Solving([&] {
    const Cell term = core_->Read(name).goal;
    if (!IsGround(core_->terms, term)) throw ModelError(std::string(name) + " is a pattern: name one switch");
    const ChoiceId id = core_->program.GetSwitches().Instance(Freeze(core_->terms, term));
    const auto& distribution = core_->machine.GetChoices()[id].distribution;
    if (distribution && distribution->family == Distribution::Family::kUnset) {
      throw ModelError("the switch " + std::string(name) + " has no distribution yet");
    }
    return ParametersOfSwitch(core_->machine, id);
  });
}

std::vector<std::string> Engine::SwitchNames() {
  const std::span<const ChoiceId> instances = core_->program.GetSwitches().Instances();
  std::vector<ChoiceId> sorted(instances.begin(), instances.end());
  em::SortSwitches(core_->machine, sorted);
  std::vector<std::string> names;
  for (const ChoiceId id : sorted) {
    const Choice& choice = core_->machine.GetChoices()[id];
    if (choice.distribution && choice.distribution->family == Distribution::Family::kUnset) continue;
    names.push_back(Quoted(core_->terms, choice.name));
  }
  return names;
}

void Engine::SetEvidence(const std::vector<std::string>& goals) {
  core_->Loading([&] { SetAddedEvidence(core_->program, TermsOf(core_->ReadAll(goals))); });
}

QueryResult Engine::Query(std::string_view goal, const QueryOptions& options) {
  return core_->Solving([&] { return core_->Answer({std::string(goal)}, options).front().ToResult(); });
}

std::vector<QueryResult> Engine::QueryAll(const QueryOptions& options) {
  return core_->Solving([&] { return ResultsOf(core_->Answer({}, options)); });
}

std::vector<QueryColumns> Engine::Answer(const std::vector<std::string>& goals, const QueryOptions& options) {
  return core_->Solving([&] { return core_->Answer(goals, options); });
}

WorldResult Engine::Mpe(const std::vector<std::string>& goals) {
  return core_->Solving([&] { return FindLikeliestWorld(core_->program, core_->ReadAll(goals)); });
}

WorldResult Engine::Map(const std::vector<std::string>& goals) {
  return core_->Solving([&] { return FindLikeliestTruths(core_->program, core_->ReadAll(goals)); });
}

DecisionResult Engine::Decide() {
  return core_->Solving([&] { return FindBestStrategy(core_->program); });
}

std::vector<std::string> Engine::Sample(std::string_view goal, size_t count) {
  return core_->Solving([&] { return SampleGoal(core_->program, core_->Read(goal).goal, count); });
}

std::unique_ptr<CompiledGoals> Engine::Compile(const std::vector<std::string>& goals) {
  return core_->Solving([&] { return CompileGoals(core_->program, core_->ReadAll(goals)); });
}

AnswerColumns Engine::SampleColumns(std::string_view goal, size_t count) {
  return core_->Solving([&] { return SampleAsColumns(core_->program, core_->Read(goal), count); });
}

std::vector<std::string> Engine::SampleAll(size_t count) {
  return core_->Solving([&] { return SampleProgramQueries(core_->program, count); });
}

LearnResult Engine::Learn(const LearnOptions& options) {
  return core_->Solving([&] {
    if (options.examples.empty()) return pvm::Learn(core_->program, options);
    std::vector<Example> examples;
    for (const std::string& text : options.examples) {
      const Trial trial(core_->terms);
      examples.push_back(ExampleOf(core_->program, Deref(core_->Read(text).goal)));
    }
    return pvm::Learn(core_->program, std::move(examples), options);
  });
}

bool Engine::Run(std::string_view goal) {
  return core_->Solving([&] { return core_->machine.Solve(core_->ReadPlain(goal).goal); });
}

bool Engine::Solve(std::string_view goal, const std::function<bool(const Bindings&)>& visit) {
  return core_->Solving([&] {
    const NamedGoal read = core_->ReadPlain(goal);
    bool has_succeeded = false;
    core_->machine.ForEachSolution(read.goal, [&] {
      has_succeeded = true;
      core_->streams.Flush();
      return visit(BindingsOf(core_->terms, read.variables));
    });
    return has_succeeded;
  });
}

std::optional<bool> Engine::RunMain() {
  return core_->Solving([&] { return RunPrismMain(core_->program); });
}

bool Engine::IsRandom(std::string_view goal) {
  return core_->Solving([&] { return NeedsInference(core_->program, core_->Read(goal).goal); });
}

std::vector<std::string> Engine::PredicateNames() {
  std::vector<std::string> names = pvm::PredicateNames(core_->program);
  std::ranges::sort(names);
  names.erase(std::unique(names.begin(), names.end()), names.end());
  return names;
}

std::vector<std::string> Engine::SemiringNames() { return core_->program.GetInference().SemiringNames(); }

std::string Engine::Explain(std::string_view goal, const ExplainOptions& options) {
  return core_->Solving([&] {
    const NamedGoal read = core_->Read(goal);
    return pvm::Explain(core_->program, read.goal, read.variables, options.semiring,
                        options.as_dot ? ExplainFormat::kDot : ExplainFormat::kText);
  });
}

std::vector<Fault> Engine::Check(const std::vector<std::string>& goals, std::string_view semiring) {
  return core_->Solving([&] { return CheckModel(core_->program, core_->lint, core_->ReadAll(goals), semiring); });
}

std::string Engine::Disassemble() {
  return core_->Solving([&] { return pvm::Disassemble(core_->program); });
}

Statistics Engine::GetStatistics() const {
  const TableStatistics& tables = core_->machine.GetTables().statistics;
  return {core_->load_seconds,
          core_->solve_seconds,
          tables.tables,
          tables.answers,
          tables.derivations,
          PeakMemoryBytes(),
          core_->program.GetInference().DroppedArguments(),
          core_->program.GetSlicer().Reports(),
          tables.joined_circuits == 0    ? (tables.diagram_circuits == 0 ? "" : "diagrams")
          : tables.diagram_circuits == 0 ? "joins"
                                         : "joins and diagrams",
          tables.width,
          tables.circuit_edges};
}

std::vector<std::string> Engine::FilesUsed() const {
  const std::set<std::string>& paths = core_->program.GetSources().FilesUsed();
  return {paths.begin(), paths.end()};
}

void Engine::SetArguments(std::vector<std::string> arguments) { core_->program.GetFlags().argv = std::move(arguments); }

void Engine::Seed(uint64_t seed) { core_->machine.GetRandom().Seed(seed); }

void Engine::SetLimits(const EngineLimits& limits) {
  core_->memory_limit = MemoryLimit(limits.memory_bytes, limits.counts_growth_only ? ResidentMemoryBytes() : 0);
  core_->machine.SetLimits({core_->memory_limit, limits.seconds, limits.on_unresponsive});
}

void Engine::Interrupt() { core_->machine.Interrupt(); }

void Engine::SetOutput(std::function<void(std::string_view)> sink) { core_->streams.SetOutputSink(std::move(sink)); }

void Engine::SetActivitySink(std::function<void(const std::string&)> sink) {
  core_->machine.on_activity = sink ? std::move(sink) : [](const std::string&) {};
}

void Engine::SetMessageSink(std::function<void(Severity, const std::string&)> sink) {
  core_->message_sink = sink ? std::move(sink) : WriteToStandardError;
}

}  // namespace pvm
