// Leaving dead arguments out of the tables saves tables, and never changes a value.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <cmath>
#include <random>

#include "lib/engine.h"

namespace pvm::dead_arguments_test {
namespace {

using testing::ElementsAre;
using testing::IsEmpty;

constexpr std::string_view kCoin = "values(c,[h,t]). :- set_sw(c,[0.3,0.7]).\n";

TEST(DeadArguments, AnHmmThatCarriesItsPathTakesOneTableForEachStateAndPosition) {
  Engine engine;
  engine.LoadText(R"(
    go(N) :- length(Letters, N), maplist(=(a), Letters), assertz(letters(Letters)).
    hmm :- letters(Letters), hmm(q1, [], _, Letters).
    hmm(end, Path, Path, []).
    hmm(Q, Seen, Path, [L|Ls]) :- Q \= end, next(Q, R, Seen), letter(Q, L, Seen), hmm(R, [Q|Seen], Path, Ls).
    next(_,q1,_):1/3; next(_,q2,_):1/3; next(_,end,_):1/3.
    letter(_,a,_):0.25; letter(_,c,_):0.75.
    :- go(500).)");
  const double log = engine.Query("hmm", {.semiring = "prob"}).value.log;
  EXPECT_NEAR(log, 500 * std::log(0.25) + 499 * std::log(2.0 / 3) + std::log(1.0 / 3), 1e-9);
  EXPECT_LT(engine.GetStatistics().tables, 1600);
  EXPECT_THAT(engine.GetStatistics().dead_arguments, ElementsAre("hmm/4 argument 2", "hmm/4 argument 3"));
}

TEST(DeadArguments, APathThatIsBuiltOnTheWayOutIsDeadOnlyIfNobodySeesIt) {
  const std::string model = std::string(kCoin) + R"(
    walk(N, Path) :- ( N =:= 0 -> Path = [] ; msw(c, X), Path = [X|Rest], M is N - 1, walk(M, Rest) ).)";
  Engine summed;
  summed.LoadText(model);
  EXPECT_TRUE(summed.Run("prob(walk(200, _), P), abs(P - 1) < 1.0e-9"));
  Engine shown;
  shown.LoadText(model);
  EXPECT_EQ(shown.Query("walk(3, Path)").answers.size(), 8);
  EXPECT_THAT(shown.GetStatistics().dead_arguments, IsEmpty());
}

TEST(DeadArguments, DerivationsThatDifferOnlyInADeadArgumentStillAddUp) {
  Engine engine;
  engine.LoadText(std::string(kCoin) + R"(
    p :- member(X, [1,2]), e(2, X).
    e(0, _).
    e(N, X) :- N > 0, msw(c, h), M is N - 1, e(M, X).)");
  EXPECT_NEAR(engine.Query("p").value.number, 2 * 0.09, 1e-12);
  EXPECT_TRUE(engine.Run("prob(p, P), abs(P - 0.18) < 1.0e-12"));
}

// Recursive clauses that pass two more arguments around at random: some are dead, and some decide what succeeds.
std::string RandomProgram(std::mt19937_64& random) {
  const auto pick = [&](std::initializer_list<const char*> texts) {
    return std::string(texts.begin()[random() % texts.size()]);
  };
  const auto term = [&] { return pick({"A", "A", "B", "B", "C", "_", "[]", "[X|A]", "[X|B]", "[X|C]", "h"}); };
  const auto head = [&] { return pick({"A,B", "A,B", "A,B", "A,A", "A,[X|B]", "_,B", "[],B", "A,[]"}); };
  std::string text(kCoin);
  text += "p(0," + head() + ").\n";
  for (uint64_t count = 1 + random() % 2; count-- > 0;) {
    text += "p(N," + head() + ") :- N > 0, M is N - 1, msw(c,X), ";
    text += pick({"true", "true", "C = [X|A]", "(X = h ; C = t)", "(X == h -> C = A ; C = [X|A])", "A \\== []"});
    text += ", p(M," + term();
    text += "," + term() + ").\n";
  }
  return text + "go :- p(3," + pick({"[],_", "[],_", "_,_", "[],[h|_]", "P,P"}) + ").\n";
}

TEST(DeadArguments, RandomProgramsHaveTheSameValueWithThemAndWithout) {
  int with_dead_arguments = 0;
  for (uint64_t seed = 0; seed < 200; ++seed) {
    std::mt19937_64 random(seed);
    const std::string text = RandomProgram(random);
    Engine engine;
    engine.SetMessageSink([](Severity, const std::string&) {});  // overlapping clauses draw a warning
    engine.LoadText(text);
    double kept = 0;
    try {
      // Hindsight shows goals, so it keeps every argument.
      kept = engine.Query("go", {.hindsight = "go"}).value.number;
    } catch (const Error& error) {
      EXPECT_THAT(error.what(), testing::HasSubstr("cyclic")) << text;
      continue;
    }
    EXPECT_NEAR(engine.Query("go").value.number, kept, 1e-12) << text;
    with_dead_arguments += engine.GetStatistics().dead_arguments.empty() ? 0 : 1;
  }
  EXPECT_GT(with_dead_arguments, 10);
}

}  // namespace
}  // namespace pvm::dead_arguments_test
