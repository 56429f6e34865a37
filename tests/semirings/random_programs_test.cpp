// Seeded random programs under each semiring, against their equations iterated as in a textbook, and their worlds.
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <limits>
#include <map>
#include <numeric>
#include <random>

#include "lib/engine.h"

namespace pvm::random_programs_test {
namespace {

constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr uint64_t kSeeds = 25;

struct Literal {
  bool is_fact;  // f(index), else p(index)
  bool is_negated;
  size_t index;

  std::string Text() const {
    return std::string(is_negated ? "\\+" : "") + (is_fact ? "f(" : "p(") + std::to_string(index) + ")";
  }
};

struct Rule {
  size_t head;
  std::vector<Literal> body;
};

// Atoms come in strata. A rule uses atoms of its own stratum or a lower one, and negates only those of a lower one.
struct GroundProgram {
  std::vector<double> facts;
  std::vector<Rule> rules;
  size_t atoms = 0;
  size_t stratum_size = 1;

  size_t NewFact(double probability) {
    facts.push_back(std::stod(std::to_string(probability)));
    return facts.size() - 1;
  }

  std::string Text() const {
    std::string text;
    for (size_t i = 0; i < facts.size(); ++i) text += std::to_string(facts[i]) + "::f(" + std::to_string(i) + ").\n";
    for (const Rule& rule : rules) {
      text += "p(" + std::to_string(rule.head) + ") :- true";
      for (const Literal& literal : rule.body) text += ", " + literal.Text();
      text += ".\n";
    }
    return text;
  }
};

struct Shape {
  bool cyclic;
  bool negates_atoms;
  bool negates_facts = negates_atoms;
};

// Each rule has a fact of its own, and those of one head sum to under 1, so that every sum converges.
GroundProgram RandomProgram(uint64_t seed, Shape shape) {
  std::mt19937_64 random(seed);
  GroundProgram program;
  program.atoms = 8;
  program.stratum_size = shape.cyclic ? (shape.negates_atoms ? 4 : 8) : 1;
  for (size_t head = 0; head < program.atoms; ++head) {
    const size_t lower = head / program.stratum_size * program.stratum_size;
    const size_t usable = shape.cyclic ? lower + program.stratum_size : lower;
    const size_t rule_count = 1 + random() % 3;
    for (size_t i = 0; i < rule_count; ++i) {
      const double weight = static_cast<double>(200 + random() % 700) / 1000 / static_cast<double>(rule_count);
      Rule rule{head, {{true, false, program.NewFact(weight)}}};
      for (size_t calls = usable == 0 ? 0 : random() % 3; calls > 0; --calls) {
        rule.body.push_back({false, false, random() % usable});
      }
      if (shape.negates_atoms && lower != 0 && random() % 3 == 0) rule.body.push_back({false, true, random() % lower});
      if (shape.negates_facts && random() % 6 == 0) rule.body.push_back({true, true, random() % program.facts.size()});
      std::rotate(rule.body.begin(), rule.body.begin() + static_cast<ptrdiff_t>(random() % rule.body.size()),
                  rule.body.end());
      program.rules.push_back(rule);
    }
  }
  return program;
}

template <class T>
struct Textbook {
  T zero;
  T one;
  std::function<T(size_t fact)> of;
  std::function<T(const T&, const T&)> plus;
  std::function<T(const T&, const T&)> times;
  std::function<T(const T&)> negate = {};

  // One round of the equations of the stratum that starts at `first`.
  std::vector<T> Round(const GroundProgram& program, size_t first, const std::vector<T>& values) const {
    std::vector<T> next = values;
    std::fill_n(next.begin() + static_cast<ptrdiff_t>(first), program.stratum_size, zero);
    for (const Rule& rule : program.rules) {
      if (rule.head / program.stratum_size != first / program.stratum_size) continue;
      T product = one;
      for (const Literal& literal : rule.body) {
        const T value = literal.is_fact ? of(literal.index) : values[literal.index];
        product = times(product, literal.is_negated ? negate(value) : value);
      }
      next[rule.head] = plus(next[rule.head], product);
    }
    return next;
  }

  std::vector<T> Iterate(const GroundProgram& program, size_t rounds = 2000) const {
    std::vector<T> values(program.atoms, zero);
    for (size_t first = 0; first < program.atoms; first += program.stratum_size) {
      for (size_t round = 0; round < rounds; ++round) {
        std::vector<T> next = Round(program, first, values);
        if (next == values) break;
        values = std::move(next);
      }
    }
    return values;
  }
};

double Larger(double left, double right) { return std::max(left, right); }
double Smaller(double left, double right) { return std::min(left, right); }
double Rest(double value) { return 1 - value; }

std::function<double(size_t)> Annotations(const GroundProgram& program) {
  return [&](size_t fact) { return program.facts[fact]; };
}

Engine Load(const std::string& text) {
  Engine engine;
  engine.SetMessageSink([](Severity, const std::string&) {});
  engine.LoadText(text);
  return engine;
}

std::string Atom(size_t index) { return "p(" + std::to_string(index) + ")"; }

double NumberOf(const Value& value) { return value.text.empty() ? value.number : std::stod(value.text); }

void ExpectClose(double found, double expected) {
  if (expected == 0 || std::isinf(expected)) {
    EXPECT_EQ(found, expected);
  } else {
    EXPECT_NEAR(found / expected, 1, 1e-10);
  }
}

// Asks for each atom from the last down, and in a new engine for all at once, so that tables are made in other orders.
void ExpectValues(const std::string& text, const std::string& semiring, const std::vector<double>& expected,
                  double zero = 0) {
  SCOPED_TRACE(semiring + "\n" + text);
  Engine engine = Load(text);
  for (size_t atom = expected.size(); atom-- > 0;) {
    ExpectClose(NumberOf(engine.Query(Atom(atom), {.semiring = semiring}).value), expected[atom]);
  }
  std::map<std::string, double> listed;
  for (const QueryAnswer& answer : Load(text).Query("p(X)", {.semiring = semiring}).answers) {
    listed[answer.goal] = NumberOf(answer.value);
  }
  for (size_t atom = 0; atom < expected.size(); ++atom) {
    ASSERT_EQ(listed.contains(Atom(atom)), expected[atom] != zero) << atom;
    if (expected[atom] != zero) ExpectClose(listed[Atom(atom)], expected[atom]);
  }
}

class RandomPrograms : public testing::TestWithParam<bool> {
 protected:
  static bool IsCyclic() { return GetParam(); }
};
INSTANTIATE_TEST_SUITE_P(, RandomPrograms, testing::Bool(),
                         [](const auto& test) { return test.param ? "Cyclic" : "Acyclic"; });

TEST_P(RandomPrograms, ProbIsTheLeastSolutionOfTheEquations) {
  for (uint64_t seed = 0; seed < kSeeds; ++seed) {
    const GroundProgram program = RandomProgram(seed, {IsCyclic(), seed % 2 == 0});
    const Textbook<double> sums{0, 1, Annotations(program), std::plus(), std::multiplies(), Rest};
    ExpectValues(program.Text(), "prob", sums.Iterate(program));
  }
}

TEST_P(RandomPrograms, PossIsTheMaxMinFixedPoint) {
  for (uint64_t seed = 0; seed < kSeeds; ++seed) {
    const GroundProgram program = RandomProgram(seed, {IsCyclic(), seed % 2 == 0});
    const Textbook<double> max_min{0, 1, Annotations(program), Larger, Smaller, Rest};
    ExpectValues(program.Text(), "poss", max_min.Iterate(program));
  }
}

TEST_P(RandomPrograms, CountIsInfiniteWhereTheIterationNeverSettles) {
  const auto times = [](double left, double right) { return left == 0 || right == 0 ? 0 : left * right; };
  const Textbook<double> counts{0, 1, [](size_t) { return 1; }, std::plus(), times, [](double n) { return n == 0; }};
  for (uint64_t seed = 0; seed < kSeeds; ++seed) {
    const GroundProgram program = RandomProgram(seed, {IsCyclic(), seed % 2 == 0});
    std::vector<double> expected = counts.Iterate(program, 20);
    const std::vector<double> later = counts.Iterate(program, 40);
    for (size_t atom = 0; atom < expected.size(); ++atom) {
      if (later[atom] != expected[atom]) expected[atom] = kInfinity;
    }
    ExpectValues(program.Text(), "count", expected);
  }
}

TEST_P(RandomPrograms, AModelsOwnSemiringGivesTheLeastCost) {
  for (uint64_t seed = 0; seed < kSeeds; ++seed) {
    const GroundProgram program = RandomProgram(seed, {IsCyclic(), false});
    const Textbook<double> costs{kInfinity, 0, Annotations(program), Smaller, std::plus()};
    const std::string definition =
        seed % 2 == 0 ? ":- define_semiring(cost, [zero(inf), one(0), plus(min), times(+), idempotent]).\n"
                      : ":- define_semiring(cost, [zero(inf), one(0), plus(less), times(add), idempotent]).\n"
                        "less(A, B, C) :- ( A < B -> C = A ; C = B ).\nadd(A, B, C) :- C is A + B.\n";
    ExpectValues(definition + program.Text(), "cost", costs.Iterate(program), kInfinity);
  }
}

constexpr size_t kTop = 12;
using Best = std::vector<double>;

Best KeepBest(Best values) {
  std::ranges::sort(values, std::greater());
  values.resize(std::min(values.size(), kTop));
  return values;
}

Textbook<Best> BestLists(const GroundProgram& program) {
  const auto plus = [](Best left, const Best& right) {
    left.insert(left.end(), right.begin(), right.end());
    return KeepBest(left);
  };
  const auto times = [](const Best& left, const Best& right) {
    Best products;
    for (const double x : left) {
      for (const double y : right) products.push_back(x * y);
    }
    return KeepBest(products);
  };
  const auto of = [&](size_t fact) { return Best{program.facts[fact]}; };
  return {{}, {1}, of, plus, times, [](const Best& fact) { return Best{1 - fact[0]}; }};
}

double ProductOf(const GroundProgram& program, const std::vector<std::string>& choices) {
  return std::accumulate(choices.begin(), choices.end(), 1.0, [&](double product, const std::string& choice) {
    const double probability = program.facts.at(std::stoul(choice.substr(choice.find('(') + 1)));
    return product * (choice.starts_with("\\+") ? 1 - probability : probability);
  });
}

TEST_P(RandomPrograms, ViterbiExplainsItsValueAndListsTheBestDerivations) {
  for (uint64_t seed = 0; seed < kSeeds; ++seed) {
    const GroundProgram program = RandomProgram(seed, {IsCyclic(), false, true});
    SCOPED_TRACE(program.Text());
    const std::vector<Best> expected = BestLists(program).Iterate(program);
    Engine engine = Load(program.Text());
    for (size_t atom = 0; atom < program.atoms; ++atom) {
      const QueryAnswer best = engine.Query(Atom(atom), {.semiring = "viterbi"}).answers.at(0);
      ExpectClose(best.value.number, expected[atom].empty() ? 0 : expected[atom][0]);
      if (!expected[atom].empty()) ExpectClose(ProductOf(program, best.explanation.value()), expected[atom][0]);

      const auto top = engine.Query(Atom(atom), {.semiring = "viterbi", .top = kTop}).answers.at(0).top;
      ASSERT_EQ(top.size(), expected[atom].size());
      for (size_t rank = 0; rank < top.size(); ++rank) {
        ExpectClose(top[rank].value.number, expected[atom][rank]);
        ExpectClose(ProductOf(program, top[rank].choices), expected[atom][rank]);
      }
    }
  }
}

// Whether each atom holds when just these facts do.
std::vector<double> TruthIn(const GroundProgram& program, const std::function<double(size_t fact)>& holds) {
  return Textbook<double>{0, 1, holds, Larger, Smaller, Rest}.Iterate(program);
}

TEST_P(RandomPrograms, PossIsTheHighestLevelWhoseFactsProveTheAtom) {
  for (uint64_t seed = 0; seed < kSeeds; ++seed) {
    const GroundProgram program = RandomProgram(seed + kSeeds, {IsCyclic(), false});
    std::vector<double> expected(program.atoms);
    for (const double level : program.facts) {
      const auto truth = TruthIn(program, [&](size_t fact) { return program.facts[fact] >= level; });
      for (size_t atom = 0; atom < program.atoms; ++atom) expected[atom] = Larger(expected[atom], truth[atom] * level);
    }
    ExpectValues(program.Text(), "poss", expected);
  }
}

// A decision diagram: each atom tests a fact of its own, then a lower atom or its negation. So it meets what prob
// assumes.
GroundProgram RandomDecisions(uint64_t seed) {
  std::mt19937_64 random(seed);
  GroundProgram program;
  program.atoms = 7;
  for (size_t head = 0; head < program.atoms; ++head) {
    const size_t fact = program.NewFact(static_cast<double>(1 + random() % 99) / 100);
    for (const bool is_negated : {false, true}) {
      if (head == 0 && is_negated) continue;
      Rule rule{head, {{true, is_negated, fact}}};
      if (head != 0) rule.body.push_back({false, random() % 2 == 0, random() % head});
      program.rules.push_back(rule);
    }
  }
  return program;
}

TEST(RandomDecisions, ProbIsTheWeightOfTheWorlds) {
  for (uint64_t seed = 0; seed < kSeeds; ++seed) {
    const GroundProgram program = RandomDecisions(seed);
    std::vector<double> expected(program.atoms);
    for (uint64_t world = 0; world >> program.facts.size() == 0; ++world) {
      const auto holds = [&](size_t fact) { return (world >> fact & 1U) != 0; };
      double weight = 1;
      for (size_t i = 0; i < program.facts.size(); ++i) weight *= holds(i) ? program.facts[i] : 1 - program.facts[i];
      const std::vector<double> truth = TruthIn(program, holds);
      for (size_t atom = 0; atom < program.atoms; ++atom) expected[atom] += weight * truth[atom];
    }
    ExpectValues(program.Text(), "prob", expected);
  }
}

// The three recursions share their tables in different ways, and must all give the matrix of Floyd and Warshall.
TEST(RandomGraphs, LeftRightAndDoubleRecursionFindTheBestPaths) {
  constexpr size_t kNodes = 9;
  for (uint64_t seed = 0; seed < 10; ++seed) {
    std::mt19937_64 random(seed);
    std::string text =
        "left(X,Y) :- edge(X,Y).    left(X,Y) :- left(X,Z), edge(Z,Y).\n"
        "right(X,Y) :- edge(X,Y).   right(X,Y) :- edge(X,Z), right(Z,Y).\n"
        "double(X,Y) :- edge(X,Y).  double(X,Y) :- double(X,Z), double(Z,Y).\n";
    Matrix best(kNodes, std::vector<double>(kNodes));
    for (size_t edge = 0; edge < 2 * kNodes; ++edge) {
      const size_t from = random() % kNodes;
      const size_t to = random() % kNodes;
      const std::string weight = "0." + std::to_string(10 + random() % 90);
      best[from][to] = Larger(best[from][to], std::stod(weight));
      text += weight + "::edge(" + std::to_string(from) + "," + std::to_string(to) + ").\n";
    }
    for (size_t via = 0; via < kNodes; ++via) {
      for (std::vector<double>& row : best) {
        for (size_t to = 0; to < kNodes; ++to) row[to] = Larger(row[to], row[via] * best[via][to]);
      }
    }
    SCOPED_TRACE(text);
    Engine engine = Load(text);
    for (const std::string name : {"left", "right", "double"}) {
      Matrix found(kNodes, std::vector<double>(kNodes));
      for (const QueryAnswer& answer : engine.Query(name + "(X,Y)", {.semiring = "viterbi"}).answers) {
        found.at(answer.goal[name.size() + 1] - '0').at(answer.goal[name.size() + 3] - '0') = answer.value.number;
      }
      for (size_t i = 0; i < kNodes * kNodes; ++i)
        ExpectClose(found[i / kNodes][i % kNodes], best[i / kNodes][i % kNodes]);
    }
  }
}

}  // namespace
}  // namespace pvm::random_programs_test
