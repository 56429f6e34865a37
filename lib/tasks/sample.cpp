#include "lib/tasks/sample.h"

#include <optional>

#include "lib/program/program.h"
#include "lib/tasks/evidence.h"
#include "lib/tasks/plain_goals.h"
#include "lib/tasks/program_goals.h"
#include "vm/machine.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

constexpr size_t kMostTries = 100000;

std::optional<std::string> Try(Machine& machine, Cell attempt, Cell shown) {
  Terms& terms = machine.GetTerms();
  const Trial trial(terms);
  machine.Poll();
  if (!machine.Solve(attempt)) return std::nullopt;
  std::string text;
  WriteTerm(terms, shown, {.quoted = true, .names = {}, .unnamed = WriteOptions::Unnamed::kLetters}, text);
  return text;
}

// What `shown` becomes in `count` worlds where `goal` succeeds. `subject` names the goal in a message.
std::vector<std::string> Sample(Program& program, Cell goal, Cell shown, size_t count, const std::string& subject) {
  Terms& terms = program.GetTerms();
  const Evidence given(program, WorldsContext(program));
  const std::vector<Cell>& evidence = given.Goals();
  for (const Cell observed : evidence) {
    if (!ReachesUnnamedChoice(program, observed)) continue;
    throw ModelError("the evidence " + Show(terms, observed) +
                     " reaches msw/2, which is drawn afresh at each call and so "
                     "says nothing about the goal: name the trial with msw/3");
  }
  const Cell attempt = terms.Struct("$sample_given", {terms.List(evidence), goal});
  std::vector<std::string> samples;
  size_t failures = 0;
  while (samples.size() < count) {
    if (std::optional<std::string> sample = Try(program.GetMachine(), attempt, shown)) {
      samples.push_back(std::move(*sample));
      failures = 0;
    } else if (++failures == kMostTries) {
      throw LimitError("no sample of " + subject + " was found within the limit of " + std::to_string(kMostTries) +
                       " tries: " + (evidence.empty() ? "the goal" : "the goal or the evidence") +
                       " is impossible, or too unlikely to meet by chance");
    }
  }
  return samples;
}

}  // namespace

std::vector<std::string> SampleGoal(Program& program, Cell goal, size_t count) {
  return Sample(program, goal, goal, count, Show(program.GetTerms(), goal));
}

std::vector<std::string> SampleProgramQueries(Program& program, size_t count) {
  Terms& terms = program.GetTerms();
  std::vector<Cell> queries;
  for (const NamedGoal& query : ProgramQueries(program)) queries.push_back(query.goal);
  if (queries.empty()) throw ModelError("there is nothing to sample: give a goal with -q, or define query/1");
  if (queries.size() == 1) return SampleGoal(program, queries.front(), count);
  const Cell world = terms.NewVariable();
  return Sample(program, terms.Struct("$world_of", {terms.List(queries), world}), world, count, "the queries");
}

}  // namespace pvm
