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
  std::vector<MixtureComponent> components;  // none if an inequality has cut them
  // With QueryOptions::interval: the ends of each variable's central interval.
  std::vector<double> lower = {};
  std::vector<double> upper = {};
};

struct Explanation {
  Value value;
  std::vector<std::string> choices;
};

// The derivative of a value by one probability of the model.
struct Sensitivity {
  std::string parameter;  // the head of an annotated clause, or msw(Switch,Outcome)
  size_t line = 0;        // of the clause; 0 for a switch
  double value = 0;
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
  std::optional<std::vector<Sensitivity>> gradient = {};  // clauses in the order of the program, and then switches
};

// The density of all the evidence, where some of it observes a continuous value.
struct EvidenceDensity {
  double log = 0;
  int order = 0;  // how many densities it holds
};

struct QueryResult {
  std::string query;
  std::string semiring;
  Value value;
  std::vector<QueryAnswer> answers;
  std::optional<std::vector<QueryAnswer>> hindsight;
  std::optional<EvidenceDensity> evidence = {};
};

// The likeliest world, or the likeliest truth values of some goals. Its lists are in the standard order of terms.
struct WorldResult {
  Value value;  // together with the evidence
  double posterior = 0;
  std::vector<std::pair<std::string, bool>> atoms;  // each answer of the goals
  std::optional<std::vector<std::string>> choices;  // of a whole world: the heads and outcomes that it takes
};

struct DecisionResult {
  double utility = 0;                 // expected, given the evidence
  std::vector<std::string> strategy;  // the decisions taken, in standard order
};

// An argument of a distribution, such as the `rate` of a Poisson or the `probs` of a discrete switch.
struct Parameter {
  std::string name;
  size_t rank = 0;  // 0 for a number and 1 for a list, which both have one row; 2 for a list of rows
  Matrix value;
  Matrix standard_error;  // empty unless LearnOptions asked for it and it could be found
};

struct SwitchParameters {
  enum class Family : uint8_t { kDiscrete, kNormal, kMultivariateNormal, kGamma, kOther };

  std::string name;
  Family family = Family::kDiscrete;
  std::vector<std::string> values;
  std::vector<double> probabilities;
  std::vector<double> mean;  // one for kNormal
  Matrix covariance;
  double shape = 0;
  double scale = 0;
  bool is_learned = false;          // neither fixed nor unused
  std::vector<double> alphas = {};  // under variational Bayes: of its Dirichlet, whose means are the probabilities

  // These describe a switch of any family.
  std::string functor = {};      // as in set_sw/2, such as "norm" or "coef"; empty for a discrete switch
  std::string family_name = {};  // the same but for "normal" and "mvnormal"
  std::vector<Parameter> parameters = {};
};

// A clause with a t annotation, under one binding of that annotation's variables.
struct ClauseParameters {
  std::string clause;  // without its annotations
  size_t line = 0;
  std::vector<double> probabilities;  // of every head
  std::vector<double> standard_errors = {};
};

struct LearnResult {
  double log_likelihood = 0;
  size_t iterations = 0;
  bool converged = false;
  std::vector<double> trace;
  double bic = 0;  // the log-likelihood, less ½ · free parameters · ln observations
  size_t free_parameters = 0;
  double examples = 0;       // the sum of their counts
  size_t graph_edges = 0;    // that this process held
  bool was_stopped = false;  // by the callback, an interrupt or a limit
  std::vector<SwitchParameters> switches;
  // Prolog text that sets those switches again, bit for bit. From evidence files: the whole program, fitted.
  std::string parameter_file;

  std::optional<std::vector<ClauseParameters>> clauses = {};  // from evidence files, in the order of the program
  size_t skipped = 0;                                         // of their examples, as impossible
  bool is_free_energy = false;  // under variational Bayes: `log_likelihood` and `trace` hold that instead
  std::string limit_reached;    // in words, if a limit stopped it
  double observations = 0;
  double aic = 0;                    // the log-likelihood, less the free parameters
  bool has_standard_errors = false;  // they were sought; where the information is singular, they are empty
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
  std::vector<std::string> recursions;      // whether each ran as slices, and if not why

  // Of the circuits that bdd compiled.
  std::string method = {};     // "joins", "diagrams" or "joins and diagrams"; empty if there were none
  uint64_t width = 0;          // of the joins: the most variables in one table, less one
  uint64_t circuit_edges = 0;  // with the products of dense tables
};

}  // namespace pvm
