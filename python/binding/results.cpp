// Results, on their way from the engine: tables as arrays, and all else as the command line's JSON, text and pictures.
#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <limits>
#include <map>
#include <optional>
#include <span>

#include "cli/json_report.h"
#include "cli/plot/svg.h"
#include "cli/result_charts.h"
#include "lib/api/columns.h"
#include "lib/api/compiled_goals.h"
#include "python/binding/binding.h"
#include "vm/base/large_vectors.h"

namespace pvm::python {
namespace {

template <class Number>
nb::object ArrayOf(const std::vector<Number>& numbers) {
  return nb::ndarray<nb::numpy, const Number, nb::ndim<1>>(numbers.data(), {numbers.size()}).cast(nb::rv_policy::copy);
}

// The array takes the vector's memory.
template <class Number>
nb::object ArrayOf(std::vector<Number>&& numbers) {
  auto* const kept = new std::vector<Number>(std::move(numbers));
  const nb::capsule owner(kept, [](void* vector) noexcept { delete static_cast<std::vector<Number>*>(vector); });
  return nb::ndarray<nb::numpy, Number, nb::ndim<1>>(kept->data(), {kept->size()}, owner).cast();
}

nb::str JsonOf(const std::function<void(JsonWriter&)>& write_fields) {
  std::string text;
  JsonWriter json([&](std::string_view piece) { text += piece; });
  json.BeginObject();
  write_fields(json);
  json.EndObject();
  json.Finish();
  return TextOf(text);
}

nb::str SvgOf(const std::vector<Chart>& charts) { return TextOf(charts.empty() ? "" : RenderSvg(charts)); }

nb::object IntegerOf(std::string_view digits) {
  return nb::module_::import_("pvm.tables").attr("integer_of")(TextOf(digits));
}

// An ellipsis for one that holds a real variable, and None for one that holds another.
nb::object ObjectOf(const TermColumn::Term& term) {
  using Kind = TermColumn::Term::Kind;
  if (term.kind == Kind::kReal) return nb::ellipsis();
  if (term.kind == Kind::kOpen) return nb::none();
  if (term.kind != Kind::kNumber) return TextOf(term.kind == Kind::kAtom ? term.name : term.text);
  return term.IsInteger() ? IntegerOf(term.text) : nb::float_(term.number);
}

nb::list BindingsIn(const AnswerColumns& answers) {
  nb::list columns;
  for (const TermColumn& column : answers.bindings) {
    nb::list terms;
    for (const TermColumn::Term& term : column.terms) terms.append(ObjectOf(term));
    columns.append(nb::make_tuple(TextOf(column.variable), terms));
  }
  return columns;
}

// For each real variable its columns, which are NaN in the rows that lack it.
nb::dict MomentsIn(const AnswerColumns& answers) {
  std::map<std::string, std::map<std::string_view, std::vector<double>>> variables;
  constexpr std::array<std::string_view, 4> kParts = {"mean", "sd", "lower", "upper"};
  const size_t part_count = answers.has_bounds ? 4 : 2;
  std::vector<std::vector<double*>> by_form(answers.forms.size());  // the columns of each of its variables in turn
  Mixture mixture;
  for (size_t row = 0; row < answers.mixture_ends.size(); ++row) {
    if (!answers.GetMixture(row, mixture)) continue;
    std::vector<double*>& columns = by_form[answers.form_of[row]];
    while (columns.size() < part_count * mixture.variables.size()) {
      std::vector<double>& column =
          variables[mixture.variables[columns.size() / part_count]][kParts[columns.size() % part_count]];
      column.resize(answers.Size(), std::numeric_limits<double>::quiet_NaN());
      columns.push_back(column.data());
    }
    for (size_t index = 0; index < mixture.variables.size(); ++index) {
      double* const* const parts = &columns[index * part_count];
      parts[0][row] = mixture.mean[index];
      parts[1][row] = std::sqrt(std::max(mixture.covariance[index][index], 0.0));
      if (!answers.has_bounds) continue;
      parts[2][row] = mixture.lower[index];
      parts[3][row] = mixture.upper[index];
    }
  }
  nb::dict moments;
  for (const auto& [variable, columns] : variables) {
    nb::dict arrays;
    for (const auto& [name, column] : columns) arrays[TextOf(name)] = ArrayOf(column);
    moments[TextOf(variable)] = arrays;
  }
  return moments;
}

nb::object ObjectOf(const Value& value) {
  if (value.kind == Value::Kind::kProbability || value.kind == Value::Kind::kNumber) return nb::float_(value.number);
  if (value.kind == Value::Kind::kTerm) return TextOf(value.text);
  if (value.text == "inf") return nb::float_(std::numeric_limits<double>::infinity());
  return IntegerOf(value.text);
}

std::vector<std::string> GoalsIn(const AnswerColumns& answers) {
  std::vector<std::string> goals(answers.Size());
  for (size_t row = 0; row < goals.size(); ++row) answers.GetGoal(row, goals[row]);
  return goals;
}

template <class Number, size_t kDimensions>
using Rows = nb::ndarray<Number, nb::ndim<kDimensions>, nb::c_contig, nb::device::cpu>;

void EvaluateRows(const CompiledGoals& compiled, const Rows<const double, 2>& parameters, const Rows<double, 2>& values,
                  const Rows<double, 3>& gradients) {
  const size_t rows = parameters.shape(0);
  for (size_t row = 0; row < rows; ++row) {
    const auto row_of = [&](const auto& array) {
      return std::span(array.data() + array.size() / rows * row, array.size() / rows);
    };
    compiled.Evaluate(row_of(parameters), row_of(values), row_of(gradients));
  }
}

}  // namespace

void BindResults(nb::module_& module) {
  nb::class_<AnswerColumns>(module, "Answers")
      .def("size", &AnswerColumns::Size)
      .def("bindings", BindingsIn)
      .def("codes", [](const AnswerColumns& answers,
                       size_t column) { return ArrayOf(answers.CodesOf(answers.bindings.at(column))); })
      .def("moments", MomentsIn)
      .def("numbers", [](const AnswerColumns& answers) { return ArrayOf(answers.numbers); })
      .def("has_numbers", [](const AnswerColumns& answers) { return answers.numbers.size() == answers.Size(); })
      .def("logs",
           [](const AnswerColumns& answers) {
             std::vector<double> logs;
             ReserveLarge(logs, answers.numbers.size());
             for (size_t row = 0; row < answers.numbers.size(); ++row) logs.push_back(answers.LogAt(row));
             return ArrayOf(std::move(logs));
           })
      .def("posteriors", [](const AnswerColumns& answers) { return ArrayOf(answers.posteriors); })
      .def("values",
           [](const AnswerColumns& answers) {
             nb::list values;
             for (const Value& value : answers.values) values.append(ObjectOf(value));
             return values;
           })
      .def("goals", GoalsIn)
      .def("svg_of_samples", [](const AnswerColumns& answers) {
        Engine reader;
        return SvgOf(SampleCharts(GoalsIn(answers), reader, ""));
      });

  nb::class_<QueryColumns>(module, "Result")
      .def_prop_ro("query", [](const QueryColumns& result) { return TextOf(result.query); })
      .def_ro("semiring", &QueryColumns::semiring)
      .def_prop_ro("value", [](const QueryColumns& result) { return ObjectOf(result.value); })
      .def_prop_ro("log",
                   [](const QueryColumns& result) {
                     return result.value.kind == Value::Kind::kProbability ? std::optional(result.value.log)
                                                                           : std::nullopt;
                   })
      .def_prop_ro("evidence",
                   [](const QueryColumns& result) {
                     return result.evidence ? nb::object(nb::make_tuple(result.evidence->log, result.evidence->order))
                                            : nb::none();
                   })
      .def_ro("answers", &QueryColumns::answers)
      .def_prop_ro("hindsight",
                   [](const QueryColumns& result) { return result.hindsight ? &*result.hindsight : nullptr; })
      .def("json",
           [](const QueryColumns& result) {
             return JsonOf([&](JsonWriter& json) { WriteResults(json, {&result, 1}); });
           })
      .def("svg", [](const QueryColumns& result) { return SvgOf(ResultCharts({{result.ToResult()}})); });

  nb::class_<SwitchParameters>(module, "Switch").def("json", [](const SwitchParameters& parameters) {
    return JsonOf([&](JsonWriter& json) { WriteSwitch(json, parameters); });
  });

  nb::class_<WorldResult>(module, "World").def("json", [](const WorldResult& world) {
    return JsonOf([&](JsonWriter& json) { WriteWorld(json, world); });
  });
  nb::class_<DecisionResult>(module, "Decision").def("json", [](const DecisionResult& decided) {
    return JsonOf([&](JsonWriter& json) { WriteDecision(json, decided); });
  });

  nb::class_<CompiledGoals>(module, "Compiled")
      .def("parameters",
           [](const CompiledGoals& compiled) {
             nb::list listed;
             for (const auto& [name, line, value] : compiled.Parameters())
               listed.append(nb::make_tuple(TextOf(name), line, value));
             return listed;
           })
      .def("evaluate", EvaluateRows, nb::call_guard<nb::gil_scoped_release>());

  nb::class_<LearnResult>(module, "Fit")
      .def_ro("parameter_file", &LearnResult::parameter_file)
      .def_ro("limit_reached", &LearnResult::limit_reached)
      .def("json",
           [](const LearnResult& fit) { return JsonOf([&](JsonWriter& json) { WriteLearnResult(json, fit); }); })
      .def("svg", [](const LearnResult& fit) { return SvgOf(LearningCharts(fit)); });
}

}  // namespace pvm::python
