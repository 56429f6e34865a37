// How to learn: plain data, which the public interface of the engine includes.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>

namespace pvm {

class Cluster;

struct LearnProgress {
  size_t run = 1;        // from 1 to LearnOptions::restarts
  size_t iteration = 0;  // the updates made in this run
  double log_likelihood = 0;
};

struct LearnOptions {
  enum class Start : uint8_t {
    kAutomatic,  // kKeep, unless a switch to be learned was never set
    kKeep,
    kRandom,  // drawn from the machine's generator, so its seed decides
  };

  // A file of goals and count(Goal,N) terms. If empty, the examples are the solutions of example/1 and example/2.
  std::string goals_file;
  Start start = Start::kAutomatic;
  size_t max_iterations = 1000;  // of each run; 0 only evaluates
  double tolerance = 1e-6;       // a run stops at the first update that gains less; 0 never stops early
  size_t restarts = 1;           // the number of runs, of which the best is kept; all but the first start at random
  double pseudo_count = 0;       // for the discrete switches that have none from set_sw_d/2
  size_t threads = 0;            // 0 for one per core; the result does not depend on it

  // Called whenever the likelihood has been computed. If it returns false, learning ends with the best run so far.
  std::function<bool(const LearnProgress&)> on_progress;
  // The processes that share the examples; null for this one alone.
  Cluster* cluster = nullptr;
};

}  // namespace pvm
