// Networks as programs: joins, diagrams and enumeration agree, and the cost follows the width.
#include <absl/strings/substitute.h>
#include <gmock/gmock.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <map>
#include <random>
#include <string>
#include <vector>

#include "lib/engine.h"

namespace pvm::networks_test {
namespace {

using std::to_string;
using testing::AllOf;
using testing::HasSubstr;

const std::string kMethods[] = {"", ":- set_prolog_flag(optimise_dense_tables, false).\n",
                                ":- set_prolog_flag(optimise_joins, false).\n"};

Engine Load(const std::string& model) {
  Engine engine;
  engine.SetMessageSink([](Severity, const std::string&) {});
  engine.LoadText(model, "model.pl");
  return engine;
}

std::map<std::string, double> AnswersOf(Engine& engine, const std::string& goal) {
  std::map<std::string, double> values;
  for (const QueryAnswer& answer : engine.Query(goal).answers) values[answer.goal] = answer.value.number;
  return values;
}

std::string State(size_t node, size_t state) { return "n(" + to_string(node) + "," + to_string(state) + ")"; }

// Some rows are certain, some have zeros, and some nodes are functions of their parents.
class RandomNetwork {
 public:
  RandomNetwork(uint32_t seed, size_t size) : random_(seed) {
    for (size_t index = 0; index < size; ++index) {
      Node node{.states = 2 + Below(3)};
      size_t row_count = 1;
      for (size_t parent = index; parent-- > 0 && node.parents.size() < 3;) {
        if (Below(2) == 0) continue;
        node.parents.push_back(parent);
        row_count *= nodes_[parent].states;
      }
      const size_t certainty = node.parents.empty() ? 0 : Below(4);
      for (size_t row = 0; row < row_count; ++row) {
        std::vector<int>& eighths = node.rows.emplace_back(node.states);
        for (int left = 8; left > 0;) {
          const int share = left == 8 && Below(3) < certainty ? 8 : 1;
          eighths[Below(node.states)] += share;
          left -= share;
        }
      }
      nodes_.push_back(node);
    }
  }

  size_t Below(size_t bound) { return random_() % bound; }

  std::string Text() const {
    std::string text;
    for (size_t index = 0; index < nodes_.size(); ++index) {
      const Node& node = nodes_[index];
      for (size_t row = 0; row < node.rows.size(); ++row) {
        for (size_t state = 0; state < node.states; ++state) {
          text += (state == 0 ? "" : "; ") + to_string(node.rows[row][state] / 8.0) + "::" + State(index, state);
        }
        for (size_t i = 0, rest = row; i < node.parents.size(); rest /= nodes_[node.parents[i++]].states) {
          text += (i == 0 ? " :- " : ", ") + State(node.parents[i], rest % nodes_[node.parents[i]].states);
        }
        text += ".\n";
      }
    }
    return text + "marginal(N, S) :- between(0, " + to_string(nodes_.size() - 1) + ", N), n(N, S).\n";
  }

  // By node and state, given that the last node is in state 0, and the one before it is not.
  std::map<std::pair<size_t, size_t>, double> Joint() const {
    std::map<std::pair<size_t, size_t>, double> joint;
    std::vector<size_t> world;
    Visit(world, 1, joint);
    return joint;
  }

 private:
  struct Node {
    size_t states;
    std::vector<size_t> parents = {};  // the first runs fastest
    std::vector<std::vector<int>> rows = {};
  };

  void Visit(std::vector<size_t>& world, double weight, std::map<std::pair<size_t, size_t>, double>& joint) const {
    if (world.size() == nodes_.size()) {
      if (world.back() != 0 || world[world.size() - 2] == 0) return;
      for (size_t node = 0; node < world.size(); ++node) joint[{node, world[node]}] += weight;
      return;
    }
    const Node& node = nodes_[world.size()];
    size_t row = 0;
    for (size_t i = node.parents.size(); i-- > 0;) row = row * nodes_[node.parents[i]].states + world[node.parents[i]];
    for (size_t state = 0; state < node.states; ++state) {
      if (node.rows[row][state] == 0) continue;
      world.push_back(state);
      Visit(world, weight * node.rows[row][state] / 8, joint);
      world.pop_back();
    }
  }

  std::mt19937 random_;
  std::vector<Node> nodes_;
};

TEST(Networks, JoinsDiagramsAndEnumerationAgree) {
  constexpr size_t kSize = 7;
  int joined_count = 0;
  for (uint32_t seed = 0; seed < 25; ++seed) {
    const RandomNetwork network(seed, kSize);
    auto joint = network.Joint();
    const double given = joint[{kSize - 1, 0}];
    if (given == 0) continue;
    for (const std::string& method : kMethods) {
      Engine engine = Load(method + network.Text() + "evidence(n(6,0)). evidence(\\+ n(5,0)).");
      auto answers = AnswersOf(engine, "marginal(N, S)");
      for (const auto& [key, mass] : joint) {
        const std::string goal = "marginal" + State(key.first, key.second).substr(1);
        ASSERT_NEAR(answers[goal], mass / given, 1e-12) << "seed " << seed << " " << method << goal;
      }
      joined_count += engine.GetStatistics().method == "joins" ? 1 : 0;
    }
  }
  EXPECT_GE(joined_count, 10);
}

// A binary tree in which each node tends to copy its parent, with all leaves observed.
std::string Tree(int size) {
  return "0.4::on(1).\n0.8::on(N) :- N > 1, M is N // 2, on(M).\n0.1::on(N) :- N > 1, M is N // 2, \\+ on(M).\n"
         "evidence(on(N)) :- between(" +
         to_string(size / 2 + 1) + ", " + to_string(size) + ", N).\n";
}

TEST(Networks, ATreeHasWidthOneAndACircuitOfLinearSize) {
  std::vector<double> edges;
  for (const int depth : {7, 10}) {
    double if_on = 1;
    double if_off = 0;
    for (int level = 1; level < depth; ++level) {
      const double ratio = std::pow((0.1 * if_on + 0.9 * if_off) / (0.8 * if_on + 0.2 * if_off), 2);
      if_on = 1;
      if_off = ratio;
    }
    Engine engine = Load(Tree((1 << depth) - 1));
    EXPECT_NEAR(engine.Query("on(1)").value.number, 0.4 / (0.4 + 0.6 * if_off), 1e-12);
    EXPECT_EQ(engine.GetStatistics().width, 1U);
    edges.push_back(static_cast<double>(engine.GetStatistics().circuit_edges));
  }
  EXPECT_NEAR(edges[1] / edges[0], 8, 1);
}

TEST(Networks, SumsOfDiceAreOneVariableEach) {
  Engine engine = Load(R"(
    1/3::die(N, 0); 1/3::die(N, 1); 1/3::die(N, 2).
    sum(0, 0).
    sum(N, S) :- N > 0, M is N - 1, sum(M, A), die(N, B), S is A + B.)");
  const auto answers = AnswersOf(engine, "sum(30, S)");
  EXPECT_NEAR(answers.at("sum(30,2)") * std::pow(3, 30), 30 + 30 * 29 / 2.0, 1e-9);
  EXPECT_EQ(engine.GetStatistics().method, "joins");
  EXPECT_EQ(engine.GetStatistics().width, 2U);
}

const std::string kGrid = R"(
  0.6::wire(at(X, Y), at(X, Z)) :- side(N), between(1, N, X), between(2, N, Z), Y is Z - 1.
  0.6::wire(at(X, Y), at(Z, Y)) :- side(N), between(1, N, Y), between(2, N, Z), X is Z - 1.
  live(at(1, 1)).
  live(B) :- live(A), ( wire(A, B) ; wire(B, A) ).
)";

// One atom is reached, or all are guessed.
TEST(Networks, AnUndirectedGridAgreesWithItsDiagrams) {
  Engine diagrams = Load(kMethods[2] + kGrid + "side(4).");
  const auto expected = AnswersOf(diagrams, "live(_)");
  Engine engine = Load(kGrid + "side(4).");
  for (const auto& [goal, value] : AnswersOf(engine, "live(_)")) {
    EXPECT_NEAR(value, expected.at(goal), 1e-12) << goal;
    EXPECT_NEAR(engine.Query(goal).value.number, value, 1e-12) << goal;
  }
}

TEST(Networks, AClosureWithTwoRecursiveGoalsIsAsNarrowAsItsGraph) {
  const std::string ring = R"(
    0.7::edge(X, Y) :- between(1, 12, X), Y is X mod 12 + 1.
    path(X, Y) :- edge(X, Y) ; edge(Y, X).)";
  for (const std::string body : {"path(X, Z), path(Z, Y)", "path(Z, Y), path(X, Z)"}) {
    Engine engine = Load(ring + "\npath(X, Y) :- " + body + ".");
    EXPECT_NEAR(engine.Query("path(1, 5)").value.number, std::pow(0.7, 4) + std::pow(0.7, 8) - std::pow(0.7, 12),
                1e-12);
    EXPECT_EQ(engine.GetStatistics().method, "joins");
    EXPECT_LE(engine.GetStatistics().width, 4U);
  }
}

// Rows of one certain head look like the rules of a closure, and do not show by themselves which atoms are one node.
TEST(Networks, DeterministicTablesCostTheSameInOnePredicateAsInMany) {
  const auto edges_with = [](const std::function<std::string(int, int)>& goal) {
    constexpr int kStates = 4;
    std::string model;
    const auto add_row = [&](int node, const std::string& body, int likely, bool is_certain) {
      for (int state = 0; state < kStates; ++state) {
        model += state == likely ? (is_certain ? "1.0" : "0.7") : (is_certain ? "0.0" : "0.1");
        model += "::" + goal(node, state) + (state + 1 < kStates ? "; " : body + ".\n");
      }
    };
    for (const int root : {0, 1}) add_row(root, "", root, false);
    for (int node = 2; node < 14; ++node) {
      const int first = node - 2 - node % 2;
      for (int row = 0; row < kStates * kStates; ++row) {
        const int left = row / kStates;
        const int right = row % kStates;
        add_row(node, " :- " + goal(first, left) + ", " + goal(first + 1, right),
                node % 2 == 0 ? std::max(left, right) : (left + right) % kStates, node % 4 >= 2);
      }
    }
    Engine engine = Load(model);
    const double value =
        engine.Query(goal(12, 3) + "," + goal(13, 0) + ",(" + goal(5, 1) + ";" + goal(9, 2) + ")").value.number;
    EXPECT_TRUE(engine.Run("'$optimisation_uses'(linear_closures, 0)"));
    EXPECT_EQ(engine.GetStatistics().method, "joins");
    return std::pair(value, engine.GetStatistics().circuit_edges);
  };
  const auto own = edges_with([](int node, int state) { return "n" + to_string(node) + "(" + to_string(state) + ")"; });
  for (const std::string pattern : {"v($0,$1)", "v($1,$0)"}) {
    const auto named = edges_with([&](int node, int state) { return absl::Substitute(pattern, node, state); });
    EXPECT_NEAR(named.first, own.first, 1e-12) << pattern;
    EXPECT_EQ(named.second, own.second) << pattern;
  }
}

// Some of these recursions are not associative, and some edges are certain.
TEST(Networks, RandomClosuresKeepTheirValues) {
  const std::string rules[] = {"p(X, Y) :- p(X, Z), p(Z, Y).", "p(X, Y) :- p(X, Z), p(Y, Z).",
                               "p(X, Y) :- p(X, Z), p(Z, Y), X < Z.",
                               "p(X, Y) :- p(Y, X). p(X, Y) :- p(X, Z), p(Z, Y)."};
  for (uint32_t seed = 0; seed < 24; ++seed) {
    std::mt19937 random(seed);
    std::string model = "p(X, Y) :- e(X, Y).\n" + rules[seed % 4] + "\n";
    for (int edge = 0; edge < 7; ++edge) {
      model += random() % 6 == 0 ? "e(" : "0.6::e(";
      model += to_string(random() % 4) + ",";
      model += to_string(random() % 4) + ").\n";
    }
    Engine linear = Load(model);
    Engine plain = Load(":- set_prolog_flag(optimise_all, false).\n" + model);
    const auto found = AnswersOf(linear, "p(0, Y)");
    for (const auto& [goal, value] : AnswersOf(plain, "p(0, Y)")) EXPECT_NEAR(found.at(goal), value, 1e-12) << model;
  }
}

// Every two causes have an effect.
std::string Pairs(int causes) {
  return "cause_count(" + to_string(causes) + R"().
    0.5::cause(_).
    pair(I, J) :- cause_count(N), between(1, N, J), between(1, J, I), I < J.
    0.9::effect(I, J) :- pair(I, J), cause(I), cause(J).
    0.2::effect(I, J) :- pair(I, J), \+ cause(I), \+ cause(J).
    0.4::effect(I, J) :- pair(I, J), cause(I), \+ cause(J).
    0.5::effect(I, J) :- pair(I, J), \+ cause(I), cause(J).
    :- set_prolog_flag(optimise_wide_seconds, 1).
  )";
}

// The evidence is too hard for diagrams.
TEST(Networks, QueriesThatAreWideOnlyTogetherAreJoinedInParts) {
  Engine engine = Load(Pairs(36) + R"(
    values(step(_, _), [1, 2, 3]).
    walk(N, 1) :- N < 1.
    walk(N, S) :- N >= 1, K is N - 1, L is N - 3, walk(K, A), walk(L, B), msw(step(A, B), N, S).
    evidence(walk(20, 1)).
    query(effect(I, J)) :- pair(I, J).)");
  const std::vector<QueryResult> results = engine.QueryAll();
  ASSERT_EQ(results.size(), 36U * 35 / 2);
  for (const QueryResult& result : results) EXPECT_NEAR(result.value.number, 0.5, 1e-12);
  EXPECT_EQ(engine.GetStatistics().method, "joins");
}

TEST(Networks, TooWideAModelIsRefusedWithItsWidthAndPredicates) {
  Engine engine = Load(Pairs(40) + "evidence(effect(I, J)) :- pair(I, J).");
  try {
    engine.Query("cause(1)");
    FAIL();
  } catch (const Error& error) {
    EXPECT_EQ(error.GetKind(), Error::Kind::kLimit);
    EXPECT_THAT(error.what(), AllOf(HasSubstr("too wide"), HasSubstr("is 39"), HasSubstr("through effect/2")));
  }
}

}  // namespace
}  // namespace pvm::networks_test
