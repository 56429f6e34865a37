// learn --evidence: its updates against EM over the enumerated worlds, its files, and the program that it writes.
#include <gmock/gmock.h>

#include <cmath>
#include <fstream>
#include <numeric>
#include <string>
#include <vector>

#include "tests/lib/tasks/random_model.h"

namespace pvm::clauses_test {
namespace {

using test::ErrorFrom;
using test::QuietEngine;
using test::RandomModel;
using testing::AllOf;
using testing::DoubleNear;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::Not;
using testing::Pointwise;
using Literals = std::vector<RandomModel::Literal>;

std::string Saved(const std::string& name, const std::string& text) {
  const std::string test = testing::UnitTest::GetInstance()->current_test_info()->name();
  std::string path = testing::TempDir() + test + "_" + name;
  std::ofstream(path, std::ios::binary) << text;
  return path;
}

LearnResult Fit(Engine& engine, const std::string& path, size_t updates = 1, size_t threads = 1) {
  return engine.Learn({.max_iterations = updates, .tolerance = 0, .threads = threads, .evidence_files = {path}});
}

std::vector<double> AllProbabilities(const LearnResult& result) {
  std::vector<double> all;
  for (const ClauseParameters& clause : result.clauses.value_or(std::vector<ClauseParameters>())) {
    all.insert(all.end(), clause.probabilities.begin(), clause.probabilities.end());
  }
  return all;
}

TEST(LearnedClauses, AnUpdateIsExactEm) {
  for (uint32_t seed = 0; seed < 25; ++seed) {
    RandomModel model(seed);
    std::string file;
    double log_likelihood = 0;
    size_t skipped = 0;
    std::vector<std::vector<double>> counts;
    for (const RandomModel::Clause& clause : model.clauses) counts.emplace_back(clause.OutcomeCount());
    const size_t example_count = seed % 5 == 0 ? 1 : 8;
    for (size_t example = 0; example < example_count; ++example) {
      Literals seen(1 + model.Below(3));
      for (RandomModel::Literal& literal : seen) literal = model.AnyLiteral();
      file += RandomModel::EvidenceText(seen) + "---\n";
      const double mass = model.Mass(seen);
      skipped += mass == 0 ? 1 : 0;
      if (mass == 0) continue;
      log_likelihood += std::log(mass);
      const std::vector<bool> range = model.RangeOf(seen);
      model.ForEachWorld([&](const RandomModel::World& world, double weight) {
        const uint32_t truths = model.TruthsIn(world);
        for (size_t index = 0; index < world.size() && RandomModel::AllHold(seen, truths); ++index) {
          if (range[index] && RandomModel::AllHold(model.clauses[index].body, truths))
            counts[index][world[index]] += weight / mass;
        }
      });
    }
    if (skipped == example_count) continue;
    std::vector<double> expected;
    for (size_t index = 0; index < counts.size(); ++index) {
      const std::vector<double>& start = model.clauses[index].probabilities;
      const double total = std::accumulate(counts[index].begin(), counts[index].end(), 0.0);
      for (size_t head = 0; head < start.size(); ++head)
        expected.push_back(total > 0 ? counts[index][head] / total : start[head]);
    }
    Engine engine =
        QuietEngine(model.Text([](size_t /*clause*/, const std::string& number) { return "t(" + number + ")"; }));
    const LearnResult result = Fit(engine, Saved("seen.ev", file));
    EXPECT_NEAR(result.trace.front(), log_likelihood, 1e-10) << seed;
    EXPECT_EQ(result.skipped, skipped) << seed;
    EXPECT_THAT(AllProbabilities(result), Pointwise(DoubleNear(1e-9), expected)) << seed;
  }
}

TEST(LearnedClauses, GiveTheSameFitOnAnyNumberOfThreads) {
  std::string table = "sign(1)";
  for (int sign = 2; sign <= 9; ++sign) table += ",sign(" + std::to_string(sign) + ")";
  std::mt19937 random(1);
  for (int cell = 0; cell < 9 * 500; ++cell) table += (cell % 9 == 0 ? "\n" : ",") + std::to_string(random() % 2);
  const std::string path = Saved("signs.csv", table);
  const auto fit = [&](size_t threads) {
    Engine engine = QuietEngine("t(_)::ill. t(_, S)::sign(S) :- ill. t(_)::sign(_).");
    return AllProbabilities(Fit(engine, path, 2, threads));
  };
  EXPECT_EQ(fit(1).size(), 11);
  EXPECT_EQ(fit(1), fit(3));
}

TEST(LearnedClauses, ReadATableAsPandasAndSpreadsheetsSaveIt) {
  const std::string model = "t(0.5)::size(1); t(0.5)::size(2). t(0.5)::near(a, b) :- size(2).";
  for (const std::string table :
       {"size(_),\"near(a,b)\"\n1,false\n2,true\n2,\n,1\n2,0\n",
        "\xEF\xBB\xBF,size(_),near(a,b)\r\n0,1.0,False\r\n1,2.0,True\r\n2,2.0,\r\n3,,1.0\r\n4,2.0,0.0\r\n",
        "sep=;\nsize(_);near(a,b)\n1;FALSE\n2;TRUE\n2;NA\n?;TRUE\n\n2;FALSE"}) {
    Engine engine = QuietEngine(model);
    EXPECT_THAT(AllProbabilities(Fit(engine, Saved("rows.csv", table))),
                Pointwise(DoubleNear(1e-12), {0.2, 0.8, 2.0 / 3}))
        << table;
  }
}

TEST(LearnedClauses, NameTheLineOfAFault) {
  const auto error = [](const std::string& name, const std::string& text) {
    Engine engine = QuietEngine("t(_)::a. b :- a.");
    return ErrorFrom([&] { Fit(engine, Saved(name, text)); });
  };
  EXPECT_THAT(error("e.csv", "a,b\n1,1\n0,maybe\n"), AllOf(HasSubstr("e.csv:3"), HasSubstr("maybe")));
  EXPECT_THAT(error("e.csv", "a,b\n1,1,1\n"), HasSubstr("e.csv:2"));
  EXPECT_THAT(error("e.csv", "a,Rain\n1,1\n"), AllOf(HasSubstr("e.csv:1"), HasSubstr("Rain")));
  EXPECT_THAT(error("e.csv", "a,c\n1,1\n"), AllOf(HasSubstr("e.csv:2"), HasSubstr("c/0")));
  EXPECT_THAT(error("e.csv", "a,b\n"), HasSubstr("no examples"));
  EXPECT_THAT(error("e.ev", "evidence(a).\n---\nevidence(a, yes).\n"), HasSubstr("e.ev:3"));
  EXPECT_THAT(error("e.ev", "evidence(a).\n---\nevidence(a\n---\nevidence(b).\n"), HasSubstr("e.ev:"));
  EXPECT_THAT(error("e.ev", "evidence(a).\nevidence(\\+ b).\n"),
              AllOf(HasSubstr("e.ev:1"), HasSubstr("probability zero")));
  EXPECT_THAT(ErrorFrom([] { QuietEngine("t(_)::a.").Query("a"); }), HasSubstr("pvm learn"));
}

TEST(LearnedClauses, WriteAProgramThatGivesWhatTheEngineKeeps) {
  const std::string part = Saved("part.pl", "bird(wren). bird(owl). bird('Téal').\n/* é */ t(_)::dawn. % kept\n");
  Engine engine;
  engine.LoadFile(Saved("main.pl", ":- consult('" + part + "').\n% Who sings.\n" + R"(
    t(0.25, B)::sings(B) :- bird(B), dawn.
    nests(B):t(0.3) ; flies(B):0.5 :- bird(B), \+ sings(B).
    all :- sings(owl), sings('Téal'), nests(wren).
  )"));
  const std::string path = Saved("seen.ev",
                                 "evidence(sings(owl)).\nevidence(nests(wren)).\n---\nevidence(dawn, false).\n"
                                 "---\nevidence(sings(owl), false).\nevidence(flies(wren), false).\n");
  const LearnResult result = Fit(engine, path, 3);
  std::vector<std::string> clauses;
  for (const ClauseParameters& each : result.clauses.value_or(std::vector<ClauseParameters>()))
    clauses.push_back(each.clause);
  EXPECT_THAT(clauses, ElementsAre("sings(owl):-bird(owl),dawn", "sings(wren):-bird(wren),dawn",
                                   "nests(A);flies(A):-bird(A),\\+sings(A)", "dawn"));
  EXPECT_THAT(result.parameter_file,
              AllOf(HasSubstr("% Who sings."), HasSubstr("/* é */ 0."), HasSubstr("::dawn. % kept"),
                    Not(HasSubstr("t(")), Not(HasSubstr("consult"))));
  EXPECT_EQ(QuietEngine(result.parameter_file).Query("all").value.number, engine.Query("all").value.number);
  EXPECT_GT(engine.Query("all").value.number, 0);
}

TEST(LearnedClauses, AStartThatTheBodyBindsGivesAParameterForEachValueAndNoOther) {
  Engine engine = QuietEngine("p(1, 0.2). p(2, 0.7). t(P)::a(X) :- p(X, P).");
  EXPECT_THAT(AllProbabilities(Fit(engine, Saved("starts.csv", "a(1),a(2)\n1,0\n1,1\n0,0\n"))),
              Pointwise(DoubleNear(1e-12), {2.0 / 3, 1.0 / 3}));
}

}  // namespace
}  // namespace pvm::clauses_test
