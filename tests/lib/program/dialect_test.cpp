// What other systems' programs need: ProbLog's dialect and built-ins, PRISM's loops, and SWI-Prolog's directives.
#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <fstream>
#include <string>

#include "lib/engine.h"
#include "tests/goal_rows.h"

namespace pvm::dialect_test {
namespace {

using testing::HasSubstr;

struct Listener {
  explicit Listener(const char* dialect = "prolog") {
    engine.SetDialect(dialect);
    engine.SetMessageSink([this](Severity, const std::string& message) { messages += message + "\n"; });
  }

  Engine engine;
  std::string messages;
};

std::string Saved(const std::string& name, const std::string& bytes) {
  std::string path = testing::TempDir() + "dialect_" + name;
  std::ofstream(path) << bytes;
  return path;
}

TEST(Dialect, ProbLogDividesToFloatsAndKeepsText) {
  const char* const model = R"(0.25::soil("clay"). 0.5::half(1.0). level :- X is 2/2, half(X). query(level).)";
  Listener problog("problog");
  problog.engine.LoadText(model);
  EXPECT_EQ(problog.engine.Query("level").value.number, 0.5);
  EXPECT_EQ(problog.engine.Query("soil(_)").answers.at(0).goal, R"(soil("clay"))");
  EXPECT_EQ(problog.engine.Query("soil(clay)").value.number, 0);
  EXPECT_EQ(problog.messages, "");

  Listener prolog;
  prolog.engine.LoadText(model);
  EXPECT_EQ(prolog.engine.Query("level").value.number, 0);
  EXPECT_THAT(prolog.messages, HasSubstr("--dialect problog"));
  EXPECT_EQ(std::ranges::count(prolog.messages, '\n'), 1);

  Listener inexact;
  inexact.engine.LoadText("1/3::a. query(a).");
  inexact.engine.QueryAll();
  EXPECT_EQ(inexact.messages, "");
}

TEST(Dialect, ProbLogTablesEveryRecursion) {
  const char* const model = "near(p(a,b)). near(p(X,Y)) :- near(p(Y,X)). 0.5::q :- near(p(b,_)).";
  Listener problog("problog");
  problog.engine.LoadText(model);
  EXPECT_EQ(problog.engine.Query("q").value.number, 0.5);

  Engine prolog = Loaded("spin :- spin.");
  EngineLimits limits;
  limits.seconds = 0.05;
  prolog.SetLimits(limits);
  EXPECT_THAT([&] { prolog.Run("spin"); }, testing::ThrowsMessage<Error>(HasSubstr(":- table spin/0")));
}

TEST(Dialect, BuiltInsAndDirectives) {
  ExpectOutputs(
      "", {
              {"", "writenl(a, 1, f(x))", "a 1 f(x)\n"},
              {"0.3::e(1). 0.2::e(2). n(N) :- findall(X, possible(e(X)), L), length(L, N).", "prob(n(2), P), write(P)",
               "1.0"},
              {"", "\\+ try_call(atom_length, _, _), try_call(atom_length, abc, N), write(N)", "3"},
              {":- nocache(p, 1).",
               "subsumes_chk(f(_), f(a)), simple(_), \\+ simple(f(a)), primitive(1), \\+ primitive(_)", ""},
              {":- style_check(-singleton). :- meta_predicate p(0). :- dynamic (a/1, b/1) as incremental, c/1. "
               ":- table t/1 as (incremental, shared). t(X) :- a(X).",
               R"(\+ t(_), assertz(a(1)), t(X), \+ b(_), \+ c(_), write(X))", "1"},
              {"0.5::s --> [a], t. t:0.25; u:0.5 --> [b].", "prob(phrase(s, [a,b]), P), write(P)", "0.125"},
              {"", "foreach(X in 1..4, ac(S, 0), S^1 is S^0 + X), write(S)", "10"},
              {"", "foreach(X in [1,2], Y in [a,b], ac1(L, []), L^0 = [X-Y|L^1]), write(L)", "[1-a,1-b,2-a,2-b]"},
              {"",
               "foreach((X,Y) in ([1,2],[3,4]), [ac(S,0), ac(N,0)], [T], (T is X*Y, S^1 is S^0+T, N^1 is N^0+1)), "
               "write(S/N)",
               "11/2"},
              {"", "foreach(_ in [], ac(S, 7), S^1 = 0), write(S)", "7"},
              {"0.25::o. k(I) :- between(1, 300, I), o. n(N) :- findall(I, k(I), L), length(L, N).",
               "prob(n(300), P), write(P)", "0.25"},
              {"s(a,1). s(b,1). 0.5::busy :- setof(W, N^s(W,N), [_,_]).", "prob(busy, P), write(P)", "0.5"},
              {"s(a,1). s(b,2). 0.5::each :- bagof(W, s(W,_N), _).", "prob(each, P), write(P)", "0.75"},
          });
}

TEST(Dialect, HintsForOtherLanguagesHabits) {
  ExpectErrors("", {
                       {"0,3::rain.", "true", "decimal point"},
                       {"0,3::a; 0,7::b :- c.", "true", "decimal point"},
                       {"rain:0,3.", "true", "decimal point"},
                       {"p(X) :- X <= 3.", "true", "write =<"},
                       {"p(X) :- X != 3.", "true", "=\\="},
                       {":- table p/1 as subsumptive.", "true", "not supported"},
                   });
}

TEST(Dialect, APrismSwitchIsUsedAsWritten) {
  const char* const model = "values(spin(_), [r,g,b]). :- set_sw(spin(_), [0.333, 0.333, 0.333]).";
  Listener prism;
  prism.engine.LoadText(model, "model.psm");
  EXPECT_EQ(prism.engine.Query("msw(spin(1), r)").value.number, 0.333);
  EXPECT_THAT(prism.messages, HasSubstr("spin/1 do not sum to 1"));
  EXPECT_THAT(OutputOf(model, "true"), HasSubstr("must sum to 1"));
}

TEST(Files, AModelNamesItsOwnEncoding) {
  Listener listener;
  listener.engine.LoadFile(Saved("cyrillic.pl", ":- encoding('windows-1251').\n0.25::\xEC\xE8\xF0.\n"));
  EXPECT_EQ(listener.engine.Query("мир").value.number, 0.25);
  EXPECT_EQ(listener.messages, "");
  listener.engine.LoadFile(Saved("latin.pl",
                                 "0.5::s\xFC"
                                 "d.\n"));
  EXPECT_EQ(listener.engine.Query("su\u0308d").value.number, 0.5);
  EXPECT_THAT(listener.messages, HasSubstr("encoding(Name)"));
}

TEST(Files, AreUnpackedAndTheirFaultsCaught) {
  using std::string_literals::operator""s;
  const std::string packed =
      "\x1F\x8B\x08\x00\x00\x00\x00\x00\x02\x03\xAB\xE4\x32\xE4\x32\xE2\x02\x00\x76\x42\xFA\x9F\x06\x00\x00\x00"s;  // y, 1 and 2
  const auto load = [](const std::string& path) { return "load_data(d, '" + path + "', all)"; };
  EXPECT_EQ(OutputOf("", load(Saved("whole.gz", packed)) + ", forall(d(X), write(X))"), "12");
  const std::string cut = load(Saved("cut.gz", packed.substr(0, packed.size() - 5)));
  EXPECT_THAT(OutputOf("", cut), HasSubstr("cut short"));
  const std::string wide = load(Saved("wide.csv", "a,b\n1,2\n3,4\n5,6,7\n8,9\n"));
  EXPECT_EQ(OutputOf("", "catch(" + wide + ", error(data_error(_, Line, _), _), write(Line))"), "4");
  try {
    Loaded(":- " + wide + ".");
    ADD_FAILURE();
  } catch (const Error& error) {
    EXPECT_EQ(error.GetKind(), Error::Kind::kFile);
  }
}

}  // namespace
}  // namespace pvm::dialect_test
