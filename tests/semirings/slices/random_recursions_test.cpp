// Random recursions give the same with slices and without, whether or not slices take them.
#include <cstdlib>

#include "tests/semirings/slices/both_ways.h"

namespace pvm::random_recursions_test {
namespace {

using slices_testing::BothWays;
using slices_testing::RandomSwitch;
using slices_testing::Text;

class Generator {
 public:
  explicit Generator(unsigned seed)
      : random_(seed), states_(1 + Below(6)), length_(1 + Below(30)), has_reals_(Below(4) == 0) {}

  bool HasReals() const { return has_reals_; }

  // Of go/1, through p/2, whose arguments are a position and a state.
  std::string Program() {
    std::string text = Switches() + Data() + R"(
      emit(I,S) :- obs(I,X), msw(out(S),X).
      pick(S,T) :- msw(coin,h), msw(tr(S),T).
      pick(S,S) :- msw(coin,t).
      kind(a,0). kind(b,1) :- !. kind(_,1).
      example(go(_)).
    )";
    const std::string last = Text(length_);
    if (Below(2) == 0) {
      text += "go(S) :- msw(init,S), p(1,S).\np(I,S) :- I > " + last + ", " + Any({"true", "S =< 1", "msw(tr(S),0)"}) +
              ".\n";
      for (int clause = 1 + Below(2); clause > 0; --clause) {
        text += "p(I,S) :- I =< " + last + ", " +
                Body(Any({"J is I+1", "J is I+1", "succ(I,J)", "J is I+1+S mod 2"}) + ", p(J,T)", true) + ".\n";
      }
      if (Below(4) == 0) text += "p(I,S) :- S > 0, msw(out(S),a), T is S-1, p(I,T).\n";
    } else {
      text += "go(S) :- p(" + last + ",S).\np(I,S) :- I =< 0, msw(init,S).\n";
      for (int clause = 1 + Below(2); clause > 0; --clause) {
        text += "p(I,T) :- I > 0, " +
                Any({"J is I-1", "J is I-1", "J is I-2", "L is max(I-2,0), H is I-1, between(L,H,J)"}) + ", p(J,S), " +
                Body("true", false) + ".\n";
      }
      if (Below(4) == 0) text += "p(I,T) :- p(I,S), S > 0, msw(out(S),a), T is S-1.\n";
    }
    return text;
  }

  std::string Pattern() {
    return Any({"p(I,S)", "p(_,S)", "p(3,S)", "p(I,I)", "emit(I,_)", "pick(S,T)", "msw(tr(S),_)", "msw(out(_),X)"});
  }

 private:
  int Below(int bound) { return static_cast<int>(random_() % static_cast<unsigned>(bound)); }
  std::string Any(const std::vector<std::string>& texts) { return texts[random_() % texts.size()]; }

  std::string Switches() {
    const std::string states = "[0-" + Text(states_ - 1) + "]";
    std::string text = "values(init," + states + ").\nvalues(tr(_)," + states + ").\nvalues(out(_),[a,b,c]).\n" +
                       "values(word(_),[w(a),w(b),w(c),none]).\nvalues(coin,[h,t]).\n" +
                       (has_reals_ ? "values(w(_),real).\n" : "");
    const bool zeros = Below(3) == 0;
    text += RandomSwitch(random_, "init", states_);
    text += RandomSwitch(random_, "coin", 2);
    for (int state = 0; state < std::max(states_, 2); ++state) {
      text += RandomSwitch(random_, "tr(" + Text(state) + ")", states_, zeros);
      text += RandomSwitch(random_, "out(" + Text(state) + ")", 3, zeros);
      text += RandomSwitch(random_, "word(" + Text(state) + ")", 4);
      if (has_reals_)
        text += ":- set_sw(w(" + Text(state) + "),norm(" + Text(state) + "," + Text(1 + Below(4)) + ")).\n";
    }
    return text;
  }

  std::string Data() {
    std::string letters;
    std::string reals;
    const bool has_gaps = Below(3) == 0;
    for (int i = 1; i <= length_; ++i) {
      letters += "obs(" + Text(i) + "," + (has_gaps && Below(6) == 0 ? "_" : Any({"a", "b", "c"})) + ").\n";
      reals +=
          "y(" + Text(i) + "," + (has_gaps && Below(6) == 0 ? "_" : Text(Below(5)) + "." + Text(Below(1000))) + ").\n";
    }
    return letters + (Below(10) == 0 ? "obs(1,b).\n" : "") + reals;
  }

  // A move from S to T, some emissions, and the call, in any order that binds what each needs.
  std::string Body(const std::string& call, bool may_call_early) {
    std::vector<std::string> goals{Any({"msw(tr(S),T)", "msw(tr(S),T)", "pick(S,T)", "T = S",
                                        "msw(tr(S),U), T is min(U,S+1)", "( I mod 3 =:= 0 -> T = 0 ; msw(tr(S),T) )",
                                        "obs(I,Z), kind(Z,K), msw(tr(K),T)", "msw(tr(S),T), T \\== S"})};
    if (may_call_early) goals.push_back(call);
    for (int count = Below(3); count > 0; --count) {
      const bool is_of_next = Below(3) == 0;
      const std::string state = is_of_next ? "T" : "S";
      const std::string x = "X" + Text(count);
      std::vector<std::string> emissions{"emit(I," + state + ")",
                                         "obs(I," + x + "), msw(out(" + state + ")," + x + ")",
                                         "msw(out(" + state + ")," + x + "), obs(I," + x + ")",
                                         "obs(I," + x + "), msw(word(" + state + "),w(" + x + "))",
                                         "msw(word(" + state + "),w(" + x + ")), \\+ obs(I," + x + ")",
                                         "msw(out(" + state + "),_)",
                                         "( obs(I,a) ; I > 5 ), msw(coin,h)"};
      if (has_reals_) {
        emissions.insert(emissions.end(), 4, "y(I," + x + "), msw(w(" + state + ")," + x + ")");
        emissions.push_back("msw(w(" + state + "),E" + x + "), y(I," + x + "), {" + x + " = 3*E" + x + " - I}");
      }
      const size_t first = is_of_next ? goals.size() : 0;
      goals.insert(goals.begin() + static_cast<ptrdiff_t>(first + random_() % (goals.size() + 1 - first)),
                   Any(emissions));
    }
    std::string body;
    for (const std::string& goal : goals) body += (body.empty() ? "" : ", ") + goal;
    return body;
  }

  std::mt19937 random_;
  int states_;
  int length_;
  bool has_reals_;
};

TEST(Slices, AgreeWithTablingOnRandomRecursions) {
  const char* const wanted = std::getenv("PVM_RANDOM_PROGRAMS");
  const int count = wanted != nullptr ? std::stoi(wanted) : 100;
  int sliced = 0;
  for (int seed = 0; seed < count && !HasFailure(); ++seed) {
    Generator generator(seed);
    const std::string program = generator.Program();
    SCOPED_TRACE("seed " + Text(seed) + "\n" + program);
    BothWays model(program);
    model.has_one_best = false;
    sliced += model.Query("go(S)", {.hindsight = generator.Pattern()}) ? 1 : 0;
    for (const char* const semiring : {"prob", "viterbi", "poss"}) model.Query("go(S)", {.semiring = semiring});
    model.Learn();
  }
  EXPECT_GT(sliced, count / 2);
}

}  // namespace
}  // namespace pvm::random_recursions_test
