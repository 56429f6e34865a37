#include "semirings/formula/closures.h"

#include <absl/container/flat_hash_map.h>
#include <absl/container/flat_hash_set.h>

#include <algorithm>
#include <tuple>
#include <utility>
#include <vector>

#include "semirings/formula/gate_goals.h"

namespace pvm::bdd {
namespace {

// Rotations that may be checked. One query needs about as many as there are rules.
constexpr size_t kFixedRotations = 2'000'000;
constexpr size_t kRotationsPerRule = 8;

class Lineariser {
 public:
  explicit Lineariser(const Question& question) : question_(question), formula_(question.formula) {}

  std::optional<Question> Run(const std::function<void()>& poll) {
    for (GateId head = 0; head < formula_.GateCount(); ++head) {
      if (formula_[head].kind != GateKind::kOr) continue;
      for (const GateId body : formula_.InputsOf(head)) {
        if (!IsDouble(head, body)) continue;
        heads_[{LeftOf(body), RightOf(body)}].push_back(head);
        rules_.insert({head, LeftOf(body), RightOf(body)});
      }
    }
    if (rules_.empty()) return std::nullopt;
    rotations_left_ = kFixedRotations + kRotationsPerRule * rules_.size();
    result_ = question_;
    is_reached_.resize(formula_.GateCount());
    for (const GateId gate : question_.events) Reach(gate);
    for (const GateId gate : question_.conditions) Reach(gate);
    while (!pending_.empty()) {
      poll();
      const GateId gate = pending_.back();
      pending_.pop_back();
      Rewrite(gate);
    }
    if (bases_.empty()) return std::nullopt;
    for (GateId gate = 0; gate < formula_.GateCount(); ++gate) {
      if (!is_reached_[gate] && formula_[gate].kind != GateKind::kTest) result_.formula.Define(gate, GateKind::kOr, {});
    }
    return std::move(result_);
  }

 private:
  GateId LeftOf(GateId body) const { return formula_.InputsOf(body).front(); }
  GateId RightOf(GateId body) const { return formula_.InputsOf(body).back(); }

  // Whether the body is two answers of the head's own predicate.
  bool IsDouble(GateId head, GateId body) const {
    if (formula_[body].kind != GateKind::kAnd || formula_.InputsOf(body).size() != 2) return false;
    return std::ranges::all_of(formula_.InputsOf(body), [&](GateId goal) {
      return formula_[goal].kind == GateKind::kOr && HaveOnePredicate(question_, head, goal);
    });
  }

  // A goal with none gains nothing from a copy, which would hide from the joins that it is one value of a variable.
  bool HasDouble(GateId head) const {
    return std::ranges::any_of(formula_.InputsOf(head), [&](GateId body) { return IsDouble(head, body); });
  }

  void Reach(GateId gate) {
    if (!is_reached_[gate]) pending_.push_back(gate);
    is_reached_[gate] = true;
  }

  void Rewrite(GateId gate) {
    std::vector<GateId> inputs(formula_.InputsOf(gate).begin(), formula_.InputsOf(gate).end());
    bool has_changed = false;
    for (GateId& body : inputs) {
      if (formula_[gate].kind == GateKind::kOr && IsDouble(gate, body) && HasDouble(RightOf(body)) &&
          CanRotate(gate, body)) {
        Reach(LeftOf(body));
        body = result_.formula.Add(GateKind::kAnd, {{LeftOf(body), BaseOf(RightOf(body))}});
        has_changed = true;
      } else {
        Reach(body);
      }
    }
    if (has_changed) result_.formula.Define(gate, GateKind::kOr, inputs);
  }

  bool CanRotate(GateId head, GateId body) {
    const GateId right = RightOf(body);
    return std::ranges::all_of(formula_.InputsOf(right), [&](GateId inner) {
      if (!IsDouble(right, inner)) return true;
      if (rotations_left_ == 0) return false;
      --rotations_left_;
      const auto middles = heads_.find(std::pair(LeftOf(body), LeftOf(inner)));
      return middles != heads_.end() && std::ranges::any_of(middles->second, [&](GateId middle) {
               return rules_.contains(std::tuple(head, middle, RightOf(inner)));
             });
    });
  }

  // The disjunction of the rules that are not double.
  GateId BaseOf(GateId head) {
    const auto [base, is_new] = bases_.try_emplace(head);
    if (!is_new) return base->second;
    std::vector<GateId> bodies;
    for (const GateId body : formula_.InputsOf(head)) {
      if (IsDouble(head, body)) continue;
      bodies.push_back(body);
      Reach(body);
    }
    return base->second = result_.formula.Add(GateKind::kOr, bodies);
  }

  const Question& question_;
  const Formula& formula_;
  absl::flat_hash_map<std::pair<GateId, GateId>, std::vector<GateId>> heads_;  // of the double rules with a body
  absl::flat_hash_set<std::tuple<GateId, GateId, GateId>> rules_;
  size_t rotations_left_ = 0;
  Question result_;
  std::vector<bool> is_reached_;
  std::vector<GateId> pending_;
  absl::flat_hash_map<GateId, GateId> bases_;
};

}  // namespace

std::optional<Question> WithLinearClosures(const Question& question, const std::function<void()>& poll) {
  return Lineariser(question).Run(poll);
}

}  // namespace pvm::bdd
