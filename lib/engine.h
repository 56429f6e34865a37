// pvm as a library: load a model, give it parameters and data, and ask as often as you like.
//
// Goals, switches and distributions are Prolog text. Whatever goes wrong is thrown as pvm::Error, and the engine can be
// used again afterwards. Engines share nothing that a user can see, but each is for one thread at a time.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "lib/api/columns.h"
#include "lib/api/compiled_goals.h"
#include "lib/api/data.h"
#include "lib/api/error.h"
#include "lib/api/options.h"
#include "lib/api/results.h"

namespace pvm {

enum class Severity : uint8_t { kNote, kWarning };

class Engine {
 public:
  Engine();
  ~Engine();
  Engine(Engine&&) noexcept;
  Engine& operator=(Engine&&) noexcept;

  // "problog" follows ProbLog where it differs from Prolog, which is the default. Set it before the model is loaded.
  void SetDialect(std::string_view name);
  // The encoding of the data files that are read from now on, by any name that iconv knows. Empty names none.
  void SetDataEncoding(const std::string& name);

  // The model. Each call adds to what is there, and runs the directives that it reads. A name that ends in
  // .bif or .net is that of a Bayesian network.
  void LoadFile(const std::string& path);
  void LoadText(std::string_view text, const std::string& name = "text");
  // As LoadFile does, had it read and unpacked these bytes.
  void LoadBytes(std::string bytes, const std::string& path);

  // Data. `columns` are names in the header, or "#" for the row number; none means all.
  void LoadData(std::string_view predicate, const std::string& path, const std::vector<std::string>& columns = {});
  void AddFact(std::string_view predicate, const std::vector<Datum>& arguments);
  // A fact for each row of the columns. ReplaceFacts first removes the predicate's clauses.
  void AddFacts(std::string_view predicate, const std::vector<DataColumn>& columns);
  void ReplaceFacts(std::string_view predicate, const std::vector<DataColumn>& columns);
  size_t ClauseCount(std::string_view predicate, size_t arity);
  // Removes all clauses of a predicate, to make room for other data.
  void RemoveFacts(std::string_view predicate, size_t arity);

  // Parameters. `name` is a switch or a pattern of them, and `distribution` is as for set_sw/2: "norm(0, 2.5)".
  void SetSwitch(std::string_view name, std::string_view distribution);
  void SetProbabilities(std::string_view name, const std::vector<double>& probabilities);
  // Of one switch, as they are now.
  SwitchParameters GetSwitch(std::string_view name);
  // Of the switches that have been named or used, in standard order.
  std::vector<std::string> SwitchNames();

  // Inference.
  // Goals that hold from now on, besides the model's evidence/1,2. They replace those of the last call.
  void SetEvidence(const std::vector<std::string>& goals);
  QueryResult Query(std::string_view goal, const QueryOptions& options = {});
  // Answers each solution of the model's query/1.
  std::vector<QueryResult> QueryAll(const QueryOptions& options = {});
  // The same as columns, which suits large results: for each of the goals or, with none, of query/1's.
  std::vector<QueryColumns> Answer(const std::vector<std::string>& goals, const QueryOptions& options = {});
  // The likeliest outcome of every choice that the evidence and the goals rest on, given the evidence.
  // With no goals, these two take those of query/1.
  WorldResult Mpe(const std::vector<std::string>& goals = {});
  // The likeliest joint truth values of the goals' answers, with all else summed out.
  WorldResult Map(const std::vector<std::string>& goals = {});
  // The decisions of greatest expected utility.
  DecisionResult Decide();
  // Compiles the goals and the evidence under bdd, once for any probabilities.
  std::unique_ptr<CompiledGoals> Compile(const std::vector<std::string>& goals);
  // Instances of the goal, each from a world of its own that agrees with the evidence.
  std::vector<std::string> Sample(std::string_view goal, size_t count);
  // The same as columns, which have bindings but no values.
  AnswerColumns SampleColumns(std::string_view goal, size_t count);
  // The same for query/1. If it has several solutions, a sample says what became of each in one world.
  std::vector<std::string> SampleAll(size_t count);
  // Fits the switches to the examples, or the t annotations to files of evidence, and leaves them so.
  LearnResult Learn(const LearnOptions& options = {});

  // Plain Prolog, where a random predicate draws a sample. Each is true if the goal succeeds.
  bool Run(std::string_view goal);
  // Calls `visit` at each solution, until it returns false.
  bool Solve(std::string_view goal, const std::function<bool(const Bindings&)>& visit);
  // Runs prism_main/1 on the arguments of SetArguments, else prism_main/0. Empty if the model has neither.
  std::optional<bool> RunMain();

  // Looking at the model.
  // Whether the goal can reach a random choice or a declared semiring.
  bool IsRandom(std::string_view goal);
  // The names of the predicates that a goal can call, sorted.
  std::vector<std::string> PredicateNames();
  // The built-in semirings, then the model's own.
  std::vector<std::string> SemiringNames();
  // The answers of a goal, those that they rest on, and the derivations of each.
  std::string Explain(std::string_view goal, const ExplainOptions& options = {});
  // Slips in the model's text, and queries for which prob assumes too much. With no goals, those of query/1.
  std::vector<Fault> Check(const std::vector<std::string>& goals = {}, std::string_view semiring = {});
  // The bytecode of the model's predicates.
  std::string Disassemble();
  Statistics GetStatistics() const;
  // The path of each file that the engine or the model has read or written, as it was named.
  std::vector<std::string> FilesUsed() const;

  // What prism_main/1 is given, and the value of the flag argv.
  void SetArguments(std::vector<std::string> arguments);
  // The same seed gives the same samples and the same restarts. A new engine has seed 1.
  void Seed(uint64_t seed);
  void SetLimits(const EngineLimits& limits);
  // Makes the running call throw. Safe on another thread and in a signal handler.
  void Interrupt();
  // Receives what the model prints, instead of standard output.
  void SetOutput(std::function<void(std::string_view text)> sink);
  // Receives notes and warnings, instead of standard error.
  void SetMessageSink(std::function<void(Severity severity, const std::string& message)> sink);
  // Is told what a long compilation is doing, such as "joining tables of width 18", and then "" when it is over.
  void SetActivitySink(std::function<void(const std::string& activity)> sink);

 private:
  class Core;

  std::unique_ptr<Core> core_;
};

}  // namespace pvm
