#include "vm/base/near_name.h"

#include <gtest/gtest.h>

#include <vector>

namespace pvm::near_name_test {
namespace {

std::string Nearest(std::string_view wrong, const std::vector<std::string>& known) {
  return NearestName(wrong, known).value_or("none");
}

TEST(NearName, FindsEachKindOfSlip) {
  for (const char* wrong : {"levl", "levell", "lewel", "levle", "LEVEL"}) {
    EXPECT_EQ(Nearest(wrong, {"site", "level", "year"}), "level") << wrong;
  }
}

TEST(NearName, PrefersFewerSlipsThenTheEarlierName) {
  EXPECT_EQ(Nearest("set_switch", {"get_switches", "set_switches"}), "set_switches");
  EXPECT_EQ(Nearest("cat", {"car", "cap"}), "car");
}

TEST(NearName, OffersNothingFarFetched) {
  EXPECT_EQ(Nearest("depth", {"site", "level"}), "none");
  EXPECT_EQ(Nearest("p", {"q"}), "none");
  EXPECT_EQ(Nearest("level", {"level"}), "none");
  EXPECT_EQ(Nearest("", {"a"}), "none");
}

}  // namespace
}  // namespace pvm::near_name_test
