// The result of a query as columns of numbers and terms. It costs a few words an answer, and text is made on demand.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "lib/api/results.h"

namespace pvm {

// The values that one named variable takes.
struct TermColumn {
  struct Term {
    enum class Kind : uint8_t {
      kNumber,
      kAtom,
      kCompound,  // and ground
      kOpen,      // it is or holds a variable, but no real one
      kReal,      // it is or holds a real variable
    };

    bool IsInteger() const {
      return kind == Kind::kNumber && text.find_first_not_of("-0123456789") == std::string::npos;
    }

    Kind kind = Kind::kAtom;
    std::string text;  // as writeq writes it
    std::string name;  // of an atom
    double number = 0;
  };

  std::string variable;
  // By listed row: see AnswerColumns::CodeAt. A code of 0 or more is that integer, and any other stands for
  // terms[~code].
  std::vector<int64_t> codes;
  int64_t stride = 0;  // from one step to the next, among the repeated rows
  std::vector<Term> terms;
};

// The text of the goals that differ only in integers.
struct GoalForm {
  std::vector<std::string> pieces;  // around the holes
  std::vector<uint32_t> holes;      // the column whose integer fills each
  std::vector<std::string> reals;   // the names of the variables of its mixture
};

// The best derivations of an answer.
struct Paths {
  struct Path {
    Value value;
    std::vector<uint32_t> steps;  // indexes of `choices`, in the order made
  };

  std::vector<std::string> choices;
  std::vector<Path> paths;  // from the best down; none if the answer's value is zero
};

// In a long series, rows that repeat those of the step before them, at a later position. Their codes and forms are not
// listed.
struct RepeatedRows {
  size_t first_row = 0;
  size_t count = 0;
  size_t period = 1;  // the rows of a step
};

// The answers of a query, or its subgoals in hindsight. A column has an entry for each row, or is empty.
struct AnswerColumns {
  size_t Size() const { return form_of.size() + repeated.count; }
  int64_t CodeAt(const TermColumn& column, size_t row) const;
  std::vector<int64_t> CodesOf(const TermColumn& column) const;
  const GoalForm& FormAt(size_t row) const;
  // These three overwrite their last argument, whose memory they use again.
  void GetGoal(size_t row, std::string& goal) const;
  void GetValue(size_t row, Value& value) const;
  // False if the row has none.
  bool GetMixture(size_t row, Mixture& mixture) const;
  double LogAt(size_t row) const;
  std::optional<double> PosteriorAt(size_t row) const;
  std::optional<int> OrderAt(size_t row) const;

  std::vector<TermColumn> bindings;  // of the named variables, from left to right
  std::vector<GoalForm> forms;
  std::vector<uint32_t> form_of;  // by listed row
  RepeatedRows repeated;

  std::vector<double> numbers;  // where values are probabilities, as in Value
  std::vector<double> logs;     // only if a number is too small or too large to tell its logarithm
  std::vector<Value> values;    // where they are not
  std::vector<double> posteriors;
  std::vector<int> orders;  // of no meaning where the value is zero

  // A mixture is a run of records: a weight, a Gamma's shape, scale and shift, the means, and the covariance by rows.
  // If it has several components, a record of the whole comes before theirs. Before all come the lower and
  // then the upper bounds of its variables, if an interval was asked for. One that an inequality has cut has only the
  // record of the whole, with the weight 0.
  std::vector<double> mixture_records;
  std::vector<size_t> mixture_ends;
  bool has_bounds = false;

  std::vector<std::vector<Sensitivity>> gradients;
  std::vector<Paths> explanations;
  bool lists_top = false;  // whether the paths were asked for as a list
};

struct QueryColumns {
  // The same with an object and a text for everything.
  QueryResult ToResult() const;

  std::string query;
  std::string semiring;
  Value value;
  AnswerColumns answers;
  std::optional<AnswerColumns> hindsight;
  std::optional<EvidenceDensity> evidence = {};
};

std::vector<QueryResult> ResultsOf(const std::vector<QueryColumns>& queries);

}  // namespace pvm
