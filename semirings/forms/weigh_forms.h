// Weighs events whose proofs test or observe forms, and gives the posteriors of forms.
//
// Each block becomes one choice of the formula, whose outcomes are its cells. The rest is the discrete circuit.
#pragma once

#include <absl/container/flat_hash_map.h>

#include <cstdint>
#include <span>
#include <vector>

#include "semirings/base/mixture.h"
#include "semirings/compile/grounding.h"
#include "semirings/forms/form.h"
#include "semirings/formula/compiled.h"

namespace pvm::forms {

// Some forms, and the worlds in which a goal has them.
struct Alternative {
  std::vector<Form> forms;
  Event event;
};

// Gathers answers by their forms.
class Alternatives {
 public:
  void Add(std::vector<Form> forms, AnswerId answer);
  std::span<const Alternative> All() const { return all_; }

 private:
  std::vector<Alternative> all_;
  absl::flat_hash_map<std::vector<Value>, std::vector<size_t>> by_values_;
};

// That some solution of a goal has this value. Each alternative has one form, and adds its density.
struct Observation {
  Alternatives alternatives;
  double value;
  TableId goal;
};

struct FormEvidence {
  std::vector<Event> conditions;
  std::vector<Observation> observations = {};
};

struct FormQuery {
  Event event;
  Alternatives wanted = {};  // whose mixture is asked for, each weighed by its probability
  bool is_union = false;     // of other queries

  Probability probability = {};  // given the evidence
  FlatMixture mixture = {};
  bool is_cut_by_others = false;  // tests that only other queries make may be why the mixture is not normal
};

struct EvidenceWeight {
  Probability mass;
  int32_t order = 0;  // the fewest densities that any world gives it
};

// Fills in the queries, unless the mass is zero. Throws JointLimitError.
EvidenceWeight WeighForms(Machine& machine, const FormEvidence& evidence, std::span<FormQuery> queries);

}  // namespace pvm::forms
