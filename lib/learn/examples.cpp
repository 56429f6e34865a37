#include "lib/learn/examples.h"

#include <absl/container/flat_hash_map.h>

#include <cmath>
#include <utility>

#include "compiler/syntax/reader.h"
#include "lib/data/text_file.h"
#include "lib/program/program.h"
#include "lib/program/prolog_flags.h"
#include "vm/db/database.h"
#include "vm/machine.h"
#include "vm/terms/freezer.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

constexpr std::string_view kExample = "example";

// Completes an example that knows where it came from.
Example Checked(Machine& machine, Example example, Cell goal, Cell count) {
  example.goal = Freeze(machine.GetTerms(), goal);
  if (!example.goal.IsCallable() || example.goal.IsList()) RefuseExample(machine, example, "is not a goal");
  example.count = count.IsSmallInt() ? static_cast<double>(count.IntValue())
                  : count.IsFloat()  ? count.FloatValue()
                                     : -1;
  if (!std::isfinite(example.count) || example.count < 0) {
    RefuseExample(machine, example,
                  "has the count " + Show(machine.GetTerms(), count) + ", which is not a number of at least 0");
  }
  return example;
}

// Shows `visit` each term of a file with its place, and returns the syntax errors.
template <class Visitor>
std::vector<SyntaxErrors::Entry> ForEachTerm(Machine& machine, const std::string& path, Visitor visit) {
  Terms& terms = machine.GetTerms();
  const std::string text = ReadTextFile(path);
  const uint32_t file = terms.Atom(path).AtomIndex();
  Reader reader(terms, text);
  reader.double_quotes = machine.Part<PrologFlags>().double_quotes;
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
SourceLocation PlaceOfFact(Machine& machine, const Predicate& predicate, Cell goal) {
  Terms& terms = machine.GetTerms();
  SourceLocation place;
  if (!predicate.location.Known()) return place;
  try {
    const std::string path(terms.Text(Cell::AtomAt(predicate.location.file)));
    ForEachTerm(machine, path, [&](Cell term, SourceLocation at) {
      if (!place.Known() && term.Has(predicate.functor) && Freeze(terms, Arg(term, 0)) == goal) place = at;
    });
  } catch (const DataError&) {
    return {};  // the model was loaded from text
  }
  return place;
}

// The place of the first clause of example/1 or example/2 that gives the goal.
SourceLocation PlaceOfSolution(Machine& machine, const Example& example) {
  Terms& terms = machine.GetTerms();
  const Predicate& predicate = machine.GetDatabase().Get(terms.Functor(kExample, example.arity));
  for (const Clause* const clause : predicate.clauses.Live()) {
    const Trial trial(terms);
    const auto [head, body] = machine.GetDatabase().Source(predicate, *clause);
    const Cell pattern = Arg(head, 0);
    bool gives_goal = false;
    machine.ForEachSolution(body, [&] { return !(gives_goal = Freeze(terms, pattern) == example.goal); });
    if (gives_goal)
      return clause->IsRule() ? clause->GetRule().location : PlaceOfFact(machine, predicate, example.goal);
  }
  return {};
}

}  // namespace

Example ExampleOf(Machine& machine, Cell term, SourceLocation location) {
  term = Deref(term);
  const bool has_count = term.Has(machine.GetTerms().Functor("count", 2));
  return Checked(machine, {.goal = {}, .location = location}, has_count ? Arg(term, 0) : term,
                 has_count ? Arg(term, 1) : Cell::Int(1));
}

std::vector<Example> ExamplesInFile(Machine& machine, const std::string& path) {
  std::vector<Example> examples;
  auto errors = ForEachTerm(machine, path, [&](Cell term, SourceLocation at) {
    examples.push_back(ExampleOf(machine, term, at));
    machine.Poll();
  });
  if (!errors.empty()) throw SyntaxErrors(std::move(errors));
  return examples;
}

std::vector<Example> ExamplesOfProgram(Machine& machine) {
  Terms& terms = machine.GetTerms();
  std::vector<Example> examples;
  for (const uint32_t arity : {1U, 2U}) {
    const Cell functor = terms.Functor(kExample, arity);
    if (machine.Part<Program>().Resolve(functor) == nullptr) continue;
    const Trial trial(terms);
    const Cell call = terms.FreshStruct(functor);
    size_t solution = 0;
    machine.ForEachSolution(call, [&] {
      examples.push_back(Checked(machine, {.goal = {}, .arity = arity, .solution = ++solution}, Arg(call, 0),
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

SourceLocation PlaceOf(Machine& machine, const Example& example) {
  return example.arity == 0 ? example.location : PlaceOfSolution(machine, example);
}

void RefuseExample(Machine& machine, const Example& example, const std::string& complaint) {
  std::string named = "the example " + Show(machine.GetTerms(), example.goal) + " ";
  if (example.arity != 0) {
    named += "(solution " + std::to_string(example.solution) + " of example/" + std::to_string(example.arity) + ") ";
  }
  throw ModelError(named + complaint, PlaceOf(machine, example));
}

}  // namespace pvm
