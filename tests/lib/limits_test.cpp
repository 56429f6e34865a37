// Each limit of docs/limits.md that a test can reach quickly: work within it succeeds, work beyond it is refused by
// name, and the engine goes on.
#include <gmock/gmock.h>

#include <string>

#include "lib/engine.h"

namespace pvm::limits_test {
namespace {

constexpr std::string_view kBuilders = R"(
  negated(0, true) :- !.
  negated(N, \+ Goal) :- M is N - 1, negated(M, Goal).
  nested_control(N) :- negated(N, Goal), retractall(deep), assertz((deep :- Goal)), deep.

  calls([], true).
  calls([X|Xs], (ignored(X), Goal)) :- calls(Xs, Goal).
  ignored(_).
  variables(N) :- length(Xs, N), calls(Xs, Goal), retractall(wide), assertz((wide :- Goal, Goal)), wide.

  nested_goals(0) :- !.
  nested_goals(N) :- M is N - 1, with_output_to(atom(_), nested_goals(M)).

  predicate_arity(N) :- functor(Fact, fact, N), assertz(Fact), call(Fact).
  term_arity(N) :- functor(_, f, N).
  mode_position(N) :- M is N - 1, length(Plain, M), append(Plain, [min], Modes), Head =.. [best|Modes], table(Head).
  integer_bits(N) :- _ is 2 ^ N.
  format_count(N) :- format(atom(_), "~*c", [N, 0'a]).

  values(die(N), [1-N]).
  outcomes(N) :- msw(die(N), _).
)";

struct Limit {
  std::string goal;
  int64_t within;
  int64_t beyond;
  Error::Kind kind;
  std::string words;
};

void PrintTo(const Limit& limit, std::ostream* out) { *out << limit.goal; }

class SizeLimit : public testing::TestWithParam<Limit> {};

TEST_P(SizeLimit, RefusesByNameAndGoesOn) {
  const Limit& limit = GetParam();
  Engine engine;
  engine.LoadText(kBuilders);
  try {
    engine.Run(limit.goal + "(" + std::to_string(limit.beyond) + ")");
    ADD_FAILURE() << "nothing was thrown";
  } catch (const Error& error) {
    EXPECT_EQ(error.GetKind(), limit.kind);
    EXPECT_THAT(error.what(), testing::HasSubstr(limit.words));
  }
  EXPECT_TRUE(engine.Run(limit.goal + "(" + std::to_string(limit.within) + ")"));
}

using enum Error::Kind;

INSTANTIATE_TEST_SUITE_P(Each, SizeLimit,
                         testing::Values(Limit{"nested_control", 990, 1002, kLimit, "over 1000 deep, in deep/0"},
                                         Limit{"variables", 3000, 30001, kLimit, "over 30000 variables, in wide/0"},
                                         Limit{"nested_goals", 390, 401, kLimit, "nested 400 deep"},
                                         Limit{"predicate_arity", 1024, 1025, kModel, "over 1024 arguments"},
                                         Limit{"term_arity", 100000, 1 << 24, kModel, "so many arguments"},
                                         Limit{"mode_position", 64, 65, kModel, "the first 64 arguments"},
                                         Limit{"integer_bits", 1 << 20, 1LL << 31, kModel, "memory"},
                                         Limit{"format_count", 100000, 1 << 29, kModel, "too large"},
                                         Limit{"outcomes", 1000, 100000002, kLimit, "over 100000000 outcomes"}),
                         [](const auto& tested) { return tested.param.goal; });

}  // namespace
}  // namespace pvm::limits_test
