// What the analysis finds out about the program as a whole.
#pragma once

namespace pvm {

struct ProgramTraits {
  bool has_switches = false;
  bool has_real_switches = false;
  bool has_real_variables = false;  // real switches, or equalities in braces
  bool mixes_outcomes = false;      // what a real switch may draw may also be the outcome of a discrete one
  bool has_annotated_clauses = false;
  bool has_continuous_facts = false;
  bool has_queries = false;  // query/1

  bool operator==(const ProgramTraits&) const = default;
};

}  // namespace pvm
