// Fits a model that is given as text, alone or on a cluster.
#pragma once

#include <absl/strings/str_format.h>
#include <absl/strings/str_join.h>
#include <gmock/gmock.h>

#include <algorithm>
#include <array>
#include <barrier>
#include <cmath>
#include <string>
#include <thread>
#include <vector>

#include "lib/engine.h"
#include "lib/learn/cluster.h"

namespace pvm::learning {

using Row = std::vector<double>;

inline constexpr double kClose = 1e-9;

inline std::string Text(double number) { return absl::StrFormat("%.17e", number); }
inline std::string Text(size_t number) { return std::to_string(number); }
template <class Item>
std::string Text(const std::vector<Item>& items) {
  return "[" + absl::StrJoin(items, ",", [](std::string* out, const Item& item) { *out += Text(item); }) + "]";
}
inline std::string SetSw(const std::string& name, const std::string& distribution) {
  return ":- set_sw(" + name + ", " + distribution + ").\n";
}

inline LearnOptions Updates(size_t count) { return {.max_iterations = count, .tolerance = 0}; }

// A model that has been fitted.
struct Fitted {
  explicit Fitted(const std::string& model, const LearnOptions& options = {}) {
    engine.SetMessageSink([this](Severity, const std::string& message) { messages += message + "\n"; });
    engine.LoadText(model);
    result = engine.Learn(options);
  }

  const SwitchParameters& operator[](const std::string& name) const {
    for (const SwitchParameters& parameters : result.switches) {
      if (parameters.name == name) return parameters;
    }
    throw std::out_of_range("the result has no switch " + name);
  }
  // All the arguments of a switch, or their standard errors, row after row.
  Row Numbers(const std::string& name, Matrix Parameter::*member = &Parameter::value) const {
    Row numbers;
    for (const Parameter& parameter : (*this)[name].parameters) {
      for (const Row& row : parameter.*member) numbers.insert(numbers.end(), row.begin(), row.end());
    }
    return numbers;
  }
  void ExpectProbabilities(const std::string& name, const Row& expected, double tolerance = kClose) const {
    EXPECT_THAT((*this)[name].probabilities, testing::Pointwise(testing::DoubleNear(tolerance), expected)) << name;
  }
  void ExpectNormal(const std::string& name, double mean, double variance, double tolerance = kClose) const {
    EXPECT_NEAR((*this)[name].mean[0], mean, tolerance) << name;
    EXPECT_NEAR((*this)[name].covariance[0][0], variance, tolerance) << name;
  }
  void ExpectTrace(size_t update, double expected) const {
    EXPECT_NEAR(result.trace.at(update), expected, 1e-11 * std::abs(expected)) << "after update " << update;
  }

  Engine engine;
  std::string messages;
  LearnResult result;
};

inline std::string ErrorOf(const std::string& model, const LearnOptions& options = {}) {
  try {
    const Fitted fitted(model, options);
  } catch (const Error& error) {
    return error.what();
  }
  return "no error";
}

// Two threads that act as the processes of a cluster.
class ThreadCluster : public Cluster {
 public:
  struct Shared {
    std::barrier<> barrier{2};
    std::array<Row, 2> numbers;
    std::array<std::string, 2> texts;
  };

  ThreadCluster(Shared& shared, size_t rank) : shared_(shared), rank_(rank) {}

  size_t Size() const override { return 2; }
  size_t Rank() const override { return rank_; }
  void Sum(std::span<double> numbers) override {
    shared_.numbers[rank_].assign(numbers.begin(), numbers.end());
    shared_.barrier.arrive_and_wait();
    std::ranges::transform(shared_.numbers[0], shared_.numbers[1], numbers.begin(), std::plus());
    shared_.barrier.arrive_and_wait();
  }
  std::string Concatenate(const std::string& text) override {
    shared_.texts[rank_] = text;
    shared_.barrier.arrive_and_wait();
    std::string joined = shared_.texts[0] + shared_.texts[1];
    shared_.barrier.arrive_and_wait();
    return joined;
  }

 private:
  Shared& shared_;
  size_t rank_;
};

inline std::array<LearnResult, 2> FittedOnTwoProcesses(const std::string& model, const LearnOptions& options) {
  ThreadCluster::Shared shared;
  std::array<LearnResult, 2> results;
  const auto learn_as = [&](size_t rank) {
    ThreadCluster cluster(shared, rank);
    LearnOptions own = options;
    own.cluster = &cluster;
    results[rank] = Fitted(model, own).result;
  };
  std::thread second(learn_as, 1);
  learn_as(0);
  second.join();
  return results;
}

// Each number is within a share of the expected one.
inline void ExpectClose(const Row& found, const Row& expected, double share) {
  ASSERT_EQ(found.size(), expected.size());
  for (size_t i = 0; i < found.size(); ++i)
    EXPECT_NEAR(found[i], expected[i], share * std::abs(expected[i])) << "at " << i;
}

}  // namespace pvm::learning
