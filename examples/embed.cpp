// Uses pvm as a library: tracks a level as readings arrive, and asks again after each.
#include <pvm/engine.h>

#include <cmath>
#include <cstdio>
#include <string>

int main() {
  try {
    pvm::Engine engine;
    engine.LoadText(R"(
      values(_, real).
      level(0, L) :- msw(start, L).
      level(T, L) :- reading(T, Y), S is T - 1, level(S, Before),
                     msw(drift, D), {L = Before + D}, msw(noise, E), {Y = L + E}.
    )");
    engine.SetSwitch("start", "norm(0, 100)");
    engine.SetSwitch("drift", "norm(0, 1)");
    engine.SetSwitch("noise", "norm(0, 4)");

    int64_t time = 0;
    for (const double reading : {9.5, 11.0, 10.2}) {
      engine.AddFact("reading", {++time, reading});
      const pvm::QueryResult result = engine.Query("level(" + std::to_string(time) + ", L)");
      if (const auto& level = result.answers.front().mixture) {
        std::printf("%.3f, give or take %.3f\n", level->mean[0], std::sqrt(level->covariance[0][0]));
      }
    }
  } catch (const pvm::Error& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 1;
  }
}
