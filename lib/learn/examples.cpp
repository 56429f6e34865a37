#include "lib/learn/examples.h"

#include <absl/container/flat_hash_map.h>

#include <cmath>
#include <utility>

#include "compiler/syntax/reader.h"
#include "lib/program/program.h"
#include "lib/text/data_error.h"
#include "vm/db/database.h"
#include "vm/machine.h"
#include "vm/terms/freezer.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

constexpr std::string_view kExample = "example";

// Completes an example that knows where it came from.
Example Checked(Program& program, Example example, Cell goal, Cell count) {
  example.goal = Freeze(program.GetTerms(), goal);
  if (!example.goal.IsCallable() || example.goal.IsList()) RefuseExample(program, example, "is not a goal");
  example.count = count.IsSmallInt() ? static_cast<double>(count.IntValue())
                  : count.IsFloat()  ? count.FloatValue()
                                     : -1;
  if (!std::isfinite(example.count) || example.count < 0) {
    RefuseExample(program, example,
                  "has the count " + Show(program.GetTerms(), count) + ", which is not a number of at least 0");
  }
  return example;
}

// Shows `visit` each term of a file with its place, and returns the syntax errors.
template <class Visitor>
std::vector<SyntaxErrors::Entry> ForEachTerm(Program& program, const std::string& path, Visitor visit) {
  Terms& terms = program.GetTerms();
  const std::string text = program.GetSources().ReadFile(path);
  const uint32_t file = terms.Atom(path).AtomIndex();
  Reader reader(terms, text);
  reader.double_quotes = program.GetFlags().double_quotes;
  std::vector<SyntaxErrors::Entry> errors;
  for (ReadTerm read;;) {
    const Trial trial(terms);
    try {
      if (!reader.Next(read)) return errors;
      visit(Deref(read.term), SourceLocation{file, read.line, read.column});
    } catch (const SyntaxError& error) {
      errors.push_back({{file, error.line, error.column}, error.what()});
    }
  }
}

// A fact is stored without its place, so its file is read again.
SourceLocation PlaceOfFact(Program& program, const Predicate& predicate, Cell goal) {
  Terms& terms = program.GetTerms();
  SourceLocation place;
  if (!predicate.location.Known()) return place;
  try {
    const std::string path(terms.Text(Cell::AtomAt(predicate.location.file)));
    ForEachTerm(program, path, [&](Cell term, SourceLocation at) {
      if (!place.Known() && term.Has(predicate.functor) && Freeze(terms, Arg(term, 0)) == goal) place = at;
    });
  } catch (const DataError&) {
    return {};  // the model was loaded from text
  }
  return place;
}

// The place of the first clause of example/1 or example/2 that gives the goal.
SourceLocation PlaceOfSolution(Program& program, const Example& example) {
  Machine& machine = program.GetMachine();
  Terms& terms = program.GetTerms();
  const Predicate& predicate = machine.GetDatabase().Get(terms.Functor(kExample, example.arity));
  for (const Clause* const clause : predicate.clauses.Live()) {
    const Trial trial(terms);
    const auto [head, body] = machine.GetDatabase().Source(predicate, *clause);
    const Cell pattern = Arg(head, 0);
    bool gives_goal = false;
    machine.ForEachSolution(body, [&] { return !(gives_goal = Freeze(terms, pattern) == example.goal); });
    if (gives_goal)
      return clause->IsRule() ? clause->GetRule().location : PlaceOfFact(program, predicate, example.goal);
  }
  return {};
}

}  // namespace

Example ExampleOf(Program& program, Cell term, SourceLocation location) {
  term = Deref(term);
  const bool has_count = term.Has(program.GetTerms().Functor("count", 2));
  return Checked(program, {.goal = {}, .location = location}, has_count ? Arg(term, 0) : term,
                 has_count ? Arg(term, 1) : Cell::Int(1));
}

std::vector<Example> ExamplesInFile(Program& program, const std::string& path) {
  std::vector<Example> examples;
  auto errors = ForEachTerm(program, path, [&](Cell term, SourceLocation at) {
    examples.push_back(ExampleOf(program, term, at));
    program.GetMachine().Poll();
  });
  if (!errors.empty()) throw SyntaxErrors(std::move(errors));
  return examples;
}

std::vector<Example> ExamplesOfProgram(Program& program) {
  Terms& terms = program.GetTerms();
  std::vector<Example> examples;
  for (const uint32_t arity : {1U, 2U}) {
    const Cell functor = terms.Functor(kExample, arity);
    if (program.Resolve(functor) == nullptr) continue;
    const Trial trial(terms);
    const Cell call = terms.FreshStruct(functor);
    size_t solution = 0;
    program.GetMachine().ForEachSolution(call, [&] {
      examples.push_back(Checked(program, {.goal = {}, .arity = arity, .solution = ++solution}, Arg(call, 0),
                                 arity == 2 ? Arg(call, 1) : Cell::Int(1)));
      return true;
    });
  }
  return examples;
}

void MergeExamples(std::vector<Example>& examples) {
  absl::flat_hash_map<uint64_t, size_t> places(examples.size());
  size_t kept = 0;
  for (const Example example : examples) {
    if (example.count == 0) continue;
    const auto [place, is_new] = places.try_emplace(example.goal.bits, kept);
    if (is_new) {
      examples[kept++] = example;
    } else {
      examples[place->second].count += example.count;
    }
  }
  examples.resize(kept);
}

SourceLocation PlaceOf(Program& program, const Example& example) {
  return example.arity == 0 ? example.location : PlaceOfSolution(program, example);
}

void RefuseExample(Program& program, const Example& example, const std::string& complaint) {
  std::string named = "the example " + Show(program.GetTerms(), example.goal) + " ";
  if (example.arity != 0) {
    named += "(solution " + std::to_string(example.solution) + " of example/" + std::to_string(example.arity) + ") ";
  }
  throw ModelError(named + complaint, PlaceOf(program, example));
}

}  // namespace pvm
