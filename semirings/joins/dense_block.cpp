#include "semirings/joins/dense_block.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <type_traits>
#include <utility>

namespace pvm::joins {
namespace {

// A table of doubles has one exponent. With its largest entry near 1 and none far below, no product can underflow.
constexpr int kDriftBits = 50;
constexpr double kWidestRatio = 0x1p-400;

struct OutOfRange {};

// Number is double or, for entries that lie too far apart, Probability.
template <class Number>
struct ScaledTable {
  static constexpr bool kIsPlain = std::is_same_v<Number, double>;

  void Fill(size_t size, std::span<const uint32_t> places, Block::Values values) {
    entries.assign(size, Number());
    if constexpr (kIsPlain) {
      if (values.empty()) return;
      const Probability largest = *std::max_element(values.begin(), values.end());
      if (largest.IsZero()) return;
      exponent = largest.Exponent() + std::ilogb(largest.Mantissa());
      for (size_t i = 0; i < places.size(); ++i) {
        if (values[i].IsZero()) continue;
        entries[places[i]] = Probability(values[i].Mantissa(), values[i].Exponent() - exponent).Value();
        if (entries[places[i]] < kWidestRatio) throw OutOfRange{};
      }
    } else {
      for (size_t i = 0; i < places.size(); ++i) entries[places[i]] = values[i];
    }
  }

  void Read(std::span<const uint32_t> places, std::span<Probability> values) const {
    for (size_t i = 0; i < places.size(); ++i) {
      if constexpr (kIsPlain) {
        values[i] = Probability(entries[places[i]], exponent);
      } else {
        values[i] = entries[places[i]];
      }
    }
  }

  void Rescale() {
    if constexpr (kIsPlain) {
      // Bits order as the numbers do, and taking 1 from them makes zero the largest.
      uint64_t most = 0;
      uint64_t least = UINT64_MAX;
      for (const double entry : entries) {
        most = std::max(most, std::bit_cast<uint64_t>(entry));
        least = std::min(least, std::bit_cast<uint64_t>(entry) - 1);
      }
      if (most == 0) return;
      if (std::bit_cast<double>(least + 1) / std::bit_cast<double>(most) < kWidestRatio) throw OutOfRange{};
      const int drift = static_cast<int>(most >> 52) - 1023;
      if (std::abs(drift) <= kDriftBits) return;
      const double factor = std::ldexp(1.0, -drift);
      for (double& entry : entries) entry *= factor;
      exponent += drift;
    }
  }

  std::vector<Number> entries;
  double exponent = 0;  // a whole number
};

template <class Number>
class DensePasses {
 public:
  DensePasses(std::span<const DenseStep> steps, std::span<const uint32_t> outputs)
      : steps_(steps), outputs_(outputs), tables_(steps.size()) {}

  void GoUp(Combine combine, Block::Values inputs, bool keeps_tables) {
    for (size_t index = 0; index < steps_.size(); ++index) {
      const DenseStep& step = steps_[index];
      if (step.IsInput()) {
        tables_[index].Fill(step.size, step.places, inputs.first(step.places.size()));
        inputs = inputs.subspan(step.places.size());
        continue;
      }
      Join(combine, step, tables_[index]);
      if (!keeps_tables) tables_[step.left] = tables_[step.right] = {};
    }
  }

  void ReadOutputs(std::span<Probability> outputs) const { tables_.back().Read(outputs_, outputs); }

  // A table gives way to the derivatives by its entries, once its reader has passed.
  void Differentiate(Block::Values by_outputs, std::span<Probability> by_inputs) {
    tables_.back().Fill(steps_.back().size, outputs_, by_outputs);
    for (size_t index = steps_.size(); index-- > 0;) {
      const DenseStep& step = steps_[index];
      const ScaledTable<Number> by_result = std::move(tables_[index]);
      if (step.IsInput()) {
        by_result.Read(step.places, by_inputs.last(step.places.size()));
        by_inputs = by_inputs.first(by_inputs.size() - step.places.size());
      } else {
        Split(step, by_result);
      }
    }
  }

  void FollowBest(size_t output, size_t input_count, std::vector<uint32_t>& used) const {
    std::vector<size_t> best(steps_.size());
    best.back() = outputs_[output];
    for (size_t index = steps_.size(); index-- > 0;) {
      const DenseStep& step = steps_[index];
      if (step.IsInput()) {
        input_count -= step.places.size();
        const auto place = std::ranges::find(step.places, best[index]);
        if (place != step.places.end())
          used.push_back(static_cast<uint32_t>(input_count + (place - step.places.begin())));
        continue;
      }
      Number greatest{};
      step.products.ForEach([&](size_t left, size_t right, size_t result) {
        if (result != best[index]) return;
        const Number product = tables_[step.left].entries[left] * tables_[step.right].entries[right];
        if (!(greatest < product)) return;
        greatest = product;
        best[step.left] = left;
        best[step.right] = right;
      });
    }
  }

 private:
  void Join(Combine combine, const DenseStep& step, ScaledTable<Number>& table) const {
    table = {std::vector<Number>(step.size), tables_[step.left].exponent + tables_[step.right].exponent};
    const Number* const lefts = tables_[step.left].entries.data();
    const Number* const rights = tables_[step.right].entries.data();
    Number* const results = table.entries.data();
    if (combine == Combine::kSum) {
      step.products.ForEach(
          [=](size_t left, size_t right, size_t result) { results[result] += lefts[left] * rights[right]; });
    } else {
      step.products.ForEach([=](size_t left, size_t right, size_t result) {
        results[result] = std::max(results[result], lefts[left] * rights[right]);
      });
    }
    table.Rescale();
  }

  void Split(const DenseStep& step, const ScaledTable<Number>& by_result) {
    ScaledTable<Number>& left_table = tables_[step.left];
    ScaledTable<Number>& right_table = tables_[step.right];
    ScaledTable<Number> by_left{std::vector<Number>(left_table.entries.size()),
                                by_result.exponent + right_table.exponent};
    ScaledTable<Number> by_right{std::vector<Number>(right_table.entries.size()),
                                 by_result.exponent + left_table.exponent};
    step.products.ForEach([by_results = by_result.entries.data(), lefts = left_table.entries.data(),
                           rights = right_table.entries.data(), by_lefts = by_left.entries.data(),
                           by_rights = by_right.entries.data()](size_t left, size_t right, size_t result) {
      const Number derivative = by_results[result];
      const Number left_value = lefts[left];
      by_lefts[left] += derivative * rights[right];
      by_rights[right] += derivative * left_value;
    });
    (left_table = std::move(by_left)).Rescale();
    (right_table = std::move(by_right)).Rescale();
  }

  std::span<const DenseStep> steps_;
  std::span<const uint32_t> outputs_;
  std::vector<ScaledTable<Number>> tables_;
};

class DenseBlock final : public Block {
 public:
  DenseBlock(std::vector<DenseStep> steps, std::vector<uint32_t> outputs)
      : steps_(std::move(steps)), outputs_(std::move(outputs)) {}

  size_t OutputCount() const override { return outputs_.size(); }

  void Evaluate(Combine combine, Values inputs, std::span<Probability> outputs) const override {
    WithPasses([&](auto passes) {
      passes.GoUp(combine, inputs, false);
      passes.ReadOutputs(outputs);
    });
  }

  void Differentiate(Values inputs, Values by_outputs, std::span<Probability> by_inputs) const override {
    WithPasses([&](auto passes) {
      passes.GoUp(Combine::kSum, inputs, true);
      passes.Differentiate(by_outputs, by_inputs);
    });
  }

  void FollowBest(Values inputs, size_t output, std::vector<uint32_t>& used) const override {
    WithPasses([&](auto passes) {
      passes.GoUp(Combine::kBest, inputs, true);
      passes.FollowBest(output, inputs.size(), used);
    });
  }

 private:
  template <class Work>
  void WithPasses(Work work) const try {
    work(DensePasses<double>(steps_, outputs_));
  } catch (const OutOfRange&) {
    work(DensePasses<Probability>(steps_, outputs_));
  }

  std::vector<DenseStep> steps_;
  std::vector<uint32_t> outputs_;
};

}  // namespace

std::unique_ptr<Block> MakeDenseBlock(std::vector<DenseStep> steps, std::vector<uint32_t> outputs) {
  return std::make_unique<DenseBlock>(std::move(steps), std::move(outputs));
}

}  // namespace pvm::joins
