// Networks in BIF and Hugin files, against enumeration of their joint distribution, and each way of being faulty.
#include <absl/strings/str_cat.h>
#include <absl/strings/str_join.h>
#include <absl/strings/str_replace.h>
#include <gmock/gmock.h>

#include <map>
#include <random>
#include <string>
#include <vector>

#include "lib/engine.h"

namespace pvm::network_files_test {
namespace {

using absl::StrCat;
using testing::DoubleNear;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Pair;

using Values = std::map<std::string, double>;

Values Marginals(Engine& engine) {
  Values values;
  for (const QueryResult& result : engine.QueryAll()) {
    for (const QueryAnswer& answer : result.answers) values[answer.goal] = answer.value.number;
  }
  return values;
}

// Node N is called Xn, and its states S0, S1 and so on.
class RandomNetwork {
 public:
  explicit RandomNetwork(uint64_t seed) : random_(seed) {
    for (size_t index = 0; index < 6; ++index) {
      Node& node = nodes_.emplace_back(Node{2 + random_() % 2, {}, {}});
      size_t rows = 1;
      for (size_t parent = index; parent-- > 0;) {
        if (random_() % 5 >= 2) continue;
        node.parents.push_back(parent);
        rows *= nodes_[parent].states;
      }
      while (node.rows.size() < rows) node.rows.push_back(RandomRow(node.states));
    }
  }

  std::string Bif(bool has_rows) const {
    std::string text = "network test { }\n";
    for (size_t index = 0; index < nodes_.size(); ++index) {
      text += StrCat("variable X", index, " { type discrete [", nodes_[index].states, "] { ",
                     nodes_[index].states == 2 ? "S0, S1" : "S0, S1, S2", " }; }\n");
    }
    for (size_t index = 0; index < nodes_.size(); ++index) {
      const Node& node = nodes_[index];
      text += StrCat("probability ", Head(index), " {\n");
      if (has_rows && !node.parents.empty()) {
        for (size_t row = node.rows.size(); row-- > 0;) {
          text += StrCat("(", ParentStates(node, row), ") ", absl::StrJoin(node.rows[row], ", "), ";\n");
        }
      } else {
        text += "table";
        for (size_t state = 0; state < node.states; ++state) {
          for (const std::vector<double>& row : node.rows) text += StrCat(" ", row[state]);
        }
        text += ";";
      }
      text += "}\n";
    }
    return text;
  }

  std::string Hugin() const {
    std::string text = "net { }\n";
    for (size_t index = 0; index < nodes_.size(); ++index) {
      text +=
          StrCat("node X", index, R"( { states = ("S0" "S1")", nodes_[index].states == 2 ? "" : R"( "S2")", "); }\n");
    }
    for (size_t index = 0; index < nodes_.size(); ++index) {
      text += StrCat("potential ", Head(index), " { data = (");
      for (const std::vector<double>& row : nodes_[index].rows) text += StrCat("(", absl::StrJoin(row, " "), ")\n");
      text += "); }\n";
    }
    return text;
  }

  // Given that the last node is in state 0, and the one before it is not in state 1.
  Values Posteriors() const {
    Values values;
    double total = 0;
    for (std::vector<size_t> world(nodes_.size()); world.back() == 0; Advance(world)) {
      double weight = world[world.size() - 2] == 1 ? 0 : 1;
      for (size_t index = 0; index < nodes_.size(); ++index) {
        size_t row = 0;
        for (const size_t parent : nodes_[index].parents) row = row * nodes_[parent].states + world[parent];
        weight *= nodes_[index].rows[row][world[index]];
      }
      total += weight;
      for (size_t index = 0; index < nodes_.size(); ++index)
        values[StrCat("x", index, "(s", world[index], ")")] += weight;
    }
    for (auto& [goal, value] : values) value /= total;
    return values;
  }

 private:
  struct Node {
    size_t states;
    std::vector<size_t> parents;
    std::vector<std::vector<double>> rows;
  };

  // In eighths, which print exactly. State 0 is always possible.
  std::vector<double> RandomRow(size_t states) {
    std::vector<double> row(states);
    row[0] = 0.125;
    for (size_t part = 0; part < 3; ++part) row[random_() % states] += part == 0 ? 0.125 : 0.375;
    return row;
  }

  std::string Head(size_t index) const {
    std::string text = StrCat("( X", index, nodes_[index].parents.empty() ? "" : " |");
    for (const size_t parent : nodes_[index].parents) text += StrCat(" X", parent);
    return text + " )";
  }

  std::string ParentStates(const Node& node, size_t row) const {
    std::vector<std::string> states(node.parents.size());
    for (size_t index = states.size(); index-- > 0; row /= nodes_[node.parents[index]].states) {
      states[index] = StrCat("S", row % nodes_[node.parents[index]].states);
    }
    return absl::StrJoin(states, ", ");
  }

  void Advance(std::vector<size_t>& world) const {
    for (size_t index = 0; ++world[index] == nodes_[index].states; ++index) world[index] = 0;
  }

  std::mt19937_64 random_;
  std::vector<Node> nodes_;
};

TEST(NetworkFiles, GiveThePosteriorsOfEnumeration) {
  for (uint64_t seed = 1; seed <= 12; ++seed) {
    const RandomNetwork network(seed);
    for (const auto& [name, text] :
         {std::pair{"rows.bif", network.Bif(true)}, std::pair{"table.BIF", network.Bif(false)},
          std::pair{"data.net", network.Hugin()}}) {
      Engine engine;
      engine.LoadText(text, name);
      engine.SetEvidence({"x5(s0)", "\\+ x4(s1)"});
      Values values = Marginals(engine);
      for (const auto& [goal, value] : network.Posteriors()) EXPECT_NEAR(values[goal], value, 1e-12) << goal << text;
    }
  }
}

constexpr const char* kBif = R"(network "two nodes" { property author = "a; b" ; } // 1
variable Rain { type discrete [ 2 ] { Heavy, None }; property position = (1, 2) ; }
variable Lawn { type discrete[2] {Wet, Dry}; }
probability ( Rain ) { table 0.25, 0.75; } /* 4
*/ probability ( Lawn | Rain ) {
  (Heavy) 1.0, 0.0;
  (None) 0.2, 0.8;
}
)";

constexpr const char* kHugin = R"(net { HR_Desc = "100% \"made up\"; {"; } % 1
node Rain { label = ""; states = ("Heavy" "None"); position = (1 2); }
discrete node Lawn { states=("Wet" "Dry"); }
potential (Rain) { data = ( 0.25 0.75 ); }
potential (Lawn | Rain) { experience = (1 1);
  data = (( 1 0 )      % Rain=Heavy
          ( 2e-1 .8 ));
}
)";

class Garden : public testing::Test {
 protected:
  Garden() {
    engine.SetMessageSink([this](Severity, const std::string& message) { messages += message + "\n"; });
  }

  Engine engine;
  std::string messages;
};

auto Near(double value) { return DoubleNear(value, 1e-12); }

TEST_F(Garden, CommentsAndPropertiesChangeNothing) {
  const std::string as_class = absl::StrReplaceAll(kHugin, {{"net {", "class garden {"}, {"} % 1", ""}}) + "}";
  for (const auto& [name, text] :
       std::map<std::string, std::string>{{"a.bif", kBif}, {"b.net", kHugin}, {"c.net", as_class}}) {
    engine = Engine();
    engine.LoadText(text, name);
    EXPECT_THAT(Marginals(engine), ElementsAre(Pair("lawn(dry)", Near(0.6)), Pair("lawn(wet)", Near(0.4)),
                                               Pair("rain(heavy)", Near(0.25)), Pair("rain(none)", Near(0.75))));
  }
}

TEST_F(Garden, EvidenceReplacesThatOfTheLastCallAndJoinsTheModels) {
  engine.LoadText(kBif, "garden.bif");
  engine.SetEvidence({"lawn(wet)"});
  EXPECT_THAT(engine.Query("rain(heavy)").value.number, Near(0.625));
  EXPECT_THROW(engine.SetEvidence({"lawn(dry)", "lawn("}), Error);
  EXPECT_THAT(engine.Query("rain(heavy)").value.number, Near(0.625));
  engine.SetEvidence({"lawn(dry)"});
  EXPECT_THAT(engine.Query("rain(heavy)").value.number, Near(0));
  engine.SetEvidence({});
  EXPECT_THAT(engine.Query("rain(heavy)").value.number, Near(0.25));
  engine.LoadText("0.5::hose. mud :- hose. mud :- rain(heavy). evidence(mud). query(hose).");
  engine.SetEvidence({"lawn(wet)"});
  EXPECT_THAT(Marginals(engine), ElementsAre(Pair("hose", Near(0.5 / (0.5 + 0.5 * 0.625)))));
}

TEST_F(Garden, RowsThatMissOneByRoundingAreNormalised) {
  engine.LoadText(absl::StrReplaceAll(kBif, {{"0.25, 0.75", "0.333, 0.666"}, {"0.2, 0.8", "0.33, 0.66"}}),
                  "garden.bif");
  EXPECT_THAT(engine.Query("lawn(dry)").value.number, Near(4.0 / 9));
  EXPECT_EQ(messages,
            "garden.bif:7: the probabilities of Lawn given Rain = None sum to 0.99, not 1: this row and any like it "
            "are normalised\n");
}

TEST_F(Garden, NamesBecomeDistinctTermsThatCanBeDefined) {
  engine.LoadText(R"(variable Number { type discrete [7] { 1, 01, 2.5, >=7, "It's Ü", a, A }; }
                     probability (Number) { table .1 .1 .1 .1 .1 .2 .3; })",
                  "names.bif");
  engine.LoadText(R"(node Query { states = ("" ""); state_values = (5 10); }  node B { states = (""); }
                     potential (Query) { data = (0.5 0.5); }  potential (B |) { data = (1); })",
                  "blank.net");
  std::vector<std::string> goals;
  for (const auto& [goal, value] : Marginals(engine)) goals.push_back(goal);
  EXPECT_THAT(goals, ElementsAre("b(0)", "number_node('01')", "number_node('>=7')", "number_node('A')",
                                 "number_node('it\\'s ü')", "number_node(1)", "number_node(2.5)", "number_node(a)",
                                 "query_node(10)", "query_node(5)"));
  EXPECT_THAT(messages, HasSubstr("names.bif:1: the node Number is number_node/1"));
}

TEST_F(Garden, ANodeDoesNotAddToAnotherPredicate) {
  engine.LoadText("lawn(mown).");
  EXPECT_THAT([&] { engine.LoadText(kBif, "garden.bif"); }, testing::ThrowsMessage<Error>(HasSubstr("lawn/1")));
  EXPECT_FALSE(engine.Run("current_predicate(rain/1)"));
}

struct Slip {
  const char* text;
  const char* right;
  const char* wrong;
  size_t line;
  const char* cause;
};

TEST_F(Garden, AFaultyFileIsRefusedAtItsLine) {
  const Slip slips[] = {
      {kBif, "0.2, 0.8", "0.2, 0.7", 7, "of Lawn given Rain = None sum to 0.9"},
      {kBif, "0.2, 0.8", "0,2, 0,8", 7, "2 states, and this row has 4"},
      {kBif, "0.2, 0.8", "1.2, -0.2", 7, "expected a probability, and found '-0.2'"},
      {kBif, "0.2, 0.8", "nan, 0.8", 7, "expected a probability"},
      {kBif, "0.2, 0.8;", "0.2, 0.8", 8, "or ';'"},
      {kBif, "(None)", "(Light)", 7, "Rain has no state 'Light'"},
      {kBif, "(None)", "(Heavy)", 7, "at line 6 already"},
      {kBif, "(None) 0.2, 0.8;", "", 5, "Lawn given Rain = None are missing"},
      {kBif, "0.25, 0.75", "1", 4, "needs 2 numbers, and has 1"},
      {kBif, "Lawn | Rain", "Lawn | Snow", 5, "no node Snow"},
      {kBif, "Lawn | Rain", "Lawn | Rain, Rain", 5, "parent Rain twice"},
      {kBif, "( Lawn | Rain )", "( Rain )", 5, "has a table at line 4"},
      {kBif, "( Rain ) { table", "( Rain | Lawn ) { default", 6, "Lawn -> Rain -> Lawn"},
      {kBif, "probability ( Rain ) { table 0.25, 0.75; }", "", 2, "Rain has no table"},
      {kBif, "variable Lawn", "variable Rain", 3, "declared at line 2"},
      {kBif, "Wet, Dry", "Wet, Wet", 3, "'Wet' twice"},
      {kBif, "Wet, Dry", "Wet, Bone dry", 3, "should have 2 states, and lists 3"},
      {kBif, "*/", "", 4, "comment"},
      {kBif, "0.8;\n}", "0.8;", 7, "the end of the file"},
      {kHugin, "( 1 0 )", "( 1 0 0 )", 6, "needs 2 numbers"},
      {kHugin, "( 1 0 )", "( 1 0 ) ( 1 0 )", 6, "needs 4 numbers, and has 6"},
      {kHugin, ".8", "8", 7, "sum to 8.2"},
      {kHugin, "discrete node", "continuous node", 3, "'continuous' is not supported"},
      {kHugin, "discrete node", "decision", 3, "'decision' is not supported"},
      {kHugin, "data = ( 0.25 0.75 )", "model_data = (Distribution(1, 3))", 4, "has no data"},
      {kHugin, "\"Dry\"", "\"Dry", 3, "quote"},
      {kHugin, R"(states=("Wet" "Dry");)", "", 3, "no states"},
      {kHugin, "net {", "*Vertices 3", 1, "as in a Hugin file"},
  };
  for (const Slip& slip : slips) {
    try {
      engine.LoadText(absl::StrReplaceAll(slip.text, {{slip.right, slip.wrong}}),
                      slip.text == kBif ? "a.bif" : "a.net");
      FAIL() << "nothing was thrown for " << slip.wrong;
    } catch (const Error& error) {
      EXPECT_EQ(error.GetKind(), Error::Kind::kFile);
      EXPECT_EQ(error.Faults()[0].line, slip.line) << error.what();
      EXPECT_THAT(error.what(), HasSubstr(slip.cause));
    }
  }
}

TEST_F(Garden, DoPutsANodeInOneState) {
  engine.LoadText(kBif, "garden.bif");
  engine.SetEvidence({"do(rain(heavy))"});
  EXPECT_THAT(engine.Query("rain(none)").value.number, Near(0));
  EXPECT_THAT(engine.Query("lawn(dry)").value.number, Near(0));
  for (const char* const action : {"do(rain(hevy))", "do(\\+ rain(heavy))"}) {
    engine.SetEvidence({action});
    EXPECT_THROW(engine.Query("lawn(dry)"), Error) << action;
  }
}

}  // namespace
}  // namespace pvm::network_files_test
