// Of redundant equalities the first carries the weight, however the goals are divided among predicates and tables.
#include <absl/strings/str_cat.h>
#include <absl/strings/str_format.h>
#include <gmpxx.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <random>
#include <set>
#include <string>
#include <vector>

#include "lib/engine.h"
#include "tests/goal_rows.h"

namespace pvm::redundant_equalities_test {
namespace {

using absl::StrCat;
using absl::StrFormat;

// Variable 2i is drawn, and definition i makes variable 2i + 1 the sum of that and an earlier one. The program states
// more combinations of the definitions than it needs. Its mass is 1 over the determinant of the first that suffice.
class RandomProgram {
 public:
  RandomProgram(uint64_t seed, size_t size) : random_(seed), size_(size) {
    for (size_t i = 0; i < size; ++i) parents_.push_back(i == 0 ? 0 : 2 * (random_() % i) + 1);
    while (basis_.size() < size || random_() % 3 != 0) AddCombination();
    for (size_t i = 0; i < size; ++i) {
      goals_.insert(goals_.begin() + Below(goals_.size() + 1), {StrFormat("msw(w, V%d)", 2 * i), {2 * i}});
    }
    for (int count = 0; goals_.size() > 2 && random_() % 8 != 0; ++count) CutPredicate(StrCat("p", count));
    Define("top", goals_, {});
  }

  std::string text = "values(w, real).\nvalues(sure, [yes]).\n:- set_sw(w, norm(0, 1)).\n";
  mpq_class mass = 1;

 private:
  struct Goal {
    std::string text;
    std::set<size_t> variables;
  };

  int Below(size_t bound) { return static_cast<int>(random_() % bound); }

  void AddCombination() {
    std::vector<mpq_class> combination(size_);
    std::vector<int> coefficients(2 * size_);
    for (int parts = 1 + Below(2); parts > 0; --parts) {
      const size_t i = Below(size_);
      const int multiple = 1 + Below(3);
      combination[i] += multiple;
      coefficients[2 * i + 1] += multiple;
      coefficients[2 * i] -= multiple;
      if (i != 0) coefficients[parents_[i]] -= multiple;
    }
    Goal& goal = goals_.emplace_back(Goal{"{0 = 0", {}});
    for (size_t variable = 0; variable < coefficients.size(); ++variable) {
      if (coefficients[variable] == 0) continue;
      goal.text += StrFormat(" + (%d)*V%d", coefficients[variable], variable);
      goal.variables.insert(variable);
    }
    goal.text += "}";
    Reduce(combination);
  }

  void Reduce(std::vector<mpq_class> row) {
    const auto is_set = [](const mpq_class& number) { return number != 0; };
    for (const std::vector<mpq_class>& known : basis_) {
      const size_t pivot = std::ranges::find_if(known, is_set) - known.begin();
      const mpq_class multiple = row[pivot] / known[pivot];
      for (size_t i = 0; i < size_; ++i) row[i] -= multiple * known[i];
    }
    if (const auto pivot = std::ranges::find_if(row, is_set); pivot != row.end()) {
      mass /= abs(*pivot);
      basis_.push_back(row);
    }
  }

  // Replaces neighbouring goals by a call, so that the order in which they run stays.
  void CutPredicate(const std::string& name) {
    const int count = 1 + Below(goals_.size() - 1);
    const auto first = goals_.begin() + Below(goals_.size() - count + 1);
    const std::vector<Goal> body(first, first + count);
    const auto place = goals_.erase(first, first + count);
    std::set<size_t> outside;
    for (const Goal& goal : goals_) outside.insert(goal.variables.begin(), goal.variables.end());
    goals_.insert(place, Define(name, body, outside));
  }

  Goal Define(const std::string& name, const std::vector<Goal>& body, const std::set<size_t>& outside) {
    Goal head{name + "(Call", {}};
    std::string clause = " :- atom(Call), msw(sure, _)";
    for (const Goal& goal : body) {
      clause += ", " + goal.text;
      for (const size_t variable : goal.variables) {
        if (outside.contains(variable) && head.variables.insert(variable).second) head.text += StrCat(",V", variable);
      }
    }
    head.text += ")";
    text += head.text + clause + ".\n";
    return head;
  }

  std::mt19937_64 random_;
  size_t size_;
  std::vector<size_t> parents_;
  std::vector<Goal> goals_;
  std::vector<std::vector<mpq_class>> basis_;
};

// The second time round, helpers run without tables if the flag says so.
void ExpectMass(uint64_t seed, size_t size) {
  const RandomProgram program(seed, size);
  const double log = std::log(program.mass.get_d());
  for (const char* const flags : {"", ":- set_prolog_flag(optimise_helper_tables, 1).\n"}) {
    ASSERT_NEAR(Loaded(flags + program.text).Query("top(x), top(y)").value.log, 2 * log, 1e-9) << flags << program.text;
  }
}

TEST(RedundantEqualities, TheFirstCarriesTheWeight) {
  for (uint64_t seed = 0; seed < 100 && !HasFailure(); ++seed) ExpectMass(seed, 1 + seed % 6);
}

TEST(RedundantEqualities, TheFirstCarriesTheWeightAmongManyVariables) {
  for (uint64_t seed = 0; seed < 20 && !HasFailure(); ++seed) ExpectMass(seed, 24);
}

}  // namespace
}  // namespace pvm::redundant_equalities_test
