// MPE, MAP, decisions and cplint's forms of them, against the enumeration of worlds and dynamic programs.
#include <gmock/gmock.h>

#include <array>
#include <cmath>
#include <map>
#include <string>
#include <vector>

#include "tests/lib/tasks/random_model.h"

namespace pvm::best_world_test {
namespace {

using test::ErrorFrom;
using test::QuietEngine;
using test::RandomModel;
using testing::AllOf;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Pair;
using Literals = std::vector<RandomModel::Literal>;
using World = RandomModel::World;

constexpr uint32_t kSeeds = 60;

// The greatest sum of the weights of the worlds that share a key, among those in which the evidence holds.
template <class Key>
double GreatestSum(const RandomModel& model, const Literals& evidence, Key key) {
  std::map<World, double> sums;
  model.ForEachWorld([&](const World& world, double weight) {
    const uint32_t truths = model.TruthsIn(world);
    if (RandomModel::AllHold(evidence, truths)) sums[key(world, truths)] += weight;
  });
  double greatest = 0;
  for (const auto& [each, sum] : sums) greatest = std::max(greatest, sum);
  return greatest;
}

World Masked(World world, const std::vector<bool>& is_kept) {
  for (size_t index = 0; index < world.size(); ++index) world[index] = is_kept[index] ? world[index] : 0;
  return world;
}

std::string Binding(Engine& engine, const std::string& goal, const std::string& variable) {
  std::string text = "failed";
  engine.Solve(goal, [&](const Bindings& bindings) {
    text = std::ranges::find(bindings, variable, &Bindings::value_type::first)->second;
    return false;
  });
  return text;
}

TEST(Mpe, AgreesWithTheEnumeratedWorlds) {
  size_t possible = 0;
  for (uint32_t seed = 0; seed < kSeeds; ++seed) {
    RandomModel model(seed);
    const Literals evidence = {model.AnyLiteral(), model.AnyLiteral()};
    const RandomModel::Literal query{model.Below(RandomModel::kAtoms)};
    Engine engine = QuietEngine(model.Text() + RandomModel::EvidenceText(evidence));
    const double given = model.Mass(evidence);
    if (given == 0) {
      EXPECT_THAT(ErrorFrom([&] { engine.Mpe(); }), HasSubstr("the evidence has probability zero")) << seed;
      continue;
    }
    ++possible;
    const std::vector<bool> range = model.RangeOf({evidence[0], evidence[1], query});
    const WorldResult found = engine.Mpe({query.Text()});
    const auto in_range = [&](const World& world, uint32_t /*truths*/) { return Masked(world, range); };
    EXPECT_NEAR(found.value.number, GreatestSum(model, evidence, in_range), 1e-12) << seed;
    EXPECT_NEAR(found.posterior, found.value.number / given, 1e-12) << seed;
    ASSERT_EQ(found.atoms.size(), 1);
    const Literals with_query = {evidence[0], evidence[1], {query.atom, found.atoms[0].second}};
    EXPECT_NEAR(found.value.number, GreatestSum(model, with_query, in_range), 1e-12) << seed;
  }
  EXPECT_GT(possible, kSeeds / 3);
}

TEST(Mpe, TakesEachHeadAsAnOutcomeAndEachTrialInReach) {
  const WorldResult world = QuietEngine(R"(
    values(die, [1, 2, 3]).
    :- set_sw(die, [0.2, 0.5, 0.3]).
    0.35::go(left); 0.4::go(right); 0.25::go(back).
    lost :- \+ go(left), \+ msw(die, first, 2).
    evidence(lost).
  )")
                                .Mpe({"go(_)"});
  EXPECT_NEAR(world.value.number, 0.4 * 0.3, 1e-15);
  EXPECT_THAT(world.choices.value_or(std::vector<std::string>()), ElementsAre("go(right)", "msw(die,first,3)"));
  EXPECT_THAT(world.atoms, ElementsAre(Pair("go(back)", false), Pair("go(left)", false), Pair("go(right)", true)));
}

TEST(Mpe, DoesNotUnderflow) {
  const WorldResult world = QuietEngine("0.1::on(_). evidence(on(I)) :- between(1, 500, I).").Mpe();
  EXPECT_NEAR(world.value.log, 500 * std::log(0.1), 1e-9);
  EXPECT_NEAR(world.posterior, 1, 1e-12);
}

TEST(Map, AgreesWithTheEnumeratedWorlds) {
  for (uint32_t seed = 0; seed < kSeeds; ++seed) {
    RandomModel model(seed);
    const Literals evidence = {model.AnyLiteral()};
    if (model.Mass(evidence) == 0) continue;
    uint32_t asked = 0;
    std::vector<std::string> goals;
    while (goals.size() < 4) {
      const RandomModel::Literal query{model.Below(RandomModel::kAtoms)};
      asked |= 1U << query.atom;
      goals.push_back(query.Text());
    }
    const WorldResult found = QuietEngine(model.Text() + RandomModel::EvidenceText(evidence)).Map(goals);
    const auto by_truths = [&](const World& /*world*/, uint32_t truths) { return World{truths & asked}; };
    EXPECT_NEAR(found.value.number, GreatestSum(model, evidence, by_truths), 1e-12) << seed;
    EXPECT_NEAR(found.posterior, found.value.number / model.Mass(evidence), 1e-12) << seed;
    Literals chosen = evidence;
    for (const auto& [atom, is_true] : found.atoms) chosen.push_back({atom.back() - '0', is_true});
    EXPECT_NEAR(found.value.number, model.Mass(chosen), 1e-12) << seed;
  }
}

TEST(Map, OfAllTheStatesOfAChainIsItsViterbiPath) {
  constexpr int kSteps = 60;
  std::array<double, 2> best = {0.6, 0.4};
  for (int step = 1; step <= kSteps; ++step) {
    const bool is_seen = step % 7 < 3;
    best = {std::max(best[0] * 0.8, best[1] * 0.3) * (is_seen ? 0.9 : 0.1),
            std::max(best[0] * 0.2, best[1] * 0.7) * (is_seen ? 0.25 : 0.75)};
  }
  const WorldResult found = QuietEngine(R"(
    0.6::at(0, up); 0.4::at(0, down).
    0.8::at(T, up); 0.2::at(T, down) :- T > 0, S is T - 1, at(S, up).
    0.3::at(T, up); 0.7::at(T, down) :- T > 0, S is T - 1, at(S, down).
    0.9::seen(T) :- at(T, up).
    0.25::seen(T) :- at(T, down).
    evidence(seen(T), Truth) :- between(1, 60, T), ( T mod 7 < 3 -> Truth = true ; Truth = false ).
    query(at(T, _)) :- between(0, 60, T).
  )")
                                .Map();
  EXPECT_NEAR(found.value.log, std::log(std::max(best[0], best[1])), 1e-10);
  EXPECT_EQ(found.atoms.size(), 2 * (kSteps + 1));
}

TEST(Decide, AgreesWithTheEnumeratedStrategies) {
  for (uint32_t seed = 0; seed < 2 * kSeeds; ++seed) {
    RandomModel model(seed, /*has_decisions=*/true);
    const Literals evidence = seed % 2 == 0 ? Literals() : Literals{model.AnyLiteral()};
    std::string text = model.Text() + RandomModel::EvidenceText(evidence);
    std::vector<std::pair<RandomModel::Literal, int>> utilities;
    for (int index = 0; index < 5; ++index) {
      const auto& [literal, amount] = utilities.emplace_back(model.AnyLiteral(), 5 * model.Below(20) - 50 + index);
      text += "utility(" + literal.Text() + ", " + std::to_string(amount) + ").\n";
    }
    std::vector<bool> is_decision;
    for (const RandomModel::Clause& clause : model.clauses) is_decision.push_back(clause.is_decision);
    std::map<World, std::pair<double, double>> strategies;  // the mass of the evidence, and the utility within it
    model.ForEachWorld([&](const World& world, double weight) {
      const uint32_t truths = model.TruthsIn(world);
      if (weight == 0 || !RandomModel::AllHold(evidence, truths)) return;
      auto& [mass, earned] = strategies[Masked(world, is_decision)];
      mass += weight;
      for (const auto& [literal, amount] : utilities) earned += literal.HoldsIn(truths) ? weight * amount : 0;
    });
    Engine engine = QuietEngine(text);
    if (strategies.empty()) {
      EXPECT_THAT(ErrorFrom([&] { engine.Decide(); }), HasSubstr("under every strategy")) << seed;
      continue;
    }
    double best = -1e9;
    for (const auto& [strategy, sums] : strategies) best = std::max(best, sums.second / sums.first);
    EXPECT_NEAR(engine.Decide().utility, best, 1e-10) << seed;
  }
}

// Each site pays by itself, and suffers from its neighbour.
TEST(Decide, SolvesALongChainOfNeighbours) {
  std::array<double, 2> best = {0, -1e9};
  for (int site = 1; site <= 200; ++site) {
    const double gain = 0.7 * (site % 5 + 3) - 2;
    best = {std::max(best[0], best[1]), gain + std::max(best[0], best[1] - 0.4 * 6)};
  }
  const DecisionResult decided = QuietEngine(R"(
    site(I) :- between(1, 200, I).
    ?::open(I) :- site(I).
    0.7::sells(I) :- open(I).
    0.4::clash(I) :- open(I), J is I - 1, open(J).
    utility(open(I), -2) :- site(I).
    utility(sells(I), I mod 5 + 3) :- site(I).
    utility(clash(I), -6) :- site(I).
  )")
                                     .Decide();
  EXPECT_NEAR(decided.utility, std::max(best[0], best[1]), 1e-9);
}

// No decision sees the state, which all earlier ones have shaped. The oracle tries each time for the last repair.
TEST(Decide, SolvesALongChainWithAHiddenState) {
  constexpr int kDays = 120;
  std::vector<double> best(kDays + 2, 0);  // from a day on which the machine is new
  for (int day = kDays; day >= 0; --day) {
    double earned = 0;
    double works = 1;
    best[day] = -1e9;
    for (int next = day + 1; next <= kDays + 1; ++next, works *= 0.9) {
      earned += next > 1 ? 10 * works : 0;
      best[day] = std::max(best[day], earned + (next <= kDays ? best[next] - 12 : 0));
    }
  }
  const DecisionResult decided = QuietEngine(R"(
    day(T) :- between(1, 120, T).
    ?::renew(T) :- day(T).
    works(0).
    works(T) :- renew(T).
    0.9::works(T) :- T > 0, S is T - 1, works(S).
    utility(works(T), 10) :- day(T).
    utility(renew(T), -12) :- day(T).
  )")
                                     .Decide();
  EXPECT_NEAR(decided.utility, best[0], 1e-8);
}

// Here a decision only shifts the odds, so that no two plans lead to the same belief.
TEST(Decide, AgreesWithEveryPlanForANoisyChain) {
  constexpr int kDays = 12;
  double best = -1e9;
  for (uint32_t plan = 0; plan < 1U << kDays; ++plan) {
    double fit = 0.5;
    double earned = 0;
    for (int day = 1; day <= kDays; ++day) {
      const bool trains = (plan >> (day - 1) & 1U) != 0;
      fit = 1 - (1 - 0.85 * fit) * (trains ? 0.7 : 1);
      earned += 3 * fit - (trains ? 1 + day % 3 * 0.2 : 0);
    }
    best = std::max(best, earned);
  }
  const DecisionResult decided = QuietEngine(R"(
    day(T) :- between(1, 12, T).
    ?::train(T) :- day(T).
    0.5::fit(0).
    0.85::fit(T) :- T > 0, S is T - 1, fit(S).
    0.3::fit(T) :- train(T).
    utility(fit(T), 3) :- day(T).
    utility(train(T), -1 - T mod 3 * 0.2) :- day(T).
  )")
                                     .Decide();
  EXPECT_NEAR(decided.utility, best, 1e-10);
}

// Each advertisement reaches several markets, so no order of the choices is narrow.
TEST(Decide, SolvesAWideNetworkOfFewDecisions) {
  constexpr int kAdverts = 9;
  constexpr int kMarkets = 14;
  const auto reaches = [](int advert, int market) { return (advert * market + advert + 2 * market) % 5 < 3; };
  std::string text = "?::run(_).\n";
  for (int advert = 0; advert < kAdverts; ++advert) {
    text += "utility(run(" + std::to_string(advert) + "), -" + std::to_string(3 + advert % 4) + ").\n";
    for (int market = 0; market < kMarkets; ++market) {
      if (reaches(advert, market))
        text += "0.3::won(" + std::to_string(market) + ") :- run(" + std::to_string(advert) + ").\n";
    }
  }
  double best = 0;
  for (uint32_t plan = 0; plan < 1U << kAdverts; ++plan) {
    double utility = 0;
    std::vector<double> lost(kMarkets, 1);
    for (int advert = 0; advert < kAdverts; ++advert) {
      if ((plan >> advert & 1U) == 0) continue;
      utility -= 3 + advert % 4;
      for (int market = 0; market < kMarkets; ++market) lost[market] *= reaches(advert, market) ? 0.7 : 1;
    }
    for (const double chance : lost) utility += 4 * (1 - chance);
    best = std::max(best, utility);
  }
  EXPECT_NEAR(QuietEngine(text + "utility(won(_), 4).").Decide().utility, best, 1e-10);
}

TEST(Decide, LeavesAUselessDecisionAndTakesOneOfADisjunction) {
  const DecisionResult decided = QuietEngine(R"(
    ?::hum.  ?::pay(cash); ?::pay(card).
    utility(hum, 0).  utility(pay(cash), -3).  utility(pay(card), -1).
  )")
                                     .Decide();
  EXPECT_EQ(decided.utility, -1);
  EXPECT_THAT(decided.strategy, ElementsAre("pay(card)"));
}

TEST(Searches, NameWhatIsWrong) {
  const auto decide = [](const std::string& model) { return ErrorFrom([&] { QuietEngine(model).Decide(); }); };
  EXPECT_THAT(decide("?::a."), HasSubstr("no utility"));
  EXPECT_THAT(decide("?::a.\nutility(a, much)."), AllOf(HasSubstr("model.pl:2"), HasSubstr("utility(a,much)")));
  EXPECT_THAT(decide("?::a.\nutility(b, 1)."), AllOf(HasSubstr("model.pl:2"), HasSubstr("b/0")));
  EXPECT_THAT(decide("?::a; 0.5::b."), HasSubstr("must all be decisions"));
  EXPECT_THAT(ErrorFrom([] { QuietEngine("\n?::a.").Query("a"); }),
              AllOf(HasSubstr("model.pl:2"), HasSubstr("pvm decide")));
  EXPECT_THAT(ErrorFrom([] { QuietEngine("?::a.").Sample("a", 1); }), HasSubstr("pvm decide"));
  EXPECT_THAT(ErrorFrom([] { QuietEngine("0.5::a.").Map(); }), HasSubstr("needs queries"));
  EXPECT_THAT(ErrorFrom([] { QuietEngine("0.5::a.").Mpe(); }), HasSubstr("nothing to explain"));
  EXPECT_THAT(ErrorFrom([] { QuietEngine("(X, gaussian(0, 1))::x(X). a :- x(X), X > 0.").Mpe({"a"}); }),
              HasSubstr("continuous fact"));
}

TEST(Cplint, MapAgreesWithTheEnumeratedWorlds) {
  for (uint32_t seed = 0; seed < kSeeds; ++seed) {
    RandomModel model(seed);
    const Literals goal = {model.AnyLiteral()};
    if (model.Mass(goal) == 0) continue;
    std::vector<bool> is_marked = model.RangeOf(goal);
    size_t last = SIZE_MAX;
    const auto is_asked = [&](size_t clause) { return (clause + seed) % 3 != 0; };
    Engine engine = QuietEngine(model.Text([&](size_t clause, const std::string& number) {
      return std::exchange(last, clause) != clause && is_asked(clause) ? "map_query " + number : number;
    }));
    for (size_t clause = 0; clause < is_marked.size(); ++clause)
      is_marked[clause] = is_marked[clause] && is_asked(clause);
    const auto marked = [&](const World& world, uint32_t /*truths*/) { return Masked(world, is_marked); };
    EXPECT_NEAR(std::stod(Binding(engine, "map(" + goal[0].Text() + ", P, _)", "P")), GreatestSum(model, goal, marked),
                1e-12)
        << seed;
  }
}

TEST(Cplint, ViterbiFindsAConsistentProofAndDefeatsWhatIsNegated) {
  Engine engine = QuietEngine(R"(
    bus:0.7 ; tram:0.2.
    strike:0.1 ; fog:0.6.
    arrives(early) :- bus, tram.
    arrives(late) :- bus, bus, \+ strike.
    arrives(never) :- strike.
  )");
  EXPECT_EQ(Binding(engine, "viterbi(arrives(When), _, _)", "When"), "late");
  EXPECT_NEAR(std::stod(Binding(engine, "viterbi(arrives(_), P, _)", "P")), 0.7 * 0.6, 1e-15);
  EXPECT_EQ(Binding(engine, "viterbi(arrives(_), _, [rule(0, A, _, []), rule(1, B, _, [])]), X = A-B", "X"), "bus-fog");
  EXPECT_EQ(Binding(engine, "viterbi(arrives(early), P, _)", "P"), "failed");
}

TEST(Cplint, SolvesDecisionsWithItsArrow) {
  Engine engine = QuietEngine(
      ":- begin_lpad. ? :: buy(X) :- item(X). item(1). item(2). buy(X) => 3 - 2*X :- item(X). :- end_lpad.");
  EXPECT_EQ(Binding(engine, "dt_solve(S, U), X = S-U", "X"), "[[buy(1)]]-1.0");
}

}  // namespace
}  // namespace pvm::best_world_test
