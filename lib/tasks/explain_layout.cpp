#include "lib/tasks/explain_layout.h"

#include <absl/strings/str_cat.h>
#include <absl/strings/str_replace.h>

#include <algorithm>

#include "vm/base/characters.h"

namespace pvm {
namespace {

void AppendFactors(const ExplainedQuery::Derivation& derivation, std::string& text) {
  constexpr size_t kWidestAligned = 48;
  size_t width = 0;
  for (const ExplainedQuery::Factor& factor : derivation.factors) {
    if (const size_t size = CountCharacters(factor.goal); size <= kWidestAligned) width = std::max(width, size);
  }
  if (derivation.factors.empty()) text += "      true\n";
  for (const ExplainedQuery::Factor& factor : derivation.factors) {
    std::string rest = factor.value.empty() ? "" : "  " + factor.value;
    for (const size_t answer : factor.answers) absl::StrAppend(&rest, "  [", answer + 1, "]");
    const size_t padding = rest.empty() ? 0 : width - std::min(width, CountCharacters(factor.goal));
    absl::StrAppend(&text, "      ", factor.goal, std::string(padding, ' '), rest, "\n");
  }
}

// Graphviz gives a meaning to backslashes and to HTML entities in a label.
std::string Label(const std::string& lines) {
  return "\"" + absl::StrReplaceAll(lines, {{"\\", "\\\\"}, {"\"", "\\\""}, {"&", "&amp;"}, {"\n", "\\n"}}) + "\"";
}

void AppendDotDerivation(const ExplainedQuery::Derivation& derivation, const std::string& name, std::string& dot) {
  std::string lines;
  std::string arrows;
  for (const ExplainedQuery::Factor& factor : derivation.factors) {
    absl::StrAppend(&lines, lines.empty() ? "" : "\n", factor.goal);
    for (const size_t answer : factor.answers) absl::StrAppend(&arrows, "  ", name, " -> a", answer + 1, ";\n");
  }
  if (lines.empty()) lines = "true";
  if (!derivation.value.empty()) lines += "\n= " + derivation.value;
  absl::StrAppend(&dot, "  ", name, " [style=rounded, label=", Label(lines), "];\n", arrows);
}

}  // namespace

std::string ExplanationText(const ExplainedQuery& query) {
  std::string text = query.heading + "\n";
  for (size_t index = 0; index < query.answers.size(); ++index) {
    const ExplainedQuery::Answer& answer = query.answers[index];
    absl::StrAppend(&text, "\n[", index + 1, "] ", answer.goal, " = ", answer.value, "\n");
    size_t number = 0;
    for (const ExplainedQuery::Derivation& derivation : answer.derivations) {
      absl::StrAppend(&text, "    derivation ", ++number, derivation.value.empty() ? "" : " = ", derivation.value,
                      "\n");
      AppendFactors(derivation, text);
    }
  }
  return text;
}

std::string ExplanationDot(const ExplainedQuery& query) {
  std::string dot =
      "digraph explanation {\n  label=" + Label(query.heading) + ";\n  labelloc=t;\n  node [shape=box];\n";
  for (size_t index = 0; index < query.answers.size(); ++index) {
    const ExplainedQuery::Answer& answer = query.answers[index];
    const std::string name = absl::StrCat("a", index + 1);
    absl::StrAppend(&dot, "  ", name, " [style=filled, label=", Label(answer.goal + "\n= " + answer.value), "];\n");
    size_t number = 0;
    for (const ExplainedQuery::Derivation& derivation : answer.derivations) {
      const std::string derivation_name = absl::StrCat(name, "d", ++number);
      absl::StrAppend(&dot, "  ", name, " -> ", derivation_name, ";\n");
      AppendDotDerivation(derivation, derivation_name, dot);
    }
  }
  return dot + "}\n";
}

}  // namespace pvm
