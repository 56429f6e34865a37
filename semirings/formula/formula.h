// A ground program as a Boolean formula over independent choices with many outcomes.
//
// Gates may form cycles, which mean the least fixed point. No cycle may pass through a negation.
#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <vector>

#include "vm/base/probability.h"
#include "vm/db/derivation.h"

namespace pvm {
class Machine;
}

namespace pvm::bdd {

using GateId = uint32_t;
inline constexpr GateId kNoGate = UINT32_MAX;

enum class GateKind : uint8_t {
  kAnd,   // true if it has no inputs
  kOr,    // false if it has no inputs
  kNot,   // of one input
  kTest,  // a choice has an outcome in [first, last)
};

struct Gate {
  GateKind kind = GateKind::kOr;
  uint32_t choice = 0;
  uint32_t first = 0;  // of a gate that is no test, these two bound its inputs
  uint32_t last = 0;
};

class Formula {
 public:
  // A gate that others may use before it is defined.
  GateId Reserve() {
    gates_.emplace_back();
    return GateCount() - 1;
  }
  void Define(GateId gate, GateKind kind, std::span<const GateId> inputs) {
    const auto first = static_cast<uint32_t>(inputs_.size());
    inputs_.insert(inputs_.end(), inputs.begin(), inputs.end());
    gates_[gate] = {.kind = kind, .first = first, .last = static_cast<uint32_t>(inputs_.size())};
  }
  void DefineTest(GateId gate, uint32_t choice, uint32_t first, uint32_t last) {
    gates_[gate] = {GateKind::kTest, choice, first, last};
  }
  GateId Add(GateKind kind, std::span<const GateId> inputs) {
    const GateId gate = Reserve();
    Define(gate, kind, inputs);
    return gate;
  }
  // The probability of an outcome is its share of the weights.
  uint32_t AddChoice(std::span<const Probability> weights) {
    weights_.insert(weights_.end(), weights.begin(), weights.end());
    weight_bounds_.push_back(weights_.size());
    return ChoiceCount() - 1;
  }

  void SetWeight(uint32_t leaf, Probability weight) { weights_[leaf] = weight; }

  uint32_t GateCount() const { return static_cast<uint32_t>(gates_.size()); }
  uint32_t ChoiceCount() const { return static_cast<uint32_t>(weight_bounds_.size() - 1); }
  size_t OutcomeCount() const { return weights_.size(); }
  // The number of an outcome among those of all choices.
  uint32_t LeafOf(uint32_t choice, uint32_t outcome) const {
    return static_cast<uint32_t>(weight_bounds_[choice]) + outcome;
  }
  const Gate& operator[](GateId gate) const { return gates_[gate]; }
  std::span<const GateId> InputsOf(GateId id) const {
    const Gate& gate = gates_[id];
    if (gate.kind == GateKind::kTest) return {};
    return std::span(inputs_).subspan(gate.first, gate.last - gate.first);
  }
  std::span<const Probability> Weights() const { return weights_; }
  std::span<const Probability> WeightsOf(uint32_t choice) const {
    return std::span(weights_).subspan(weight_bounds_[choice], weight_bounds_[choice + 1] - weight_bounds_[choice]);
  }

 private:
  std::vector<Gate> gates_;
  std::vector<GateId> inputs_;
  std::vector<Probability> weights_;
  std::vector<size_t> weight_bounds_{0};
};

// Asks for the probability of each event together with all the conditions. Outcomes of weight zero never happen.
struct Question {
  Formula formula;
  std::vector<GateId> events;
  std::vector<GateId> conditions = {};

  // What else its circuit must be fit for: see compiled.h.
  bool is_joint = false;    // other weights of the marks: a term has as factors those of the events that it makes true
  bool is_ordered = false;  // the search for a strategy: one diagram, level by level from the bottom. Needs is_joint

  // If it came from a program: whose settings hold, and for the first gates the answer that each belongs to, if any.
  Machine* machine = nullptr;
  std::vector<AnswerId> answers = {};
  std::map<uint64_t, size_t> value_places = {};  // by functor: see NoteValuePlace
};

}  // namespace pvm::bdd
