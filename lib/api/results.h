// What the engine returns: plain data, with goals as the text that writeq gives.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

namespace pvm {

using Matrix = std::vector<std::vector<double>>;
// Variables by name, each with its value.
using Bindings = std::vector<std::pair<std::string, std::string>>;

// A value of a semiring.
struct Value {
  enum class Kind : uint8_t {
    kProbability,  // or a density or a necessity: `number` may underflow, `log` does not
    kCount,        // `text` holds the digits, or "inf"
    kNumber,       // of a model's own semiring
    kTerm,         // likewise, in `text`
  };

  Kind kind = Kind::kProbability;
  double number = 0;
  double log = 0;  // minus infinity for zero
  std::string text;
};

struct MixtureComponent {
  enum class Family : uint8_t { kNormal, kGamma };

  double weight = 1;
  Family family = Family::kNormal;
  std::vector<double> mean;
  Matrix covariance;
  double shape = 0;  // these three for a Gamma
  double scale = 0;
  double shift = 0;
};

// The distribution of an answer's real variables.
struct Mixture {
  std::vector<std::string> variables;
  std::vector<double> mean;
  Matrix covariance;
  std::vector<MixtureComponent> components;
  // With QueryOptions::interval: the ends of each variable's central interval.
  std::vector<double> lower = {};
  std::vector<double> upper = {};
};

struct Explanation {
  Value value;
  std::vector<std::string> choices;
};

struct QueryAnswer {
  std::string goal;
  Value value;
  std::optional<double> posterior;
  std::optional<int> order;
  std::optional<Mixture> mixture;
  std::optional<std::vector<std::string>> explanation;
  std::vector<Explanation> top;
  // The text of each named variable of the query or pattern that is not real, for tables and plots.
  Bindings bindings;
};

struct QueryResult {
  std::string query;
  std::string semiring;
  Value value;
  std::vector<QueryAnswer> answers;
  std::optional<std::vector<QueryAnswer>> hindsight;
};

struct SwitchParameters {
  enum class Family : uint8_t { kDiscrete, kNormal, kMultivariateNormal, kGamma };

  std::string name;
  Family family = Family::kDiscrete;
  std::vector<std::string> values;
  std::vector<double> probabilities;
  std::vector<double> mean;  // one for kNormal
  Matrix covariance;
  double shape = 0;
  double scale = 0;
  bool is_learned = false;  // neither fixed nor unused
};

struct LearnResult {
  double log_likelihood = 0;
  size_t iterations = 0;
  bool converged = false;
  std::vector<double> trace;
  double bic = 0;  // the log-likelihood, less ½ · free parameters · ln examples
  size_t free_parameters = 0;
  double examples = 0;       // the sum of their counts
  size_t graph_edges = 0;    // that this process held
  bool was_stopped = false;  // by the callback, an interrupt or a limit
  std::vector<SwitchParameters> switches;
  std::string parameter_file;  // Prolog text that sets those switches again, bit for bit
  std::string limit_reached;   // in words, if a limit stopped it
};

// Totals since the engine was made.
struct Statistics {
  double load_seconds = 0;
  double solve_seconds = 0;
  uint64_t tables = 0;
  uint64_t answers = 0;
  uint64_t derivations = 0;
  uint64_t peak_bytes = 0;                  // of the whole process
  std::vector<std::string> dead_arguments;  // left out of the tables, such as "step/4 argument 2"
};

}  // namespace pvm
