// pvm mpe, map and decide, --gradient and learn --evidence from the outside.
#include <gmock/gmock.h>

#include <nlohmann/json.hpp>
#include <string>

#include "tests/cli/shell.h"

namespace pvm::world_commands_test {
namespace {

using nlohmann::json;
using testing::AllOf;
using testing::HasSubstr;

class Tasks : public testing::Test, protected Shell {
 protected:
  Tasks() { Write("lamp.pl", "0.25::worn.\n0.5::'odd\"one' :- worn.\ndark :- worn.\n"); }

  using Shell::Run;

  json Json(const std::string& command) const { return json::parse(Run(command + " --json").out); }
};

TEST_F(Tasks, WriteJson) {
  const json world = Json(R"(pvm mpe lamp.pl -e "'odd\"one'" -q dark)");
  EXPECT_EQ(world["value"], 0.125);
  EXPECT_EQ(world["posterior"], 1);
  EXPECT_EQ(world["atoms"], json({{"dark", true}}));
  EXPECT_EQ(world["choices"], json::array({"'odd\"one'", "worn"}));
  const json truths = Json("pvm map lamp.pl -q dark");
  EXPECT_EQ(truths["value"], 0.75);
  EXPECT_FALSE(truths.contains("choices"));
  EXPECT_EQ(Json("pvm decide examples/picnic.pl -e rain")["strategy"],
            json::array({"book_tent", "go(dry,park)", "go(wet,park)"}));
  EXPECT_EQ(Json("pvm run lamp.pl -q dark --gradient")["results"][0]["answers"][0]["gradient"],
            json::parse(R"([{"parameter": "worn", "line": 1, "value": 1.0}])"));
}

TEST_F(Tasks, AreCommandsOfTheRepl) {
  EXPECT_THAT(Run(R"(printf '%s\n' ':mpe dark' ':map dark' ':gradient' 'dark' | pvm repl lamp.pl)").out,
              AllOf(HasSubstr("by no choices"), HasSubstr("posterior 0.75\n  dark  false"), HasSubstr("derivative")));
  EXPECT_THAT(Run("echo :decide | pvm repl examples/picnic.pl").out, HasSubstr("expected utility 27.3"));
}

TEST_F(Tasks, PlotTheSensitivities) {
  EXPECT_THAT(Run("pvm run lamp.pl -q dark --gradient --plot a.svg > out.txt && cat a.svg").out,
              AllOf(HasSubstr("Sensitivity of dark"), HasSubstr("worn, line 1")));
}

TEST_F(Tasks, LearningNeverWritesOverAnInput) {
  Write("seen.ev", "evidence(worn).\n");
  Write("old.pl", "% pvm parameters, format version 1\n");
  for (const std::string input : {"lamp.pl", "seen.ev", "old.pl"}) {
    const std::string before = Run("cat " + input).out;
    EXPECT_EQ(Run("pvm learn lamp.pl old.pl --evidence seen.ev -o " + input).status, 2) << input;
    EXPECT_EQ(Run("cat " + input).out, before);
  }
}

}  // namespace
}  // namespace pvm::world_commands_test
