// Runs a model with slices and with plain tabling, and expects the same results.
#pragma once

#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <random>
#include <string>
#include <vector>

#include "lib/engine.h"

namespace pvm::slices_testing {

inline std::string Text(int number) { return std::to_string(number); }

inline void ExpectClose(double got, double wanted, const std::string& what) {
  if (got == wanted) return;
  EXPECT_NEAR(got, wanted, 1e-9 * std::max(1.0, std::abs(wanted))) << what;
}

// A directive that gives a switch random probabilities. With `zeros`, about one in four is 0.
inline std::string RandomSwitch(std::mt19937& random, const std::string& name, int count, bool zeros = false) {
  std::vector<unsigned> weights(count);
  unsigned sum = 0;
  for (unsigned& weight : weights)
    sum += weight = zeros && random() % 4 == 0 ? 0 : 1 + static_cast<unsigned>(random() % 9973);
  if (sum == 0) sum = weights[0] = 1;
  std::string text;
  for (const unsigned weight : weights)
    text += (text.empty() ? "" : ",") + std::to_string(weight) + "/" + std::to_string(sum);
  return ":- findall(P, (member(E,[" + text + "]), P is E*1.0), Ps), set_sw(" + name + ",Ps).\n";
}

class BothWays {
 public:
  explicit BothWays(const std::string& model) {
    for (Engine* const engine : {&sliced, &tabled}) engine->SetMessageSink([](Severity, const std::string&) {});
    sliced.LoadText(":- set_prolog_flag(optimise_sliced_edges, 1).\n" + model);
    tabled.LoadText(":- set_prolog_flag(optimise_slices, false).\n" + model);
  }

  void LoadData(const std::string& name, const std::string& path, const std::vector<std::string>& columns = {}) {
    for (Engine* const engine : {&sliced, &tabled}) engine->LoadData(name, path, columns);
  }

  // Ties between derivations may go either way unless it is set.
  bool has_one_best = true;

  // True if no table was needed.
  bool Query(const std::string& goal, const QueryOptions& options = {}) {
    SCOPED_TRACE(goal + " under " + options.semiring + " with " + options.hindsight);
    QueryResult got;
    QueryResult wanted;
    const uint64_t tables = sliced.GetStatistics().tables;
    const std::string error = ErrorOf([&] { got = sliced.Query(goal, options); });
    EXPECT_EQ(error, ErrorOf([&] { wanted = tabled.Query(goal, options); }));
    ExpectClose(got.value.log, wanted.value.log, "the result");
    ExpectSame(got.answers, wanted.answers);
    if (wanted.hindsight && got.hindsight) ExpectSame(*got.hindsight, *wanted.hindsight);
    return error.empty() && sliced.GetStatistics().tables == tables;
  }

  bool Learn(LearnOptions options = {.max_iterations = 3, .tolerance = 0, .threads = 1}) {
    LearnResult got;
    LearnResult wanted;
    const uint64_t tables = sliced.GetStatistics().tables;
    const std::string error = ErrorOf([&] { got = sliced.Learn(options); });
    EXPECT_EQ(error, ErrorOf([&] { wanted = tabled.Learn(options); }));
    ExpectAllClose(got.trace, wanted.trace, "the trace");
    EXPECT_EQ(got.free_parameters, wanted.free_parameters);
    EXPECT_EQ(got.switches.size(), wanted.switches.size());
    for (const SwitchParameters& each : wanted.switches) {
      const auto found = std::ranges::find(got.switches, each.name, &SwitchParameters::name);
      EXPECT_NE(found, got.switches.end()) << each.name;
      if (found == got.switches.end()) continue;
      ExpectAllClose(found->probabilities, each.probabilities, each.name);
      ExpectAllClose(found->mean, each.mean, each.name);
      for (size_t i = 0; i < each.covariance.size(); ++i)
        ExpectAllClose(found->covariance[i], each.covariance[i], each.name);
      ExpectClose(found->shape, each.shape, each.name);
    }
    return error.empty() && sliced.GetStatistics().tables == tables;
  }

  std::string Reports() const {
    std::string text;
    for (const std::string& report : sliced.GetStatistics().recursions) text += report + "\n";
    return text;
  }

  Engine sliced;
  Engine tabled;

 private:
  template <class Work>
  static std::string ErrorOf(Work work) {
    try {
      work();
    } catch (const Error& error) {
      return error.what();
    }
    return "";
  }

  static void ExpectAllClose(const std::vector<double>& got, const std::vector<double>& wanted,
                             const std::string& what) {
    ASSERT_EQ(got.size(), wanted.size()) << what;
    for (size_t i = 0; i < got.size(); ++i) ExpectClose(got[i], wanted[i], what);
  }

  void ExpectSame(const std::vector<QueryAnswer>& got, const std::vector<QueryAnswer>& wanted) const {
    ASSERT_EQ(got.size(), wanted.size());
    for (size_t i = 0; i < got.size(); ++i) {
      ASSERT_EQ(got[i].goal, wanted[i].goal);
      // Uses are doubles, whose last digits go as they underflow.
      if (wanted[i].value.number > 1e-290 || wanted[i].posterior)
        ExpectClose(got[i].value.log, wanted[i].value.log, got[i].goal);
      ExpectClose(got[i].value.number, wanted[i].value.number, got[i].goal);
      EXPECT_EQ(got[i].order.value_or(0), wanted[i].order.value_or(0));
      const Mixture one = got[i].mixture.value_or(Mixture());
      const Mixture other = wanted[i].mixture.value_or(Mixture());
      ExpectAllClose(one.mean, other.mean, got[i].goal);
      for (size_t row = 0; row < std::min(one.mean.size(), other.mean.size()); ++row) {
        ExpectAllClose(one.covariance[row], other.covariance[row], got[i].goal);
      }
      EXPECT_EQ(got[i].explanation.has_value(), wanted[i].explanation.has_value());
      if (has_one_best) {
        EXPECT_EQ(got[i].explanation, wanted[i].explanation);
      }
    }
  }
};

}  // namespace pvm::slices_testing
