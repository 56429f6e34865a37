// The derivations of a query as texts, and the two ways to lay them out.
#pragma once

#include <cstddef>
#include <string>
#include <vector>

namespace pvm {

struct ExplainedQuery {
  struct Factor {
    std::string goal;
    std::string value;            // empty if it has none of its own
    std::vector<size_t> answers;  // that it uses or negates
  };

  struct Derivation {
    std::string value;  // empty where the values of derivations do not add up to that of their answer
    std::vector<Factor> factors;
  };

  struct Answer {
    std::string goal;
    std::string value;
    std::vector<Derivation> derivations;
  };

  std::string heading;
  std::vector<Answer> answers;  // the query's own first
};

std::string ExplanationText(const ExplainedQuery& query);
// For Graphviz: a grey box for each answer, and a rounded one for each derivation, with its factors in it.
std::string ExplanationDot(const ExplainedQuery& query);

}  // namespace pvm
