// What the engine's tasks can be asked for: plain data.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>
#include <utility>
#include <vector>

#include "lib/api/data.h"

namespace pvm {

struct QueryOptions {
  std::string semiring = {};   // empty for the model's own choice; a predicate's declaration overrules it
  std::string hindsight = {};  // a pattern of subgoals, such as "step(I,_,S)"
  size_t top = 0;              // under viterbi: how many of the best derivations to list
  double interval = 0;         // such as 0.95: adds bounds that each real variable lies between with this probability
  bool gradient = false;       // under bdd or prob: the derivatives of each answer's value
  std::vector<std::pair<std::string, DataTerm>> bindings = {};  // values for variables of the goal, by name
};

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

  enum class Mode : uint8_t {
    kEm,
    kViterbi,           // counts only the best derivation of each example
    kVariationalBayes,  // with Dirichlet priors of pseudo-count + 1
    kQuasiNewton,       // the maximum that EM seeks, by its gradient
  };

  // A file of goals and count(Goal,N) terms. If empty, the examples are the solutions of example/1 and example/2.
  std::string goals_file = {};
  Start start = Start::kAutomatic;
  size_t max_iterations = 1000;  // of each run; 0 only evaluates
  double tolerance = 1e-6;       // a run stops at the first update that gains less; 0 never stops early
  size_t restarts = 1;           // the number of runs, of which the best is kept; all but the first start at random
  double pseudo_count = 0;       // for the discrete switches that have none from set_sw_d/2
  size_t threads = 0;            // 0 for one per core; the result does not depend on it

  // Called whenever the likelihood has been computed. If it returns false, learning ends with the best run so far.
  std::function<bool(const LearnProgress&)> on_progress = {};
  // Whether an interrupt, once the updates have begun, does the same instead of throwing.
  bool stops_on_interrupt = false;
  // The processes that share the examples; null for this one alone.
  Cluster* cluster = nullptr;

  Mode mode = Mode::kEm;  // kViterbi and kVariationalBayes need discrete switches
  // If there are any, the t annotations of clauses are fitted instead of the switches. Each holds evidence/1,2 facts
  // between lines of ---, or is a .csv whose headers are goals.
  std::vector<std::string> evidence_files = {};
  bool resets_pseudo_counts = false;  // `pseudo_count` then overrules set_sw_d/2
  // Whether the limit of time or memory stops the updates as such an interrupt does.
  bool stops_on_limit = false;
  // Goals and count(Goal,N) terms to train on, in place of the file and of example/1,2.
  std::vector<std::string> examples = {};

  double observations = 0;  // the size of the sample, for BIC; 0 for the number of examples
  bool standard_errors = false;

  bool MaximisesLikelihood() const { return mode == Mode::kEm || mode == Mode::kQuasiNewton; }
};

struct ExplainOptions {
  std::string semiring = {};
  bool as_dot = false;  // a graph for Graphviz, instead of text
};

struct EngineLimits {
  size_t memory_bytes = 0;  // of the whole process; 0 for three quarters of the machine's
  double seconds = 0;       // from the time of Engine::SetLimits; 0 for none
  // Called on another thread if a limit was passed and the engine, busy in a library, has not stopped in a second, or
  // has taken half as much memory again.
  std::function<void(const std::string& message)> on_unresponsive = {};
  // Whether `memory_bytes` leaves out what the process holds at the time of Engine::SetLimits.
  bool counts_growth_only = false;
};

}  // namespace pvm
