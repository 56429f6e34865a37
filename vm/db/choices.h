// The random choices that a program has met, and their outcomes. Factors refer to both by index.
#pragma once

#include <bit>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "vm/db/derivation.h"
#include "vm/db/distribution.h"
#include "vm/db/readers.h"
#include "vm/db/regression.h"
#include "vm/terms/cell.h"
#include "vm/terms/errors.h"

namespace pvm {

class Arithmetic;
class Terms;

// One number of a draw, on the heap: an integer for a count, else a float.
Cell OutcomeTerm(Terms& terms, const Distribution& distribution, double value);

struct Outcome {
  double probability;  // of an annotated clause's head: negative until Choices::CheckAnnotations
  Cell value;          // frozen: a switch's outcome, or a head with '$grounding'(N) for its Nth variable
  Cell annotation;     // frozen, as written: the value under a model's own semiring
  ChoiceId choice;
};

// How an annotated clause was written.
struct ClauseMarks {
  // As a small integer, without the serial.
  int64_t Packed() const { return int64_t{variable_heads} << 2 | int64_t{has_body} << 1 | int64_t{is_map_query}; }
  static ClauseMarks Unpacked(uint32_t serial, int64_t bits) {
    return {serial, static_cast<uint32_t>(bits >> 2), (bits & 2) != 0, (bits & 1) != 0};
  }
  // The heads from the 32nd on share a bit.
  static uint32_t BitOfHead(size_t index) { return uint32_t{1} << (index < 31 ? index : 31); }

  uint32_t serial = 0;          // clauses count from 1 as they are added; 0 for a choice of the library
  uint32_t variable_heads = 0;  // whose annotations depend on the grounding
  bool has_body = false;
  bool is_map_query = false;
};

// Whether an annotation is ProbLog's t(Start, Variables...), whose probability pvm learn fits.
bool IsLearnable(const Terms& terms, Cell annotation);

struct Choice {
  enum class Kind : uint8_t {
    kSwitch,      // one ground instance of a discrete switch
    kRealSwitch,  // the same of a real or integer one, a coefficient, or a regression that learning has derived
    kAnnotated,   // an annotated clause with one set of annotations; each grounding is an independent draw
    kContinuous,  // a continuous fact with one distribution; likewise
  };

  Kind kind = Kind::kSwitch;
  Cell name{};  // frozen: the switch, or the functor of the clause's first head
  // Consecutive. What the heads of an annotated clause leave to "none" has no outcome.
  OutcomeId first_outcome{};
  uint32_t outcome_count = 0;
  bool has_consecutive_values = false;  // such as a range of integers
  uint8_t searches = 0;                 // for one of its outcomes, until they are hashed
  bool is_integer = false;              // by values/2
  bool is_fixed = false;                // of a coefficient, by fix_sw/1
  SourceLocation location;
  std::unique_ptr<Distribution> distribution;  // of a real switch or a continuous fact
  ClauseMarks clause = {};                     // of an annotated clause
  Openness openness = Openness::kNone;
  std::unique_ptr<Regression> regression = {};

  OutcomeId OutcomeAt(size_t index) const {
    return OutcomeId{static_cast<uint32_t>(first_outcome) + static_cast<uint32_t>(index)};
  }
};

// 4 for 4.0 and 4.0 for 4, frozen. None for any other term.
Cell OtherFormOfNumber(Terms& terms, Cell term);

class Choices {
 public:
  Choices();
  ~Choices();

  // References into the table do not survive an addition.
  Choice& operator[](ChoiceId id) { return choices_[static_cast<uint32_t>(id)]; }
  const Choice& operator[](ChoiceId id) const { return choices_[static_cast<uint32_t>(id)]; }
  Outcome& operator[](OutcomeId id) { return outcomes_[static_cast<uint32_t>(id)]; }
  const Outcome& operator[](OutcomeId id) const { return outcomes_[static_cast<uint32_t>(id)]; }
  std::span<Outcome> OutcomesOf(ChoiceId id) {
    return std::span(outcomes_).subspan(static_cast<uint32_t>((*this)[id].first_outcome), (*this)[id].outcome_count);
  }
  size_t ChoiceCount() const { return choices_.size(); }
  size_t OutcomeCount() const { return outcomes_.size(); }

  // Fills in the fields that tie the choice and its outcomes together.
  ChoiceId Add(Choice choice, std::span<const Outcome> outcomes = {});

  // The choice of a frozen '$rule'(Place, Heads, Annotations): see compiler/notations.h.
  ChoiceId OfRule(Terms& terms, Cell rule) {
    const ChoiceId* const known = Find(rule);
    return known != nullptr ? *known : AddRule(terms, rule);
  }

  // A choice may be filed under one frozen term: a switch under its name.
  void File(Cell key, ChoiceId id);
  // The body that an annotated fact would have as a rule (see compiler/notations.h). It makes the fact's own choice.
  Cell BodyOfFact(Terms& terms, OutcomeId id);
  const ChoiceId* Find(Cell key) const;
  // The first outcome of a switch that is this frozen term.
  std::optional<OutcomeId> FindOutcome(ChoiceId id, Cell value) {
    const Choice& choice = (*this)[id];
    if (choice.has_consecutive_values) {
      const uint64_t index = std::rotr(value.bits - (*this)[choice.first_outcome].value.bits, 3);
      return index < choice.outcome_count ? std::optional(choice.OutcomeAt(index)) : std::nullopt;
    }
    return choice.outcome_count <= kMaxScannedOutcomes ? ScanOutcomes(choice, value) : FindAmongMany(id, value);
  }

  // The same, or else the outcome that equals it as a number, where the program asks for that.
  std::optional<OutcomeId> MatchOutcome(Terms& terms, ChoiceId id, Cell value) {
    const std::optional<OutcomeId> outcome = FindOutcome(id, value);
    return outcome || !matches_by_value ? outcome : FindOtherForm(terms, id, value);
  }

  // The one way to change them, as a wide switch keeps their running sums.
  void SetProbabilities(ChoiceId id, std::span<const double> probabilities);
  // The index of the outcome that a uniform number falls on; for an annotated clause, their count stands for "none".
  uint32_t Draw(ChoiceId id, double uniform);

  // Evaluates the annotations of an annotated clause, unless that is done, and throws ModelError unless they are
  // probabilities. The heads of a decision get equal shares, and t(_) gets 0.
  void CheckAnnotations(Terms& terms, Arithmetic& arithmetic, ChoiceId id);

  // A kOutcome or kDensity factor as users write it, on the heap: msw(S,V), msw(S,Trial,V) or the chosen head.
  Cell Describe(Terms& terms, Factor factor) const;
  // The same for an outcome under a frozen name, or none.
  Cell Describe(Terms& terms, OutcomeId outcome, Cell name) const;

  // Set where a draw of a real switch may instead be the outcome of a discrete one.
  bool matches_by_value = false;
  // The tables that have read a switch.
  Readers switch_readers;
  // Until these are set, nothing has to look for them.
  bool has_missing_outcomes = false;
  bool has_inequalities = false;
  bool has_joint_forms = false;  // of several values, or of a real switch

 private:
  struct Maps;
  static constexpr uint32_t kMaxScannedOutcomes = 8;

  std::optional<OutcomeId> ScanOutcomes(const Choice& choice, Cell value) const {
    for (uint32_t i = 0; i < choice.outcome_count; ++i) {
      if ((*this)[choice.OutcomeAt(i)].value == value) return choice.OutcomeAt(i);
    }
    return std::nullopt;
  }
  std::optional<OutcomeId> FindOtherForm(Terms& terms, ChoiceId id, Cell value);
  ChoiceId AddRule(Terms& terms, Cell rule);
  std::optional<OutcomeId> FindAmongMany(ChoiceId id, Cell value);

  std::vector<Choice> choices_;
  std::vector<Outcome> outcomes_;
  std::unique_ptr<Maps> maps_;
};

}  // namespace pvm
