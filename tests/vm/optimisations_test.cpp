// No optimisation may change a value. Each one in vm/base/optimisations.h runs on random programs, alone and with the
// others, at thresholds that small programs reach. A new one that none of them reaches needs a kind of random_models.h.
#include "vm/base/optimisations.h"

#include <gmock/gmock.h>
#include <gtest/gtest.h>
#include <unistd.h>

#include <cmath>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <set>

#include "lib/engine.h"
#include "tests/vm/random_models.h"

namespace pvm::optimisations_test {
namespace {

using absl::StrCat;
using random_models::Dice;
using random_models::Model;

// All that a user sees of a run, with the numbers apart.
struct Seen {
  std::string text;
  std::vector<double> numbers;

  void Add(const Value& value) {
    text += value.text + ";";
    numbers.push_back(value.kind == Value::Kind::kProbability ? std::max(value.log, -1e9) : value.number);
  }

  void Add(std::vector<QueryAnswer> answers) {
    std::ranges::stable_sort(answers, {}, &QueryAnswer::goal);
    for (const QueryAnswer& answer : answers) {
      text += StrCat("\n  ", answer.goal, " of order ", answer.order.value_or(0), " at ", numbers.size());
      Add(answer.value);
      if (!answer.mixture) continue;
      numbers.insert(numbers.end(), answer.mixture->mean.begin(), answer.mixture->mean.end());
      for (const auto& row : answer.mixture->covariance) numbers.insert(numbers.end(), row.begin(), row.end());
    }
  }
};

class Runner {
 public:
  ~Runner() { std::filesystem::remove(file_); }

  Seen Run(const Model& model, const std::string& flags) {
    std::ofstream(file_) << model.table;
    Seen seen;
    Engine engine;
    engine.SetOutput([&](std::string_view text) { seen.text += text; });
    engine.SetMessageSink([](Severity, const std::string&) {});
    engine.SetLimits({.seconds = 60});
    engine.LoadText(flags);
    engine.LoadText(absl::StrReplaceAll(model.text, {{"$FILE", file_.string()}}));
    for (const std::string& goal : model.goals) EXPECT_TRUE(engine.Run(goal)) << goal;
    for (const auto& [goal, options] : model.queries) {
      seen.text += StrCat("\n", goal, " ", options.semiring, " ", options.hindsight, ": ");
      try {
        const QueryResult result = engine.Query(goal, options);
        seen.Add(result.value);
        seen.Add(result.answers);
        seen.Add(result.hindsight.value_or(std::vector<QueryAnswer>()));
        ++answered;
      } catch (const Error&) {
        seen.text += "refused";
        ++refused;
      }
    }
    if (!model.asked_together.empty()) {
      for (const QueryResult& result : ResultsOf(engine.Answer(model.asked_together))) seen.Add(result.answers);
    }
    for (const auto& [name, field] : kOptimisationSwitches) {
      if (engine.Run(StrCat("'$optimisation_uses'(", std::string(name), ", N), N > 0"))) used.emplace(name);
    }
    return seen;
  }

  std::set<std::string> used;
  size_t answered = 0;
  size_t refused = 0;

 private:
  std::filesystem::path file_ = std::filesystem::temp_directory_path() / StrCat("pvm_optimisations_", getpid(), ".csv");
};

std::string Flag(std::string_view name, const std::string& value) {
  return StrCat(":- set_prolog_flag(optimise_", std::string(name), ", ", value, ").\n");
}

// Some thresholds are upper bounds, so each also keeps its value now and then.
std::string LowThresholds(Dice& dice) {
  std::string flags;
  for (const auto& [name, field] : kOptimisationThresholds) {
    if (!dice.OneIn(3)) flags += Flag(name, StrCat(dice.Between(1, 4)));
  }
  return flags;
}

void ExpectSame(const Seen& found, const Seen& expected) {
  ASSERT_EQ(found.text, expected.text);
  ASSERT_EQ(found.numbers.size(), expected.numbers.size());
  for (size_t i = 0; i < found.numbers.size(); ++i) {
    ASSERT_NEAR(found.numbers[i], expected.numbers[i], 1e-8 * (1 + std::abs(expected.numbers[i]))) << i << found.text;
  }
}

// PVM_SEEDS asks for a longer search.
uint64_t SeedCount(uint64_t usual) {
  const char* const asked = std::getenv("PVM_SEEDS");  // NOLINT(concurrency-mt-unsafe)
  return asked == nullptr ? usual : std::stoull(asked);
}

struct Kind {
  const char* name;
  Model (*make)(Dice&);
  uint64_t seeds;
};

void PrintTo(const Kind& kind, std::ostream* out) { *out << kind.name; }

constexpr Kind kKinds[] = {
    {"HiddenMarkovModel", random_models::HiddenMarkovModel, 30},
    {"Grammar", random_models::Grammar, 8},
    {"LinearGaussianModel", random_models::LinearGaussianModel, 40},
    {"Network", random_models::Network, 6},
    {"ChainAndClosure", random_models::ChainAndClosure, 2},
    {"Database", random_models::Database, 8},
    {"Distances", random_models::Distances, 12},
};

// One optimisation may hide another, so those that have run are switched off one by one. Gives all that ran.
std::set<std::string> RunEachWay(const Model& model, Dice& dice, const std::function<void(const Seen&)>& check) {
  std::set<std::string> used;
  for (std::string flags = LowThresholds(dice);;) {
    SCOPED_TRACE(flags);
    Runner runner;
    check(runner.Run(model, flags));
    used.insert(runner.used.begin(), runner.used.end());
    const auto count = static_cast<int>(runner.used.size());
    if (count <= 1) return used;
    const std::string name = *std::next(runner.used.begin(), dice.Between(0, count - 1));
    if (flags.find(Flag(name, "false")) != std::string::npos) {
      ADD_FAILURE() << name << " ran though it was off";
      return used;
    }
    flags += Flag(name, "false");
  }
}

class RandomModels : public testing::TestWithParam<Kind> {};
INSTANTIATE_TEST_SUITE_P(, RandomModels, testing::ValuesIn(kKinds), [](const auto& test) { return test.param.name; });

TEST_P(RandomModels, NoOptimisationChangesAValue) {
  Runner plain;
  for (uint64_t seed = 0; seed < SeedCount(GetParam().seeds); ++seed) {
    Dice dice(seed);
    const Model model = GetParam().make(dice);
    SCOPED_TRACE(StrCat("seed ", seed, "\n", model.text));
    const Seen expected = plain.Run(model, Flag("all", "false"));
    RunEachWay(model, dice, [&](const Seen& found) { ExpectSame(found, expected); });
  }
  EXPECT_THAT(plain.used, testing::IsEmpty()) << "they ran though they were off";
  EXPECT_LE(3 * plain.refused, plain.answered) << "too few queries have a value to compare";
}

TEST(Optimisations, EachIsReachedByARandomModel) {
  std::set<std::string> unreached;
  for (const auto& [name, field] : kOptimisationSwitches) unreached.emplace(name);
  for (uint64_t seed = 0; seed < std::ranges::max(kKinds, {}, &Kind::seeds).seeds && !unreached.empty(); ++seed) {
    for (const Kind& kind : kKinds) {
      if (seed >= kind.seeds) continue;
      Dice dice(seed);
      const Model model = kind.make(dice);
      for (const std::string& name : RunEachWay(model, dice, [](const Seen&) {})) unreached.erase(name);
    }
  }
  EXPECT_THAT(unreached, testing::IsEmpty());
}

}  // namespace
}  // namespace pvm::optimisations_test
