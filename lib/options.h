// What the engine's tasks can be asked for: plain data.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>

namespace pvm {

struct QueryOptions {
  std::string semiring = {};   // empty for the model's own choice; a predicate's declaration overrules it
  std::string hindsight = {};  // a pattern of subgoals, such as "step(I,_,S)"
  size_t top = 0;              // under viterbi: how many of the best derivations to list
};

struct LearnOptions {
  enum class Start : uint8_t {
    kAutomatic,  // kKeep, unless a switch to be learned was never set
    kKeep,
    kRandom,
  };

  std::string goals_file = {};  // empty for the solutions of example/1,2
  Start start = Start::kAutomatic;
  size_t max_iterations = 1000;
  double tolerance = 1e-6;
  size_t restarts = 1;
  double pseudo_count = 0;
  size_t threads = 0;  // 0 for one per core
  std::function<void(size_t iteration, double log_likelihood)> on_iteration = {};
};

struct ExplainOptions {
  std::string semiring = {};
  bool as_dot = false;  // a graph for Graphviz, instead of text
};

struct EngineLimits {
  size_t memory_bytes = 0;  // of the whole process; 0 for three quarters of the machine's
  double seconds = 0;       // from the time of Engine::SetLimits; 0 for none
  // Called on another thread if a limit was passed and the engine, busy in a library, has not stopped in a second.
  std::function<void(const std::string& message)> on_unresponsive = {};
};

}  // namespace pvm
