#include "vm/base/near_name.h"

#include <algorithm>
#include <cctype>
#include <numeric>
#include <vector>

namespace pvm {
namespace {

constexpr size_t kMostSlips = 3;
constexpr size_t kLongestName = 256;  // the comparison is quadratic, and nobody types a longer name

bool SameLetter(char a, char b) {
  return std::tolower(static_cast<unsigned char>(a)) == std::tolower(static_cast<unsigned char>(b));
}

// The fewest insertions, deletions, replacements and swaps of neighbours that turn `a` into `b`.
size_t CountSlips(std::string_view a, std::string_view b) {
  std::vector<size_t> two_above(b.size() + 1);
  std::vector<size_t> above(b.size() + 1);
  std::vector<size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (size_t i = 1; i <= a.size(); ++i) {
    two_above.swap(above);
    above.swap(row);
    row[0] = i;
    for (size_t j = 1; j <= b.size(); ++j) {
      row[j] = std::min({above[j] + 1, row[j - 1] + 1, above[j - 1] + (SameLetter(a[i - 1], b[j - 1]) ? 0 : 1)});
      if (i > 1 && j > 1 && SameLetter(a[i - 1], b[j - 2]) && SameLetter(a[i - 2], b[j - 1])) {
        row[j] = std::min(row[j], two_above[j - 2] + 1);
      }
    }
  }
  return row.back();
}

}  // namespace

std::optional<std::string> NearestName(std::string_view wrong, std::span<const std::string> known) {
  if (wrong.size() > kLongestName) return std::nullopt;
  std::optional<std::string> nearest;
  size_t to_beat = std::clamp<size_t>(wrong.size() / 3, 1, kMostSlips) + 1;
  for (const std::string& name : known) {
    const size_t longer = std::max(name.size(), wrong.size());
    const size_t shorter = std::min(name.size(), wrong.size());
    if (name == wrong || longer - shorter >= to_beat) continue;
    const size_t slips = CountSlips(wrong, name);
    if (slips < to_beat && slips < longer) {  // a name with no letter left in place is another name
      nearest = name;
      to_beat = slips;
    }
  }
  return nearest;
}

}  // namespace pvm
