#include "semirings/interface/task_semiring.h"

#include <absl/strings/str_format.h>

#include <cmath>
#include <numbers>

#include "vm/slg/tables.h"

namespace pvm {

bool SumsProducts(const Tables& tables, AnswerId answer) {
  const Context& context = *tables.ContextOf(tables[answer].table);
  return context.KeepsGraph() && PropertiesOf(*context.semiring).adds_masses;
}

std::string ProbabilityText(Probability probability) {
  if (probability.IsZero() || std::isnormal(probability.Value())) return absl::StrFormat("%.6g", probability.Value());
  const double log = probability.Log() / std::numbers::ln10;
  return absl::StrFormat("%.6ge%.0f", std::pow(10, log - std::floor(log)), std::floor(log));
}

}  // namespace pvm
