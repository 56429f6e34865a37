#include "lib/tasks/sample.h"

#include <optional>

#include "lib/tasks/evidence.h"
#include "lib/tasks/plain_goals.h"
#include "lib/tasks/query.h"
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
std::vector<std::string> Sample(Machine& machine, Cell goal, Cell shown, size_t count, const std::string& subject) {
  Terms& terms = machine.GetTerms();
  const std::vector<Cell> evidence = EvidenceGoals(machine);
  for (const Cell observed : evidence) {
    if (!ReachesUnnamedChoice(machine, observed)) continue;
    throw ModelError("the evidence " + Show(terms, observed) +
                     " reaches msw/2, which is drawn afresh at each call and so "
                     "says nothing about the goal: name the trial with msw/3");
  }
  const Cell attempt = terms.Struct("$sample_given", {terms.List(evidence), goal});
  std::vector<std::string> samples;
  size_t failures = 0;
  while (samples.size() < count) {
    if (std::optional<std::string> sample = Try(machine, attempt, shown)) {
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

std::vector<std::string> SampleGoal(Machine& machine, Cell goal, size_t count) {
  return Sample(machine, goal, goal, count, Show(machine.GetTerms(), goal));
}

std::vector<std::string> SampleProgramQueries(Machine& machine, size_t count) {
  Terms& terms = machine.GetTerms();
  std::vector<Cell> queries;
  for (const NamedGoal& query : ProgramQueries(machine)) queries.push_back(query.goal);
  if (queries.empty()) throw ModelError("there is nothing to sample: give a goal with -q, or define query/1");
  if (queries.size() == 1) return SampleGoal(machine, queries.front(), count);
  const Cell world = terms.NewVariable();
  return Sample(machine, terms.Struct("$world_of", {terms.List(queries), world}), world, count, "the queries");
}

}  // namespace pvm
