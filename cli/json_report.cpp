#include "cli/json_report.h"

#include <cmath>

namespace pvm {
namespace {

void WriteValue(JsonWriter& json, const Value& value) {
  switch (value.kind) {
    case Value::Kind::kProbability:
      json.Field("value", value.number);
      json.Field("log", value.log);
      break;
    case Value::Kind::kNumber:
      // JSON has no infinity, and it is the zero of many a semiring.
      if (std::isinf(value.number)) {
        json.Field("value", value.number > 0 ? "inf" : "-inf");
      } else {
        json.Field("value", value.number);
      }
      break;
    case Value::Kind::kCount:
    case Value::Kind::kTerm:
      json.Field("value", value.text);
      break;
  }
}

void WriteMixture(JsonWriter& json, const Mixture& mixture) {
  json.Field("vars", mixture.variables);
  const size_t moments = json.Mark();
  json.Field("mean", mixture.mean);
  if (!mixture.lower.empty()) {
    json.Field("lower", mixture.lower);
    json.Field("upper", mixture.upper);
  }
  json.Field("cov", mixture.covariance);
  const size_t end_of_moments = json.Mark();
  const bool is_its_component = mixture.components.size() == 1 && mixture.lower.empty();
  const auto write_component = [&](JsonWriter& /*json*/, const MixtureComponent& component) {
    const bool is_gamma = component.family == MixtureComponent::Family::kGamma;
    json.Field("weight", component.weight);
    json.Key("family");
    is_gamma ? json.Token("\"gamma\"") : json.Token("\"normal\"");
    if (!is_its_component || !json.Repeat(moments, end_of_moments)) {
      json.Field("mean", component.mean);
      json.Field("cov", component.covariance);
    }
    if (!is_gamma) return;
    json.Field("shape", component.shape);
    json.Field("scale", component.scale);
    json.Field("shift", component.shift);
  };
  if (!mixture.components.empty()) return json.Objects("components", mixture.components, write_component);
  json.Key("components");
  json.Token("null");
}

void WritePaths(JsonWriter& json, const Paths& paths, bool lists_top) {
  std::vector<std::string> choices;  // a long path repeats a few, so each is quoted once
  choices.reserve(paths.choices.size());
  for (const std::string& choice : paths.choices) choices.push_back(JsonWriter::Quoted(choice));
  const auto write_steps = [&](std::span<const uint32_t> steps) {
    json.Key("explanation");
    json.BeginArray();
    for (const uint32_t step : steps) json.Token(choices[step]);
    json.EndArray();
  };
  write_steps(paths.paths.empty() ? std::span<const uint32_t>() : paths.paths.front().steps);
  if (!lists_top || paths.paths.empty()) return;
  json.Objects("top", paths.paths, [&](JsonWriter& /*json*/, const Paths::Path& path) {
    WriteValue(json, path.value);
    write_steps(path.steps);
  });
}

void WriteBindings(JsonWriter& json, const AnswerColumns& answers, size_t row) {
  using Kind = TermColumn::Term::Kind;
  json.Object("bindings", [&] {
    for (const TermColumn& column : answers.bindings) {
      const int64_t code = answers.CodeAt(column, row);
      if (code >= 0) {
        json.Field(column.variable, code);
      } else if (const TermColumn::Term& term = column.terms[~code]; term.IsInteger()) {
        json.Key(column.variable);
        json.Token(term.text);
      } else if (term.kind == Kind::kNumber && std::isfinite(term.number)) {
        json.Field(column.variable, term.number);
      } else if (term.kind != Kind::kOpen && term.kind != Kind::kReal) {
        json.Field(column.variable, term.kind == Kind::kAtom ? term.name : term.text);
      }
    }
  });
}

void WriteSensitivity(JsonWriter& json, const Sensitivity& sensitivity) {
  json.Field("parameter", sensitivity.parameter);
  if (sensitivity.line != 0) json.Field("line", sensitivity.line);
  json.Field("value", sensitivity.value);
}

void WriteAnswers(JsonWriter& json, std::string_view name, const AnswerColumns& answers) {
  std::string goal;
  Value value;
  Mixture mixture;
  json.Key(name);
  json.BeginArray();
  for (size_t row = 0; row < answers.Size(); ++row) {
    json.BeginObject();
    answers.GetGoal(row, goal);
    json.Field("goal", goal);
    WriteBindings(json, answers, row);
    answers.GetValue(row, value);
    WriteValue(json, value);
    if (const std::optional<double> posterior = answers.PosteriorAt(row)) json.Field("posterior", *posterior);
    if (const std::optional<int> order = answers.OrderAt(row)) json.Field("order", *order);
    if (answers.GetMixture(row, mixture)) WriteMixture(json, mixture);
    if (!answers.gradients.empty()) json.Objects("gradient", answers.gradients[row], WriteSensitivity);
    if (!answers.explanations.empty()) WritePaths(json, answers.explanations[row], answers.lists_top);
    json.EndObject();
  }
  json.EndArray();
}

void WriteResult(JsonWriter& json, const QueryColumns& result) {
  json.Field("query", result.query);
  json.Field("semiring", result.semiring);
  WriteValue(json, result.value);
  if (result.evidence) {
    json.Object("evidence", [&] {
      json.Field("log", result.evidence->log);
      json.Field("order", result.evidence->order);
    });
  }
  WriteAnswers(json, "answers", result.answers);
  if (result.hindsight) WriteAnswers(json, "hindsight", *result.hindsight);
}

void WriteArguments(JsonWriter& json, std::span<const Parameter> parameters, Matrix Parameter::*numbers) {
  for (const Parameter& parameter : parameters) {
    const Matrix& rows = parameter.*numbers;
    json.Key(parameter.name);
    if (parameter.rank == 0) json.Write(rows[0][0]);
    if (parameter.rank == 1) json.Write(rows[0]);
    if (parameter.rank == 2) json.Write(rows);
  }
}

// With null where they could not be found.
void WriteStandardErrors(JsonWriter& json, std::span<const Parameter> parameters) {
  json.Key("se");
  if (parameters.front().standard_error.empty()) return json.Token("null");
  json.BeginObject();
  WriteArguments(json, parameters, &Parameter::standard_error);
  json.EndObject();
}

}  // namespace

void WriteSwitch(JsonWriter& json, const SwitchParameters& parameters) {
  if (parameters.functor.empty()) {
    json.Field("values", parameters.values);
  } else {
    json.Field("family", parameters.family_name);
  }
  WriteArguments(json, parameters.parameters, &Parameter::value);
  if (!parameters.alphas.empty()) json.Field("alphas", parameters.alphas);
}

void WriteResults(JsonWriter& json, std::span<const QueryColumns> results) {
  json.Objects("results", results, WriteResult);
}

void WriteLearnResult(JsonWriter& json, const LearnResult& result) {
  json.Field(result.is_free_energy ? "free_energy" : "log_likelihood", result.log_likelihood);
  json.Field("iterations", result.iterations);
  json.Field("converged", result.converged);
  if (!result.is_free_energy) {
    json.Field("free_parameters", result.free_parameters);
    json.Field("observations", result.observations);
    json.Field("aic", result.aic);
    json.Field("bic", result.bic);
  }
  json.Field("graph_edges", result.graph_edges);
  json.Field("trace", result.trace);
  if (result.clauses) {
    json.Field("skipped", result.skipped);
    json.Objects("clauses", *result.clauses, [&](JsonWriter& inner, const ClauseParameters& clause) {
      inner.Field("clause", clause.clause);
      inner.Field("probs", clause.probabilities);
      if (!result.has_standard_errors) return;
      const Parameter errors{"probs", 1, {}, Matrix(clause.standard_errors.empty() ? 0 : 1, clause.standard_errors)};
      WriteStandardErrors(inner, {&errors, 1});
    });
  }
  json.Object("switches", [&] {
    for (const SwitchParameters& parameters : result.switches) {
      json.Object(parameters.name, [&] {
        WriteSwitch(json, parameters);
        if (result.has_standard_errors) WriteStandardErrors(json, parameters.parameters);
      });
    }
  });
}

void WriteWorld(JsonWriter& json, const WorldResult& world) {
  json.Field("value", world.value.number);
  json.Field("log", world.value.log);
  json.Field("posterior", world.posterior);
  json.Object("atoms", [&] {
    for (const auto& [atom, is_true] : world.atoms) json.Field(atom, is_true);
  });
  if (world.choices) json.Field("choices", *world.choices);
}

void WriteDecision(JsonWriter& json, const DecisionResult& decided) {
  json.Field("utility", decided.utility);
  json.Field("strategy", decided.strategy);
}

void WriteStatistics(JsonWriter& json, const Statistics& statistics) {
  json.Object("stats", [&] {
    json.Field("load_seconds", statistics.load_seconds);
    json.Field("solve_seconds", statistics.solve_seconds);
    json.Field("tables", statistics.tables);
    json.Field("answers", statistics.answers);
    json.Field("derivations", statistics.derivations);
    json.Field("peak_bytes", statistics.peak_bytes);
    if (!statistics.method.empty()) {
      json.Field("method", statistics.method);
      if (statistics.method != "diagrams") json.Field("width", statistics.width);
      json.Field("circuit_edges", statistics.circuit_edges);
    }
    if (!statistics.dead_arguments.empty()) json.Field("dead_arguments", statistics.dead_arguments);
    if (!statistics.recursions.empty()) json.Field("recursions", statistics.recursions);
  });
}

}  // namespace pvm
