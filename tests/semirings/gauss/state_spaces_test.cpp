// Random state-space models, with states that have no noise and units far apart, written in each form of recursion and
// run with each shortcut early and off. The oracle is a dense joint Gaussian in 512 bits.
#include <absl/strings/str_cat.h>
#include <absl/strings/str_format.h>
#include <absl/strings/str_join.h>
#include <gmpxx.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numbers>
#include <optional>
#include <random>
#include <string>
#include <utility>
#include <vector>

#include "lib/engine.h"
#include "tests/goal_rows.h"

namespace pvm::state_spaces_test {
namespace {

using absl::StrAppend;
using absl::StrCat;
using absl::StrFormat;
using Numbers = std::vector<double>;

mpf_class Wide(double number) { return {number, 512}; }

class DenseGaussian {
 public:
  using Form = std::vector<std::pair<size_t, double>>;

  // Sets a variable to Σ slope·(another) + N(offset, variance).
  void Define(size_t variable, const Form& form, double offset, double variance) {
    means_[variable] = offset;
    std::vector<mpf_class> row(Size(), Wide(0));
    mpf_class own = Wide(variance);
    for (const auto& [parent, slope] : form) {
      means_[variable] += slope * means_[parent];
      for (size_t j = 0; j < Size(); ++j) row[j] += slope * covariance_[parent][j];
    }
    for (const auto& [parent, slope] : form) own += slope * row[parent];
    row[variable] = own;
    for (size_t j = 0; j < Size(); ++j) covariance_[j][variable] = covariance_[variable][j] = row[j];
  }
  size_t Add() {
    means_.push_back(Wide(0));
    covariance_.emplace_back();
    for (std::vector<mpf_class>& row : covariance_) row.resize(Size(), Wide(0));
    return Size() - 1;
  }
  // Returns the logarithm of the density.
  double Observe(size_t variable, double value) {
    const std::vector<mpf_class> cross = covariance_[variable];
    const mpf_class miss = value - means_[variable];
    for (size_t i = 0; i < Size(); ++i) {
      const mpf_class gain = cross[i] / cross[variable];
      means_[i] += gain * miss;
      for (size_t j = 0; j < Size(); ++j) covariance_[i][j] -= gain * cross[j];
    }
    const mpf_class distance = miss * miss / cross[variable];
    return -(distance.get_d() + std::log(2 * std::numbers::pi * cross[variable].get_d())) / 2;
  }

  double Mean(size_t variable) const { return means_[variable].get_d(); }
  double Covariance(size_t one, size_t other) const { return covariance_[one][other].get_d(); }

 private:
  size_t Size() const { return means_.size(); }

  std::vector<mpf_class> means_;
  std::vector<std::vector<mpf_class>> covariance_;
};

// B = moves·A + shocks·(two standard normals) + offsets, and a reading is weights·B + noise.
class Model {
 public:
  Model(uint64_t seed, size_t steps) : random_(seed), steps_(steps), size_(1 + random_() % 3) {
    if (random_() % 3 == 0) {
      MakeMovingAverage();
    } else {
      MakeTriangle();
    }
    if (size_ > 1 && random_() % 3 == 0) Mix();
    for (size_t i = 0; i < size_; ++i) units_.push_back(seed % 4 == 0 ? Pick({1, 1e-3, 1e3, 1e-6, 1e7}) : 1);
    ChangeUnits();
    Filter();
  }

  // Each form calls step/3, and the first two are shown by their own predicate too.
  std::string Program() {
    std::string text = "values(_, real).\n:- set_sw(shock, norm(0, 1)).\n";
    if (noise_ != 0) text += StrFormat(":- set_sw(noise, norm(0, %.16e)).\n", noise_);
    std::string start = "true";
    for (size_t i = 0; i < size_; ++i) {
      text += StrFormat(":- set_sw(start(%d), norm(0, %.16e)).\n", i, PriorOf(i));
      start += StrFormat(", msw(start(%1$d), A%1$d)", i);
    }
    for (size_t i = 0; i < steps_; ++i) {
      text += StrFormat("reading(%d, %s).\n", i + 1, readings_[i] ? StrFormat("%.16e", *readings_[i]) : "_");
    }
    const std::string step = StepText();
    const std::string call = "step(I, " + StateText("A") + ", " + StateText("B") + ")";
    return text + StrFormat(R"(
      start(%1$s) :- %3$s.
      %5$s :- %4$s.
      at(0, S) :- start(S).
      at(I, %2$s) :- I > 0, H is I - 1, at(H, %1$s), %4$s.
      first_call :- at(%6$d, _).
      from(%6$d, _).
      from(H, %1$s) :- H < %6$d, I is H + 1, %4$s, from(I, %2$s).
      last_call :- start(S), from(0, S).
      to(%6$d, S, S).
      to(H, %1$s, S) :- H < %6$d, I is H + 1, %5$s, to(I, %2$s, S).
      with_end(S) :- start(R), to(0, R, S).
      listed(0, S, []) :- start(S).
      listed(I, %2$s, [B0|Xs]) :- I > 0, H is I - 1, listed(H, %1$s, Xs), %5$s.
      with_list :- listed(%6$d, _, Xs), length(Xs, %6$d).
      along([], _, _).
      along([%2$s|Ss], I, %1$s) :- %5$s, J is I + 1, along(Ss, J, %2$s).
      given_list :- length(Ss, %6$d), along(Ss, 1, S), start(S).
      flat(S) :- numlist(1, %6$d, Steps), start(R), foldl(step, Steps, R, S).
    )",
                            StateText("A"), StateText("B"), start, step, call, steps_);
  }

  std::string StateText(const char* letter) const {
    std::string text;
    for (size_t i = 0; i < size_; ++i) StrAppend(&text, i == 0 ? "[" : ",", letter, i);
    return text + "]";
  }

  void ExpectLikelihood(const QueryResult& result) const {
    EXPECT_NEAR(result.value.log, log_, 1e-8 * static_cast<double>(steps_));
  }

  // The entries are of consecutive steps, from `first` on.
  void ExpectSmoothed(const QueryResult& result, size_t first) const {
    const std::vector<QueryAnswer> entries = result.hindsight.value_or(std::vector<QueryAnswer>());
    ASSERT_EQ(entries.size(), steps_ + 1 - first);
    for (const auto& [step, place] : remembered_) {
      if (step >= first) ExpectState(entries[step - first], place);
    }
  }

 private:
  double Pick(std::initializer_list<double> numbers) { return numbers.begin()[random_() % numbers.size()]; }
  double PriorOf(size_t i) const { return prior_ * units_[i] * units_[i]; }

  void MakeTriangle() {
    for (size_t i = 0; i < size_; ++i) {
      Numbers& row = moves_.emplace_back(size_);
      row[i] = Pick({1, 1, 0.99, 0.9, 0.5, 0.1, 0.01, -0.6, 1.05});
      for (size_t j = i + 1; j < size_; ++j) row[j] = Pick({0, 1, -0.7, 0.1});
      shocks_.push_back({Pick({0, 0, 0, 0, 1, 0.001, 1e-7}), Pick({0, 0, 0, 0, 0.5})});
      offsets_.push_back(Pick({0, 1, 0.25}));
      weights_.push_back(Pick({1, 1, 0.5, 3}));
    }
    if (size_ > 1 && random_() % 4 == 0) moves_[1][0] = -moves_[0][1] / 8;
    noise_ = Pick({1, 0.01, 100, 1e-6});
    prior_ = Pick({1, 4, 1e6});
  }

  // The states are the last shocks, and may be read without noise. With a weight above 1 it is not invertible.
  void MakeMovingAverage() {
    size_ = std::max<size_t>(size_, 2);
    for (size_t i = 0; i < size_; ++i) {
      moves_.emplace_back(size_)[i == 0 ? 0 : i - 1] = i == 0 ? Pick({0, 0, 0.8}) : 1;
      shocks_.push_back({i == 0 ? 1.0 : 0, 0});
      offsets_.push_back(0);
      weights_.push_back(i == 0 ? 1 : Pick({0.3, -0.5, 0.05, 0.9, 2.5}));
    }
    noise_ = Pick({0, 0, 0, 1e-8, 1e-14});
  }

  // Takes the sum of the first two states for the first, so that what has no noise is no single variable.
  void Mix() {
    for (size_t j = 0; j < size_; ++j) moves_[0][j] += moves_[1][j];
    for (size_t i = 0; i < size_; ++i) moves_[i][1] -= moves_[i][0];
    for (size_t k = 0; k < 2; ++k) shocks_[0][k] += shocks_[1][k];
    offsets_[0] += offsets_[1];
    weights_[1] -= weights_[0];
  }

  void ChangeUnits() {
    for (size_t i = 0; i < size_; ++i) {
      for (size_t j = 0; j < size_; ++j) moves_[i][j] *= units_[i] / units_[j];
      for (double& shock : shocks_[i]) shock *= units_[i];
      offsets_[i] *= units_[i];
      weights_[i] /= units_[i];
    }
  }

  // Each reading lies near its prediction. The joint keeps the states of a few steps, and reuses the other variables.
  void Filter() {
    const auto add = [this](size_t count) {
      for (size_t i = 1; i < count; ++i) joint_.Add();
      return joint_.Add() + 1 - count;
    };
    const size_t shocks = add(2);
    const size_t reading = add(1);
    const size_t spare = add(2 * size_);
    size_t before = add(size_);
    remembered_.emplace_back(0, before);
    for (size_t i = 0; i < size_; ++i) joint_.Define(before + i, {}, 0, PriorOf(i));
    const uint64_t gap_percent = random_() % 2 * 15;
    for (size_t step = 1; step <= steps_; ++step) {
      const bool is_remembered = step == 1 || step == steps_ / 3 || step == steps_;
      const size_t now = is_remembered ? add(size_) : spare + step % 2 * size_;
      if (is_remembered) remembered_.emplace_back(step, now);
      for (size_t k = 0; k < 2; ++k) joint_.Define(shocks + k, {}, 0, 1);
      DenseGaussian::Form read;
      for (size_t i = 0; i < size_; ++i) {
        DenseGaussian::Form form{{shocks, shocks_[i][0]}, {shocks + 1, shocks_[i][1]}};
        for (size_t j = 0; j < size_; ++j) form.emplace_back(before + j, moves_[i][j]);
        joint_.Define(now + i, form, offsets_[i], 0);
        read.emplace_back(now + i, weights_[i]);
      }
      before = now;
      std::optional<double>& value = readings_.emplace_back();
      if (random_() % 100 < gap_percent) continue;
      joint_.Define(reading, read, 0, noise_);
      const double deviation = std::min(std::sqrt(joint_.Covariance(reading, reading)), 10.0);
      value = joint_.Mean(reading) + (static_cast<double>(random_() % 301) / 100 - 1.5) * deviation;
      log_ += joint_.Observe(reading, *value);
    }
  }

  // A term may be split in two, so that its variable is repeated.
  void AddTerm(std::string& sum, double coefficient, const std::string& variable) {
    if (coefficient == 0) return;
    const int parts = random_() % 5 == 0 ? 2 : 1;
    for (int part = 0; part < parts; ++part) sum += StrFormat(" + (%.16e)*%s", coefficient / parts, variable);
  }

  // The goals are in random order, and a state that is a copy is unified.
  std::string StepText() {
    std::vector<std::string> goals{"msw(shock, E0)", "msw(shock, E1)"};
    std::string read = noise_ == 0 ? "0" : "V";
    if (noise_ != 0) goals.emplace_back("msw(noise, V)");
    for (size_t i = 0; i < size_; ++i) {
      std::string sum;
      for (size_t j = 0; j < size_; ++j) AddTerm(sum, moves_[i][j], StrCat("A", j));
      for (size_t k = 0; k < 2; ++k) AddTerm(sum, shocks_[i][k], StrCat("E", k));
      const bool is_copy = i > 0 && offsets_[i] == 0 && sum == StrFormat(" + (%.16e)*A%d", 1.0, i - 1);
      goals.push_back(is_copy ? StrFormat("B%d = A%d", i, i - 1) : StrFormat("{B%d = %.16e%s}", i, offsets_[i], sum));
      AddTerm(read, weights_[i], StrCat("B", i));
    }
    goals.push_back("reading(I, Y), {Y = " + read + "}");
    for (size_t end = goals.size(); end > 1; --end) std::swap(goals[end - 1], goals[random_() % end]);
    return absl::StrJoin(goals, ", ");
  }

  // Within a millionth of a deviation, or a billionth of the size of the states.
  void ExpectState(const QueryAnswer& entry, size_t place) const {
    SCOPED_TRACE(entry.goal);
    const Mixture mixture = entry.mixture.value_or(Mixture());
    ASSERT_EQ(mixture.mean.size(), size_);
    double extent = 1;
    for (size_t i = 0; i < size_; ++i) extent = std::max(extent, std::abs(joint_.Mean(place + i)) / units_[i]);
    const auto slack = [&](size_t i) {
      return std::sqrt(std::abs(joint_.Covariance(place + i, place + i))) + 1e-3 * extent * units_[i];
    };
    for (size_t i = 0; i < size_; ++i) {
      EXPECT_NEAR(mixture.mean[i], joint_.Mean(place + i), 1e-6 * slack(i));
      for (size_t j = 0; j <= i; ++j) {
        EXPECT_NEAR(mixture.covariance[i][j], joint_.Covariance(place + i, place + j), 1e-6 * slack(i) * slack(j));
      }
    }
  }

  std::mt19937_64 random_;
  size_t steps_;
  size_t size_;
  std::vector<Numbers> moves_;
  std::vector<Numbers> shocks_;
  Numbers offsets_;
  Numbers weights_;
  Numbers units_;
  double noise_ = 0;
  double prior_ = 1;

  std::vector<std::optional<double>> readings_;
  DenseGaussian joint_;
  std::vector<std::pair<size_t, size_t>> remembered_;  // a step, and its first variable in the joint
  double log_ = 0;
};

constexpr const char* kShortcutsEarly = R"(
  :- set_prolog_flag(optimise_helper_tables, 2), set_prolog_flag(optimise_helper_factors, 30),
     set_prolog_flag(optimise_wide_call_cells, 2), set_prolog_flag(optimise_wide_answer_reals, 3).
)";
constexpr const char* kFilterEarly = ":- set_prolog_flag(optimise_sliced_edges, 1).\n";
constexpr const char* kShortcutsOff = ":- set_prolog_flag(optimise_all, false).\n";

void ExpectEachFormAgrees(uint64_t seed, size_t steps, const char* flags) {
  Model model(seed, steps);
  const std::string program = model.Program();
  SCOPED_TRACE(StrCat("seed ", seed, "\n", flags, program));
  Engine engine = Loaded(flags + program);
  const std::string state = model.StateText("S");
  for (const std::string query : {"first_call", "last_call", "with_end(_)", "with_list", "given_list", "flat(_)"}) {
    SCOPED_TRACE("query " + query);
    const bool has_own = query.ends_with("_call");
    const std::string pattern = (!has_own ? "step(I,_," : query == "first_call" ? "at(I," : "from(I,") + state + ")";
    const bool has_long_list = steps > 20 && query.ends_with("_list");  // hindsight costs the cube of its length
    model.ExpectLikelihood(engine.Query(query));
    if (!has_long_list) model.ExpectSmoothed(engine.Query(query, {.hindsight = pattern}), has_own ? 0 : 1);
  }
}

TEST(StateSpaces, ShortSeriesAgreeWithADenseGaussian) {
  for (uint64_t seed = 0; seed < 12 && !HasFailure(); ++seed) {
    for (const char* const flags : {"", kShortcutsEarly, kShortcutsOff}) ExpectEachFormAgrees(seed, 14, flags);
  }
}

TEST(StateSpaces, LongerSeriesAgreeWithShortcutsEarly) {
  for (uint64_t seed = 100; seed < 130 && !HasFailure(); ++seed) ExpectEachFormAgrees(seed, 40, kShortcutsEarly);
}

TEST(StateSpaces, LongerSeriesAgreeWithShortcutsOff) {
  for (uint64_t seed = 100; seed < 130 && !HasFailure(); ++seed) ExpectEachFormAgrees(seed, 40, kShortcutsOff);
}

TEST(StateSpaces, LongerSeriesAgreeThroughTheFilter) {
  for (uint64_t seed = 100; seed < 130 && !HasFailure(); ++seed) ExpectEachFormAgrees(seed, 40, kFilterEarly);
}

}  // namespace
}  // namespace pvm::state_spaces_test
