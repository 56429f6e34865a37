// Whatever order the rows come in, they end as an ordered map has them.
#include "semirings/slices/series_rows.h"

#include <gtest/gtest.h>

#include <array>
#include <functional>
#include <map>
#include <random>

#include "vm/machine.h"

namespace pvm::series_rows_test {
namespace {

constexpr int kRows = 12'000;

TEST(SeriesRows, SumAndSortRowsThatComeInAnyOrder) {
  std::mt19937 random(1);
  const auto below = [&](int count) { return static_cast<int>(random() % static_cast<unsigned>(count)); };
  const std::function<int(int)> positions[] = {
      [](int row) { return row / 3; },           [](int row) { return -row / 3; },
      [&](int row) { return row + below(50); },  [&](int row) { return below(50) - row; },
      [](int row) { return row % (kRows / 2); }, [](int row) { return std::abs(kRows / 2 - row); },
      [&](int /*row*/) { return below(kRows); }, [&](int /*row*/) { return below(200); },
  };
  for (const auto& position_of : positions) {
    Machine machine;
    Terms& terms = machine.GetTerms();
    const std::array states = {terms.Atom("calm"), terms.Atom("rough"), terms.Atom("wild")};
    slices::SeriesRows rows(terms, 2);
    std::map<std::pair<int, int>, double> wanted;
    for (int row = 0; row < kRows; ++row) {
      const std::pair key(position_of(row), below(3));
      const size_t found = rows.Find(std::array{Cell::Int(key.first), states[key.second]});
      rows.Rows().masses[found] += Probability(row + 1);
      wanted[key] += row + 1;
    }
    const Instances got = std::move(rows).Finish();
    ASSERT_EQ(got.count, wanted.size());
    size_t row = 0;
    for (const auto& [key, mass] : wanted) {
      ASSERT_TRUE(SameCells(std::array{Cell::Int(key.first), states[key.second]}, got.BindingsOf(row).data())) << row;
      ASSERT_EQ(got.masses[row++].Value(), mass);
    }
  }
}

}  // namespace
}  // namespace pvm::series_rows_test
