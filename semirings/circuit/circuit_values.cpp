#include "semirings/circuit/circuit_values.h"

#include <algorithm>

#include "semirings/circuit/passes.h"

namespace pvm {

struct CircuitValues::State {
  static constexpr bool kKeepsTerms = false;

  void Start(Scaled<double> joined, double /*sum*/) { value = joined; }

  Scaled<double> value;
  Scaled<double> derivative;
};

struct CircuitValues::Cursors : Passes<double, State> {
  using Passes::Passes;
};

namespace {

constexpr Scaled<double> kScaledZero = {1, kZeroExponent};

PVM_INLINE void AddScaled(Scaled<double>& total, Scaled<double> term) {
  const double exponent = lanes::Max(total.exponent, term.exponent);
  total = {total.mantissa * lanes::PowerOfTwo(total.exponent - exponent) +
               term.mantissa * lanes::PowerOfTwo(term.exponent - exponent),
           exponent};
}

struct DerivativesDown {
  void AtInput(const CircuitValues::State& /*state*/, const uint32_t* /*operand*/) const {}

  template <size_t kArity, bool kIsUniform>
  PVM_INLINE void AtSum(const CircuitValues::State& state, NodeEdges<double, kArity, kIsUniform> edges) const {
    if (IsZero(state.derivative)) return;
    const Scaled<double> derivative = lanes::Normalise(state.derivative.mantissa, state.derivative.exponent);
    for (size_t edge = 0; edge < edges.count; ++edge) {
      const NodeId* const children = edges.children + edge * kArity;
      const uint32_t weight = edges.operands[edge];
      Scaled<double> by_weight = derivative;
      for (size_t index = 0; index != kArity; ++index) {
        Scaled<double> by_child = derivative * weights[weight];
        if (kArity == 2) by_child = by_child * states[children[1 - index]].value;
        AddScaled(states[children[index]].derivative, by_child);
        by_weight = by_weight * states[children[index]].value;
      }
      if (weight != Circuit::kOne) AddScaled(by_weights[weight], by_weight);
    }
  }

  CircuitValues::State* states;
  const Scaled<double>* weights;
  Scaled<double>* by_weights;
};

struct BestTermDown {
  void AtInput(const CircuitValues::State& /*state*/, const uint32_t* /*operand*/) const {}

  template <size_t kArity, bool kIsUniform>
  void AtSum(const CircuitValues::State& state, NodeEdges<double, kArity, kIsUniform> edges) const {
    const uint64_t count = node_uses[&state - states];
    if (count == 0) return;
    const Probability least = ProbabilityOf(state.value) * Probability(1 - 1e-14);
    for (size_t edge = 0; edge < edges.count; ++edge) {
      const std::span<const NodeId> children(edges.children + edge * kArity, kArity);
      Scaled<double> term = weights[edges.operands[edge]];
      for (const NodeId child : children) term = term * states[child].value;
      if (ProbabilityOf(term) < least) continue;
      weight_uses[edges.operands[edge]] += count;
      for (const NodeId child : children) node_uses[child] += count;
      return;
    }
  }

  const CircuitValues::State* states;
  const Scaled<double>* weights;
  uint64_t* node_uses;
  uint64_t* weight_uses;
};

}  // namespace

CircuitValues::CircuitValues(const Circuit& circuit, std::span<const Probability> weights, Combine combine,
                             std::span<const Probability> inputs)
    : circuit_(circuit), weights_{{1, 0}, kScaledZero}, states_(circuit.LastNode() + 1) {
  for (const Probability weight : weights) weights_.push_back(ScaledOf(weight));
  std::vector<Scaled<double>> scaled_inputs(std::max<size_t>(circuit.InputCount(), inputs.size()), kScaledZero);
  std::ranges::transform(inputs, scaled_inputs.begin(), ScaledOf);
  const size_t widest = circuit.GetShape().widest;
  std::vector<Slot<double>> slots(2 * widest);
  Cursors passes({&circuit.GetShape(), circuit.Operands().data(), nullptr, weights_.data(), scaled_inputs.data(),
                  states_.data(), slots.data(), slots.data() + widest});
  const auto go_up_to = [&](NodeId last) {
    combine == Combine::kSum ? passes.GoUpTo<Combine::kSum>(last) : passes.GoUpTo<Combine::kBest>(last);
  };
  std::vector<Probability> outputs;
  for (const Circuit::PlacedBlock& placed : circuit.Blocks()) {
    go_up_to(placed.first_output - 1);
    outputs.assign(placed.block->OutputCount(), {});
    placed.block->Evaluate(combine, InputsOf(placed), outputs);
    std::ranges::transform(outputs, scaled_inputs.begin() + placed.first_input_number, ScaledOf);
  }
  go_up_to(circuit.LastNode());
  at_top_ = std::make_unique<Cursors>(passes);
}

CircuitValues::~CircuitValues() = default;
CircuitValues::CircuitValues(CircuitValues&&) noexcept = default;

Probability CircuitValues::ValueOf(NodeId node) const { return ProbabilityOf(states_[node].value); }
Probability CircuitValues::DerivativeByNode(NodeId node) const { return ProbabilityOf(states_[node].derivative); }

std::vector<Probability> CircuitValues::InputsOf(const Circuit::PlacedBlock& placed) const {
  std::vector<Probability> values(placed.inputs.size());
  std::ranges::transform(placed.inputs, values.begin(), [&](NodeId input) { return ValueOf(input); });
  return values;
}

template <class Down, class AtBlock>
void CircuitValues::GoDown(Down down, AtBlock at_block) const {
  Cursors passes = *at_top_;
  for (auto placed = circuit_.Blocks().rbegin(); placed != circuit_.Blocks().rend(); ++placed) {
    passes.GoDownTo(placed->first_output - 1, down);
    at_block(*placed);
  }
  passes.GoDownTo(Shape::kUnit, down);
}

void CircuitValues::Differentiate(NodeId root) {
  root_ = root;
  by_weights_.assign(weights_.size(), kScaledZero);
  for (State& state : states_) state.derivative = kScaledZero;
  states_[root].derivative = {1, 0};
  GoDown(DerivativesDown{states_.data(), weights_.data(), by_weights_.data()}, [&](const Circuit::PlacedBlock& placed) {
    std::vector<Probability> by_outputs(placed.block->OutputCount());
    for (NodeId output = 0; output < by_outputs.size(); ++output) {
      by_outputs[output] = DerivativeByNode(placed.first_output + output);
    }
    std::vector<Probability> by_inputs(placed.inputs.size());
    placed.block->Differentiate(InputsOf(placed), by_outputs, by_inputs);
    for (size_t input = 0; input < by_inputs.size(); ++input) {
      AddScaled(states_[placed.inputs[input]].derivative, ScaledOf(by_inputs[input]));
    }
  });
}

std::vector<uint64_t> CircuitValues::FollowBest(NodeId root) const {
  std::vector<uint64_t> node_uses(states_.size());
  std::vector<uint64_t> weight_uses(weights_.size());
  node_uses[root] = 1;
  const BestTermDown down{states_.data(), weights_.data(), node_uses.data(), weight_uses.data()};
  GoDown(down, [&](const Circuit::PlacedBlock& placed) {
    for (NodeId output = 0; output < placed.block->OutputCount(); ++output) {
      const uint64_t count = node_uses[placed.first_output + output];
      if (count == 0) continue;
      std::vector<uint32_t> used;
      placed.block->FollowBest(InputsOf(placed), output, used);
      for (const uint32_t input : used) node_uses[placed.inputs[input]] += count;
    }
  });
  return weight_uses;
}

}  // namespace pvm
