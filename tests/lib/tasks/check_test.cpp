// What pvm check finds, and which semiring a query gets in a program that has real variables elsewhere.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <string>

#include "lib/engine.h"
#include "tests/goal_rows.h"

namespace pvm::check_test {
namespace {

using testing::AllOf;
using testing::HasSubstr;

std::string FindingsOf(const std::string& model, const std::string& query) {
  Engine engine = Loaded(model);
  engine.SetMessageSink([](Severity, const std::string&) {});
  std::string text;
  for (const Fault& fault : engine.Check({query})) text += fault.cause + "\n";
  return text;
}

TEST(Check, AnOutcomeThatItsSwitchLacks) {
  const std::string switches = "values(s(a), [x, f(1)]). values(s(_), [1-6]). q :- msw(s(_), _).";
  for (const char* goal : {"msw(s(a), y)", "msw(s(a), 3)", "msw(s(b), 1, 7)", "msw(s(_), g(_))"}) {
    EXPECT_THAT(FindingsOf(switches + " p :- " + goal + ".", "true"), HasSubstr("has no outcome")) << goal;
  }
  for (const char* goal : {"msw(s(a), f(_))", "msw(s(b), 6)", "msw(s(_), x)", "msw(s(_), 2)"}) {
    EXPECT_EQ(FindingsOf(switches + " p :- " + goal + ".", "true"), "") << goal;
  }
  EXPECT_THAT(FindingsOf("values(r, real). p :- msw(r, high).", "true"), HasSubstr("has no outcome high"));
  EXPECT_EQ(FindingsOf("values(s, L) :- L = [a]. p :- msw(s, a).", "true"), "");
}

TEST(Check, ATrialThatIsDrawnTwice) {
  const std::string model = R"(
    values(r, real).  values(c, [h,t]).
    :- set_sw(r, norm(0, 1)).
    draw(I, X) :- msw(r, I, X).
    walk(0, X) :- draw(0, X).
    walk(N, X) :- N > 0, M is N - 1, walk(M, Y), draw(N, E), ( msw(c, N, h), {X = Y + E} ; msw(c, N, t), {X = Y - E} ).
    direct(Z) :- msw(r, 1, X), msw(r, 1, Y), {Z = X + Y}.
    deep(Z) :- walk(2, X), draw(1, Y), {Z = X + Y}.
    coin(X) :- msw(c, 1, h), walk(1, X).
    fresh(Z) :- msw(r, X), msw(r, Y), {Z = X + Y}.
    overlap :- msw(c, 1, h) ; msw(c, 2, h).
  )";
  EXPECT_THAT(FindingsOf(model, "direct(Z)"),
              AllOf(HasSubstr("direct("), HasSubstr("trial 1 of the real switch r twice")));
  EXPECT_THAT(FindingsOf(model, "deep(Z)"), AllOf(HasSubstr("deep("), HasSubstr("trial 1 ")));
  EXPECT_THAT(FindingsOf(model, "coin(X)"), HasSubstr("msw(c,1,h) twice"));
  EXPECT_THAT(FindingsOf(model, "overlap"), HasSubstr("not exclusive, so gauss gives 1 for overlap"));
  EXPECT_EQ(FindingsOf(model, "walk(3,X)") + FindingsOf(model, "fresh(Z)"), "");
}

TEST(SemiringOfQuery, RealVariablesThatItDoesNotReachChangeNothing) {
  for (const std::string elsewhere : {"unused(X) :- {X = 1}.", "values(r, real). :- set_sw(r, norm(0, 1))."}) {
    Engine engine = Loaded("0.2::a. 0.4::b. q :- a. q :- b. by_name :- call(q). 0.5::open(_). " + elsewhere);
    std::string notes;
    engine.SetMessageSink([&](Severity, const std::string& message) { notes += message; });
    for (const char* goal : {"q", "by_name", "a ; b", "G = q, G"}) {
      const QueryResult result = engine.Query(goal);
      EXPECT_NEAR(result.value.number, 0.52, 1e-15) << goal;
      EXPECT_EQ(result.answers.at(0).order, 0);
      EXPECT_EQ(result.answers.at(0).posterior, 1);
    }
    EXPECT_TRUE(engine.Run("prob(q, P), abs(P - 0.52) < 1.0e-15"));
    EXPECT_EQ(notes, "");
    EXPECT_EQ(engine.Query("open(_)").semiring, "gauss");
    EXPECT_THAT(notes, HasSubstr("bdd refuses it"));
    EXPECT_EQ(engine.Query("a, {2 = 1 + 1}").semiring, "gauss");
    engine.LoadText("evidence(q).");
    EXPECT_NEAR(engine.Query("a").value.number, 0.2 / 0.52, 1e-15);
  }
}

TEST(Posterior, OfAnswersFarFromTheirMeans) {
  Engine engine = Loaded(R"(
    values(k, [a,b]).  values(r(_), real).
    :- set_sw(k, [0.25, 0.75]), set_sw(r(a), norm(0, 1)), set_sw(r(b), norm(1, 1)).
    class(K, X) :- msw(k, K), msw(r(K), X).
    same(K, X) :- msw(k, K), msw(r(a), X).
  )");
  std::string notes;
  engine.SetMessageSink([&](Severity, const std::string& message) { notes += message; });
  EXPECT_EQ(engine.Query("class(K, 1.0e10)").answers.back().posterior, 1);
  EXPECT_NEAR(engine.Query("same(K, 1.0e7)").answers.back().posterior.value_or(0), 0.75, 1e-12);
  EXPECT_EQ(notes, "");
  engine.Query("class(K, 1.0e20)");
  EXPECT_THAT(notes, HasSubstr("rounding hides"));
}

}  // namespace
}  // namespace pvm::check_test
