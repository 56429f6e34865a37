// Every way in which threads meet in pvm. These tests are small, since they also run unoptimised under ThreadSanitizer.
#include <gmock/gmock.h>

#include <array>
#include <string>
#include <thread>
#include <vector>

#include "lib/engine.h"

namespace pvm::threads_test {
namespace {

constexpr std::string_view kMixtures = R"(
  values(kind, [a, b]).  values(size(_), real).  values(noise, real).
  :- set_sw(kind, [0.4, 0.6]), set_sw(size(a), norm(0, 1)), set_sw(size(b), norm(3, 2)), set_sw(noise, norm(0, 1)).
  kinds(0).
  kinds(N) :- N > 0, msw(kind, _), M is N - 1, kinds(M).
  point(X) :- msw(kind, K), msw(size(K), X).
  blurred(Y) :- point(X), msw(noise, E), {Y = X + E}.
  example(point(X)) :- between(1, 600, I), X is I / 100.
  example(blurred(X)) :- between(1, 80, I), X is I / 20.
)";

Engine Loaded(std::string_view text) {
  Engine engine;
  engine.LoadText(text);
  return engine;
}

std::vector<double> LogsUnderEachSemiring() {
  Engine network;
  network.LoadFile(PVM_SOURCE_DIR "/examples/network.pl");
  Engine mixtures = Loaded(kMixtures);
  std::vector<double> logs = {network.Query("connected(office, store)").value.log,
                              mixtures.Query("blurred(1.5)", {.hindsight = "point(X)"}).value.log};
  for (const char* const semiring : {"prob", "viterbi"}) {
    logs.push_back(mixtures.Query("kinds(100)", {.semiring = semiring}).value.log);
  }
  return logs;
}

TEST(Threads, EnginesRunSideBySide) {
  std::array<std::vector<double>, 2> logs;
  std::thread other([&] { logs[0] = LogsUnderEachSemiring(); });
  logs[1] = LogsUnderEachSemiring();
  other.join();
  EXPECT_EQ(logs[0], logs[1]);
  EXPECT_EQ(logs[0], LogsUnderEachSemiring());
}

TEST(Threads, WorkersLearnWhatOneThreadDoes) {
  const auto trace = [](size_t threads) {
    return Loaded(kMixtures).Learn({.max_iterations = 2, .threads = threads}).trace;
  };
  EXPECT_EQ(trace(3), trace(1));
}

TEST(Threads, AnEngineGoesOnAfterTheWatchdogOrAnotherThreadHasStoppedIt) {
  Engine engine = Loaded(kMixtures);
  const auto stops_by = [](Error::Kind kind) {
    return testing::Throws<Error>(testing::Property(&Error::GetKind, kind));
  };
  engine.SetLimits({.seconds = 0.01});
  EXPECT_THAT([&] { engine.Run("repeat, fail"); }, stops_by(Error::Kind::kLimit));
  engine.SetLimits({});
  std::thread interrupter;
  engine.SetOutput([&](std::string_view) { interrupter = std::thread([&] { engine.Interrupt(); }); });
  EXPECT_THAT([&] { engine.Run("write(a), flush_output, repeat, fail"); }, stops_by(Error::Kind::kInterrupted));
  interrupter.join();
  EXPECT_DOUBLE_EQ(engine.Query("msw(kind, a)").value.number, 0.4);
}

}  // namespace
}  // namespace pvm::threads_test
