#include "lib/tasks/goal_text.h"

#include <absl/container/inlined_vector.h>

#include <algorithm>
#include <cmath>

#include "vm/arithmetic/arithmetic.h"
#include "vm/terms/walk.h"

namespace pvm {
namespace {

using VariableNames = absl::InlinedVector<VariableName, 8>;

// The query's variables that are still unbound keep their names, and lend them to the variables within their values.
VariableNames NamesInAnswer(Terms& terms, std::span<const VariableName> query_variables) {
  VariableNames names;
  for (const auto& [name, variable] : query_variables) {
    if (Deref(variable).IsUnbound()) names.push_back({name, Deref(variable)});
  }
  for (const auto& [name, variable] : query_variables) {
    if (!Deref(variable).IsCompound()) continue;
    size_t number = 0;
    for (const Cell inner : VariablesOf(terms, variable)) {
      std::string text = std::string(terms.Text(name)) + "_" + std::to_string(++number);
      while (std::ranges::count(query_variables, terms.Atom(text), &VariableName::name) != 0)
        text.insert(text.rfind('_'), "_");
      names.push_back({terms.Atom(text), inner});
    }
  }
  return names;
}

// A variable's first name counts, as it does for the writer.
std::vector<std::string> NamesOf(const Terms& terms, std::span<const Cell> variables,
                                 std::span<const VariableName> names) {
  VariableNames sorted(names.begin(), names.end());
  const auto address = [](const VariableName& named) { return named.variable.bits; };
  if (!std::ranges::is_sorted(sorted, {}, address)) std::ranges::stable_sort(sorted, {}, address);
  std::vector<std::string> found;
  found.reserve(variables.size());
  for (const Cell variable : variables) {
    const auto named = std::ranges::lower_bound(sorted, Deref(variable).bits, {}, address);
    found.emplace_back(named != sorted.end() && named->variable == Deref(variable) ? terms.Text(named->name) : "");
  }
  return found;
}

}  // namespace

std::string GoalText(const Terms& terms, Cell goal, std::span<const VariableName> names) {
  WriteOptions options;
  options.quoted = true;
  options.names = names;
  options.unnamed = WriteOptions::Unnamed::kUnderscore;
  std::string text;
  WriteTerm(terms, goal, options, text);
  return text;
}

std::string InstanceText(Terms& terms, const NamedGoal& goal, std::span<const Cell> reals,
                         std::vector<std::string>* real_names) {
  const VariableNames names = NamesInAnswer(terms, goal.variables);
  if (real_names != nullptr) *real_names = NamesOf(terms, reals, names);
  return GoalText(terms, goal.goal, names);
}

Value ProbabilityValue(Probability probability) {
  return {.kind = Value::Kind::kProbability, .number = probability.Value(), .log = probability.Log(), .text = {}};
}

Value TermValue(const Terms& terms, Cell term, ValueKind kind) {
  Value value{.kind = kind == ValueKind::kCount ? Value::Kind::kCount : Value::Kind::kTerm,
              .text = Quoted(terms, term)};
  if (kind == ValueKind::kCount || !term.IsNumber()) return value;
  value.number = ToDouble(term);
  if (std::isfinite(value.number)) {
    value.kind = Value::Kind::kNumber;
  } else if (term.IsFloat() && std::isinf(value.number)) {
    value.text = value.number > 0 ? "inf" : "-inf";
  }
  return value;
}

}  // namespace pvm
