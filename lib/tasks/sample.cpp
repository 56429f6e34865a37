#include "lib/tasks/sample.h"

#include <functional>

#include "lib/program/program.h"
#include "lib/tasks/column_writer.h"
#include "lib/tasks/evidence.h"
#include "lib/tasks/plain_goals.h"
#include "lib/tasks/program_goals.h"
#include "vm/machine.h"
#include "vm/terms/freezer.h"
#include "vm/terms/walk.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

constexpr size_t kMostTries = 100000;

// Calls `visit` in each of `count` worlds where `goal` succeeds. `subject` names the goal in a message.
void ForEachSample(Program& program, Cell goal, size_t count, const std::string& subject,
                   const std::function<void()>& visit) {
  Terms& terms = program.GetTerms();
  const Evidence given(program, WorldsContext(program));
  if (!given.Observations().empty()) {
    throw ModelError("no sample can meet the observation " + Show(program.GetTerms(), given.Observations().front()) +
                     " by chance: ask a query instead");
  }
  const std::vector<Cell>& evidence = given.Goals();
  for (const Cell observed : evidence) {
    if (!ReachesUnnamedChoice(program, observed)) continue;
    throw ModelError("the evidence " + Show(terms, observed) +
                     " reaches msw/2, which is drawn afresh at each call and so "
                     "says nothing about the goal: name the trial with msw/3");
  }
  given.NoteQuestion({&goal, 1});
  const Cell attempt = terms.Struct("$sample_given", {terms.List(evidence), goal});
  size_t failures = 0;
  for (size_t drawn = 0; drawn < count;) {
    const Trial trial(terms);
    program.GetMachine().Poll();
    if (program.GetMachine().Solve(attempt)) {
      visit();
      ++drawn;
      failures = 0;
    } else if (++failures == kMostTries) {
      throw LimitError("no sample of " + subject + " was found within the limit of " + std::to_string(kMostTries) +
                       " tries: " + (evidence.empty() ? "the goal" : "the goal or the evidence") +
                       " is impossible, or too unlikely to meet by chance");
    }
  }
}

// What `shown` becomes in those worlds.
std::vector<std::string> Sample(Program& program, Cell goal, Cell shown, size_t count, const std::string& subject) {
  std::vector<std::string> samples;
  ForEachSample(program, goal, count, subject, [&] {
    WriteTerm(program.GetTerms(), shown, {.quoted = true, .names = {}, .unnamed = WriteOptions::Unnamed::kLetters},
              samples.emplace_back());
  });
  return samples;
}

}  // namespace

std::vector<std::string> SampleGoal(Program& program, Cell goal, size_t count) {
  return Sample(program, goal, goal, count, Show(program.GetTerms(), goal));
}

AnswerColumns SampleAsColumns(Program& program, const NamedGoal& goal, size_t count) {
  Terms& terms = program.GetTerms();
  const std::vector<Cell> variables = VariablesOf(terms, goal.goal);
  Instances samples;
  samples.count = count;
  samples.width = variables.size();
  ForEachSample(program, goal.goal, count, Show(terms, goal.goal), [&] {
    Freezer freezer(terms);
    for (const Cell variable : variables) samples.bindings.push_back(freezer.Freeze(variable));
  });
  AnswerColumns columns;
  ColumnWriter writer(terms, goal, variables, samples, 0, columns);
  for (size_t row = 0; row < count; ++row) writer.Add(row);
  return columns;
}

std::vector<std::string> SampleProgramQueries(Program& program, size_t count) {
  Terms& terms = program.GetTerms();
  const std::vector<Cell> queries = TermsOf(ProgramQueries(program));
  if (queries.empty()) throw ModelError("there is nothing to sample: give a goal with -q, or define query/1");
  if (queries.size() == 1) return SampleGoal(program, queries.front(), count);
  const Cell world = terms.NewVariable();
  return Sample(program, terms.Struct("$world_of", {terms.List(queries), world}), world, count, "the queries");
}

}  // namespace pvm
