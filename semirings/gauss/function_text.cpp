#include "semirings/gauss/function_text.h"

#include <absl/strings/str_format.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "semirings/gauss/row_operations.h"
#include "semirings/interface/task_semiring.h"

namespace pvm::gauss {
namespace {

std::string NumberText(double number) { return absl::StrFormat("%.6g", number + 0.0); }

void Append(std::string& list, const char* separator, const std::string& item) {
  list += list.empty() ? item : separator + item;
}

std::string LinearText(std::span<const Entry> entries, double constant, std::span<const std::string> names) {
  std::string text;
  const auto append = [&](double number, const std::string& magnitude) {
    if (!text.empty()) text += number < 0 ? " - " : " + ";
    if (text.empty() && number < 0) text += '-';
    text += magnitude;
  };
  for (const Entry& entry : entries) {
    const std::string factor = NumberText(std::abs(entry.coefficient));
    append(entry.coefficient, (factor == "1" ? "" : factor + "*") + names[entry.variable]);
  }
  if (constant != 0 || text.empty()) append(constant, NumberText(std::abs(constant)));
  return text;
}

// With the first variable alone on the left.
std::string EquationText(std::vector<Entry> entries, double constant, std::span<const std::string> names) {
  if (entries.empty()) return "0 = " + NumberText(-constant);
  const Entry left{std::abs(entries.front().coefficient), entries.front().variable};
  const double sign = -std::copysign(1.0, entries.front().coefficient);
  for (Entry& entry : entries) entry.coefficient *= sign;
  return LinearText({&left, 1}, 0, names) + " = " + LinearText(std::span(entries).subspan(1), sign * constant, names);
}

// Each row is divided by its last coefficient, which moves into `scale`, and leads with that variable.
std::string RowText(const Row& row, std::span<const std::string> names, Probability& scale) {
  std::vector<Entry> entries(row.Entries().begin(), row.Entries().end());
  const double lead = entries.empty() ? 1 : entries.back().coefficient;
  for (Entry& entry : entries) entry.coefficient /= lead;
  if (!entries.empty()) std::rotate(entries.begin(), entries.end() - 1, entries.end());
  scale /= Probability(std::abs(lead));
  const double constant = row.constant / lead;
  if (row.Kind() == RowKind::kNormal) {
    return absl::StrFormat("N(%s; %s, %s)", LinearText(entries, 0, names), NumberText(-constant),
                           NumberText(1 / (lead * lead)));
  }
  if (row.Kind() == RowKind::kGamma) {
    return absl::StrFormat("Gamma(%s; %s, %s)", LinearText(entries, constant, names), NumberText(row.Parameter()),
                           NumberText(1 / lead));
  }
  return EquationText(entries, constant, names);
}

std::string TermText(const Term& term, std::span<const std::string> reals) {
  std::vector<std::string> names(reals.begin(), reals.end());
  for (uint32_t hidden = term.HiddenCount(reals.size()), number = 1; number <= hidden; ++number) {
    names.push_back(absl::StrFormat("_H%d", number));
  }
  Probability scale = term.scale;
  std::vector<std::string> densities;
  std::string constraints;
  for (const Row& row : term.AllRows()) {
    if (row.Kind() == RowKind::kEquality) {
      Append(constraints, ", ", RowText(row, names, scale));
    } else {
      densities.push_back(RowText(row, names, scale));
    }
  }
  std::string text = ProbabilityText(scale);
  if (text == "1" && !densities.empty()) text.clear();
  for (auto density = densities.rbegin(); density != densities.rend(); ++density) Append(text, " ", *density);
  return constraints.empty() ? text : "⟨" + text + ", " + constraints + "⟩";
}

}  // namespace

std::string FunctionText(Function function, const TermStore& store, std::span<const std::string> names) {
  constexpr uint32_t kShownTerms = 8;
  if (function.IsInline()) return ProbabilityText(function.Inline().scale);
  const Term* const newest = function.Newest(store);
  std::string text;
  // A join takes the terms of a factor from the newest, so in its result the newest is the one that was found first.
  const Term* term = newest;
  for (uint32_t shown = 0; term != nullptr && shown < kShownTerms; ++shown, term = store.Older(*term)) {
    Append(text, " + ", TermText(*term, names));
  }
  if (newest->Index() >= kShownTerms) text += absl::StrFormat(" + %d more", newest->Index() + 1 - kShownTerms);
  return text;
}

std::string EqualityText(Factor equality, std::span<const std::string> names) {
  std::vector<Entry> entries;
  const auto add = [&](uint32_t variable, double coefficient) { entries.push_back({coefficient, variable}); };
  const double constant = ReadEquality(equality, add).constant;
  std::string text = EquationText(entries, constant, names);
  if (equality.Kind() == FactorKind::kEquality) return text;
  return text.replace(
      text.find('='), 1,
      entries.front().coefficient > 0 ? (equality.IsStrict() ? ">" : ">=") : (equality.IsStrict() ? "<" : "=<"));
}

}  // namespace pvm::gauss
