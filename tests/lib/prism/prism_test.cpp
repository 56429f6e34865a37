// PRISM's built-ins, on models small enough to work out by hand.
#include <gmock/gmock.h>

#include <cmath>
#include <fstream>
#include <string>

#include "lib/engine.h"

namespace pvm::prism_test {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::ThrowsMessage;

// Every probability is a multiple of 1/8, so that sums and products of them are exact.
constexpr const char* kChain = R"(
  values(first, [dry, wet], [0.75, 0.25]).
  values(next(_), [dry, wet]).
  values(sign(_), [sun, rain]).
  :- set_sw(next(dry), [0.875, 0.125]), set_sw(next(wet), [0.375, 0.625]).
  :- set_sw(sign(dry), [0.75, 0.25]), set_sw(sign(wet), [0.125, 0.875]).
  days(Signs) :- msw(first, S), day(1, S, Signs).
  day(_, S, [Sign]) :- msw(sign(S), Sign).
  day(T, S, [Sign, Later|Signs]) :- msw(sign(S), Sign), msw(next(S), N), U is T + 1, day(U, N, [Later|Signs]).
  start(S) :- msw(first, S).
  twice :- start(S), start(S).
)";

class Prism : public testing::Test {
 protected:
  Prism() {
    engine.SetOutput([this](std::string_view text) { output_ += text; });
  }

  void Load(const std::string& model) { engine.LoadText(model, "model.psm"); }

  std::string Output(const std::string& goal) {
    output_.clear();
    return engine.Run(goal) ? output_ : "failed";
  }
  // The value of X at the first solution.
  std::string X(const std::string& goal) { return Output(goal + ", numbervars(X, 0, _), writeq(X)"); }
  double Number(const std::string& goal) { return std::stod(X(goal)); }

  void ExpectRefusal(const std::string& goal, const std::string& name) {
    EXPECT_THAT([&] { engine.Run(goal); }, ThrowsMessage<Error>(AllOf(HasSubstr("not supported"), HasSubstr(name))))
        << goal;
  }

  Engine engine;

 private:
  std::string output_;
};

// The four paths of days([sun,rain]).
constexpr double kDryDry = 0.75 * 0.75 * 0.875 * 0.25;
constexpr double kDryWet = 0.75 * 0.75 * 0.125 * 0.875;
constexpr double kWetDry = 0.25 * 0.125 * 0.375 * 0.25;
constexpr double kWetWet = 0.25 * 0.125 * 0.625 * 0.875;
constexpr double kTotal = kDryDry + kDryWet + kWetDry + kWetWet;

TEST_F(Prism, RanksDerivations) {
  Load(kChain);
  const double expected[] = {kDryDry, kDryWet, kWetWet, kWetDry};
  for (int rank = 0; rank < 4; ++rank) {
    EXPECT_EQ(Number("n_viterbi(9, days([sun,rain]), Ps), nth0(" + std::to_string(rank) + ", Ps, X)"), expected[rank]);
  }
  EXPECT_EQ(X("n_viterbi(9, days([sun,rain]), Ps), length(Ps, X)"), "4");
  EXPECT_EQ(X("findall(S-P, n_viterbig(2, start(S), P), X)"), "[dry-0.75,wet-0.25]");
  EXPECT_EQ(X("X = days([_,rain]), viterbig(X)"), "days([sun,rain])");
}

TEST_F(Prism, GivesTheBestDerivationInEachForm) {
  Load(kChain);
  EXPECT_EQ(X("viterbif(days([rain]), _, X)"),
            "[node(days([rain]),[path([day(1,wet,[rain])],[msw(first,wet)])]),"
            "node(day(1,wet,[rain]),[path([],[msw(sign(wet),rain)])])]");
  EXPECT_EQ(X("viterbif(start(_), _, X)"),
            "[node(start(A),[path([start(dry)],[])]),node(start(dry),[path([],[msw(first,dry)])])]");
  EXPECT_EQ(X("viterbit(twice, _, X)"), "[twice,[start(dry),msw(first,dry)],[start(dry),msw(first,dry)]]");
  EXPECT_EQ(X("viterbif(twice, _, E), viterbi_subgoals(E, G), viterbi_switches(E, S), X = G-S"),
            "[start(dry),start(dry)]-[msw(first,dry),msw(first,dry)]");
  EXPECT_EQ(X("n_viterbit(2, twice, [_, X])"),
            "v_tree(1,0.0625,[twice,[start(wet),msw(first,wet)],[start(wet),msw(first,wet)]])");
}

TEST_F(Prism, ListsEachSubgoalOnceWithParentsFirst) {
  Load(kChain);
  EXPECT_EQ(X("probf(twice, X)"),
            "[node(twice,[path([start(dry),start(dry)],[]),path([start(wet),start(wet)],[])]),"
            "node(start(dry),[path([],[msw(first,dry)])]),node(start(wet),[path([],[msw(first,wet)])])]");
  EXPECT_EQ(X("probf(days([sun,rain,sun]), E), findall(T, member(node(day(T,_,_), _), E), X)"), "[1,1,2,2,3,3]");
}

TEST_F(Prism, ExplainsCycles) {
  Load("values(c, [h,t]). heads :- msw(c, S), (S = h ; S = t, heads).");
  EXPECT_EQ(X("probf(heads, X)"), "[node(heads,[path([],[msw(c,h)]),path([heads],[msw(c,t)])])]");
  EXPECT_DOUBLE_EQ(Number("lin_prob(heads, X)"), 1);
}

TEST_F(Prism, HidesUntabledGoals) {
  Load(std::string(kChain) + ":- p_not_table start/1.");
  EXPECT_EQ(X("probf(twice, X)"),
            "[node(twice,[path([],[msw(first,dry),msw(first,dry)]),path([],[msw(first,wet),msw(first,wet)])])]");
  EXPECT_EQ(X("viterbit(twice, _, X)"), "[twice,msw(first,dry),msw(first,dry)]");
  EXPECT_EQ(X("hindsight(twice, _, X)"), "[]");
  EXPECT_EQ(X("prob(twice, X)"), "0.625");
}

TEST_F(Prism, FailsWithoutADerivation) {
  Load(kChain);
  for (const char* goal :
       {"prob(G, _)", "viterbif(G, _, _)", "viterbig(G)", "n_viterbi(2, G, _)", "probf(G, _)", "hindsight(G, _, _)"}) {
    EXPECT_EQ(Output(std::string("G = days([snow]), ") + goal), "failed") << goal;
  }
}

TEST_F(Prism, HindsightSumsThePathsThroughASubgoal) {
  Load(kChain);
  const std::string goal = "G = days([sun,rain]), ";
  EXPECT_DOUBLE_EQ(Number(goal + "hindsight(G, day(2,_,_), [[day(2,dry,[rain]),X], _])"), kDryDry + kWetDry);
  EXPECT_DOUBLE_EQ(Number(goal + "chindsight(G, day(1,_,_), [_, [day(1,wet,_),X]])"), (kWetDry + kWetWet) / kTotal);
  EXPECT_DOUBLE_EQ(Number(goal + "chindsight_agg(G, day(_,query,_), [[_, [day(*,wet,*),X]]])"),
                   (kDryWet + kWetDry + 2 * kWetWet) / kTotal);
  EXPECT_EQ(X(goal + "hindsight_agg(G, day(integer,query,length), Gs), maplist(maplist(nth(1)), Gs, X)"),
            "[[day(1,dry,'L'-2),day(1,wet,'L'-2)],[day(2,dry,'L'-1),day(2,wet,'L'-1)]]");
  EXPECT_EQ(X("hindsight(twice, _, X)"), "[[start(dry),1.125],[start(wet),0.125]]");
}

TEST_F(Prism, LogScaleDoesNotUnderflow) {
  Load("values(c, [h,t]). run(0). run(N) :- N > 0, msw(c, h), M is N - 1, run(M). :- set_prism_flag(log_scale, on).");
  for (const char* goal :
       {"prob(G, X)", "viterbi(G, X)", "viterbif(G, X, _)", "n_viterbi(2, G, [X])", "hindsight(G, run(7), [[_,X]])"}) {
    EXPECT_NEAR(Number(std::string("G = run(5000), ") + goal), 5000 * std::log(0.5), 1e-9) << goal;
  }
  EXPECT_EQ(X("get_sw(c, X)"), "[unfixed,[h,t],[0.5,0.5]]");
}

TEST_F(Prism, Prints) {
  Load(kChain);
  EXPECT_EQ(Output("prob(twice)"), "Probability of twice is: 0.625000000000000\n");
  EXPECT_EQ(Output("probf(start(dry))"), "start(dry)\n   <=> msw(first,dry)\n");
  EXPECT_THAT(Output("probf(twice)"), HasSubstr("   <=> start(dry) & start(dry)\n     v start(wet) & start(wet)\n"));
  EXPECT_EQ(Output("viterbit(start(wet))"), "\nstart(wet)\n|  msw(first,wet)\n\nViterbi_P = 0.250000000000000\n");
  EXPECT_EQ(Output("chindsight(twice, start(dry))"),
            "conditional hindsight probabilities:\n  start(dry): 1.800000000000000\n");
  EXPECT_EQ(Output("fix_sw(first), show_sw(first)"),
            "Switch first: fixed_p: dry (p: 0.750000000) wet (p: 0.250000000)\n");
}

TEST_F(Prism, ReadsSwitches) {
  Load(
      std::string(kChain) +
      "values(die(N), [1-N, 9]) :- integer(N). values(die(_), [none]). values(w, real). :- set_sw(w, norm(1.0, 2.0)).");
  EXPECT_EQ(X("findall(S-Ps, get_sw(next(S), _, _, Ps), X)"), "[dry-[0.875,0.125],wet-[0.375,0.625]]");
  EXPECT_EQ(X("findall(Vs, get_values(die(2), Vs), X)"), "[[1,2,9],[none]]");
  EXPECT_EQ(X("findall(Vs, get_values(first, Vs), X)"), "[[dry,wet]]");
  EXPECT_EQ(X("get_values(undeclared, X)"), "failed");
  EXPECT_EQ(X("set_sw_all(next(_)), get_sw(next(wet), _, _, X)"), "[0.5,0.5]");
  EXPECT_EQ(X("get_sw(w, X)"), "[unfixed,real,norm(1.0,2.0)]");
}

TEST_F(Prism, SavesAndRestoresSwitches) {
  Load(kChain);
  const std::string file = "'" + testing::TempDir() + "prism_saved_switches'";
  EXPECT_EQ(X("fix_sw(first), save_sw(" + file + "), unfix_sw(first), set_sw(first, [0.5,0.5]), restore_sw(" + file +
              "), get_sw(first, X)"),
            "[fixed,[dry,wet],[0.75,0.25]]");
}

TEST_F(Prism, AModelMayAssertWhatItThenReads) {
  Load(std::string(kChain) +
       ":- dynamic seen/1. given(S) :- retractall(seen(_)), assert(seen(S)), fits. fits :- seen(S), start(S).");
  EXPECT_EQ(X("findall(P, (member(S, [dry,wet,dry]), prob(given(S), P)), X)"), "[0.75,0.25,0.75]");
}

TEST_F(Prism, RepeatsSideEffectsAtEachOutermostCall) {
  Load(std::string(kChain) + "loud :- write(ran), start(dry). nested :- prob(loud, _), prob(loud, _), start(_).");
  EXPECT_EQ(Output("prob(loud, _), prob(loud, _), viterbif(loud, _, _), viterbif(loud, _, _)"), "ranranranran");
  EXPECT_EQ(Output("abolish_all_tables, prob(nested, _)"), "ran");
}

TEST_F(Prism, LearnsFromAListOrAFile) {
  Load(std::string(kChain) + ":- set_prism_flag(learn_message, none).");
  EXPECT_EQ(X("learn([count(start(wet), 6), start(dry), start(wet)]), get_sw(first, _, _, X)"), "[0.125,0.875]");
  const double likelihood = std::log(0.125) + 7 * std::log(0.875);
  EXPECT_NEAR(Number("learn_statistics(log_likelihood, X)"), likelihood, 1e-12);
  EXPECT_NEAR(Number("learn_statistics(bic, X)"), likelihood - std::log(8) / 2, 1e-12);
  EXPECT_EQ(X("get_sw(sign(dry), _, _, X)"), "[0.75,0.25]");

  const std::string path = testing::TempDir() + "prism_goals.dat";
  std::ofstream(path) << "start(dry). start(dry).\n";
  EXPECT_THAT([&] { engine.Run("learn"); }, ThrowsMessage<Error>(HasSubstr("data_source")));
  EXPECT_EQ(X("set_prism_flag(data_source, file('" + path +
              "')), set_prism_flag(default_sw_d, 1), learn, get_sw(first, _, _, X)"),
            "[0.75,0.25]");
}

TEST_F(Prism, FlagsDecideWhereLearningStartsAndStops) {
  Load(std::string(kChain) +
       ":- set_prism_flag(learn_message, none), set_prism_flag(init, none), set_prism_flag(max_iterate, 1).");
  EXPECT_NEAR(Number("learn([days([sun,rain])]), get_sw(first, _, _, [X, _])"), (kDryDry + kDryWet) / kTotal, 1e-12);
  EXPECT_EQ(X("learn_statistics(num_iterations, X)"), "1");
  EXPECT_EQ(X("reset_prism_flags, get_prism_flag(init, X)"), "random");
  EXPECT_EQ(X("catch(set_prism_flag(restart, 0), error(X, _), true)"), "domain_error(prism_flag_value(restart),0)");
}

TEST_F(Prism, Samples) {
  Load(kChain);
  EXPECT_NEAR(Number("get_samples(4000, start(_), Gs), countlist(start(dry), Gs, X)"), 3000, 125);
  EXPECT_NEAR(Number("get_samples_c(4000, start(S), S = wet, Gs, [X, F]), length(Gs, X), X + F =:= 4000"), 1000, 125);
  EXPECT_EQ(X("get_samples_c([inf, 2], start(S), S = wet, X, _)"), "[start(wet),start(wet)]");
  EXPECT_NEAR(Number("aggregate_all(count, (between(1, 4000, _), random_select([a,b,c], 1:0:3, V), V == c), X)"), 3000,
              125);
  EXPECT_EQ(X("numlist(1, 50, L), random_set_seed(3), random_shuffle(L, A), random_set_seed(3), random_shuffle(L, A), "
              "A \\== L, msort(A, L), X = same"),
            "same");
}

TEST_F(Prism, CopiesTemplatesForEachItem) {
  EXPECT_EQ(X("K = 10, maplist(A, B, B is A + K, [1,2], X)"), "[11,12]");
  EXPECT_EQ(X("maplist(A, A = X, [1,2])"), "A");
  EXPECT_EQ(X("findall(L, maplist(A, B, (B = A ; B = x), [1,2], L), X)"), "[[1,2]]");
  EXPECT_EQ(X("maplist(A, B, A-B, true, [1,2], [a,b], X)"), "[1-a,2-b]");
  EXPECT_EQ(X("reducelist(A, E, B, B = [E|A], [1,2], [], X)"), "[2,1]");
  EXPECT_EQ(X("maplist(f(_), true, [f(1), g(2)])"), "failed");
}

TEST_F(Prism, LoopsShareAllButTheirOwnVariables) {
  EXPECT_EQ(Output("foreach(I in 1..2, J in I..2, [K], (K is I * J, write(K)))"), "124");
  EXPECT_EQ(Output("foreach(I in 5..(-2)..1, write(I)), foreach(f(I) in [f(a), g(b)], write(I))"), "531a");
  EXPECT_EQ(Output("foreach((A,B) in ([1,2], [a,b]), write(A-B))"), "1-a2-b");
  EXPECT_EQ(X("foreach(I in [1,1], X = I)"), "1");
  EXPECT_EQ(X("foreach(I in [1,2], X = I)"), "failed");
  EXPECT_EQ(X("X @= [I-J : I in 1..3, J in I..1+2, I + J > 3]"), "[1-3,2-2,2-3,3-3]");
  EXPECT_EQ(X("X @= [S : I in 1..3, [S], S is I * I]"), "[1,4,9]");
  EXPECT_EQ(X("numlist(1, 100000, L), Ys @= [f(I,L) : I in L], length(Ys, X)"), "100000");
  EXPECT_THAT([&] { engine.Run("I = 5, foreach(I in 1..2, true)"); }, ThrowsMessage<Error>(HasSubstr("already bound")));
}

TEST_F(Prism, LoopsMayMakeRandomChoices) {
  Load(std::string(kChain) + R"(
    all(Ss) :- foreach(S in Ss, msw(first, S)).
    dry_days(N) :- maplist(_, K, (start(S), (S == dry -> K = 1 ; K = 0)), [a,b], Ks), sumlist(Ks, N).)");
  EXPECT_EQ(X("prob(all([dry,wet]), X)"), "0.1875");
  EXPECT_EQ(X("prob(dry_days(1), X)"), "0.375");
}

TEST_F(Prism, HasItsUtilities) {
  EXPECT_EQ(X("countlist([b,f(_),b,c,f(_),a,b], X)"), "[b=3,f(A)=2,a=1,c=1]");
  EXPECT_EQ(X("avglist([1,3], M), splitlist(F, B, [a,b,c], 1), sublist(S, [a,b,c], 1, 2), X = [M,F,B,S]"),
            "[2.0,[a],[b,c],[b]]");
  EXPECT_EQ(X("parse_atom('f(Y,Y,1)', T), term2atom(g('A'), A), X = T-A"), "f(A,A,1)-'g(\\'A\\')'");
  const std::string path = testing::TempDir() + "prism_rows.csv";
  std::ofstream(path) << "name,age\n\"a,b\",1.5\n?,2\n";
  EXPECT_EQ(X("load_csv('" + path + "', X)"), "[csvrow([name,age]),csvrow(['a,b',1.5]),csvrow([?,2])]");
  EXPECT_EQ(X("load_csv('" + path + "', X, [pred(p/n), row_skip(1), missing(?)])"), "[p('a,b',1.5),p(A,2)]");
}

TEST_F(Prism, RefusesByNameWhatItLacks) {
  ExpectRefusal("set_prism_flag(learn_mode, vb_vt)", "vb_vt");
  ExpectRefusal("set_prism_flag(crf_init, zero)", "crf_init");
  ExpectRefusal("mcmc([a])", "mcmc/1");
  ExpectRefusal("lin_learn([a])", "lin_learn/1");
  ExpectRefusal("findall(X, p(X), p(X), _)", "findall/4");
  ExpectRefusal("learn([failure, a])", "failure program");
  ExpectRefusal("use_module('more.py')", "Python");
  ExpectRefusal("freeze(_, true)", "coroutining");
  ExpectRefusal("foreach(I in 1..2, step(2), I > 0)", "step(");
  EXPECT_EQ(X("catch(rank(a), error(X, _), true)"), "existence_error(procedure,rank/1)");
  Load("rank(a, 1).");
  EXPECT_EQ(X("rank(a, X)"), "1");
}

}  // namespace
}  // namespace pvm::prism_test
