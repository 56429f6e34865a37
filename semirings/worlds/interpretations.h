// Examples that say of some atoms whether they hold, for fitting the probabilities of annotated clauses.
//
// Atoms that share no choice are independent, so the examples are cut into parts. All that is seen of one part shares a
// circuit, in which an observation is the weight 0 on the mark of its opposite. Equal observations are evaluated once.
#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <span>
#include <vector>

#include "semirings/compile/grounding.h"
#include "semirings/formula/compiled.h"
#include "semirings/interface/example_set.h"

namespace pvm::em {

struct Interpretation {
  std::vector<uint32_t> literals;  // twice the number of an atom, plus 1 if it is false
  double count = 1;
};

class Interpretations final : public ExampleSet {
 public:
  // The atoms are complete tables of a context that weighs worlds and takes outcomes of probability zero.
  Interpretations(Machine& machine, std::span<const TableId> atoms, std::vector<Interpretation> examples);

  // Leaves out the examples that are impossible under these parameters, and returns their numbers.
  std::vector<size_t> DropImpossible(const Parameters& parameters);
  // Keeps this process's share of the work.
  void KeepShare(const std::function<bool(size_t)>& owns);

  // Of the clauses that have a t annotation.
  void Finish(std::vector<ChoiceId>& choices) override;
  size_t TaskCount() const override { return tasks_.size(); }
  size_t EdgeCount() const override;
  void Prepare(const Parameters& parameters, size_t worker_count) override;
  void Run(size_t task, size_t worker) override;
  void AddTo(Tally& tally) const override;

 private:
  // One grounding of a clause that is learned.
  struct LearnedDraw {
    uint32_t choice;  // of the formula
    uint32_t first_leaf;
    uint32_t body_mark;  // the weight that marks its body, or Circuit::kOne if it has none
    uint32_t first_slot;
    ChoiceId id;
    std::vector<std::vector<uint32_t>> members;  // by leaf: the slots of the outcomes that it stands for
  };
  struct Part {
    bdd::Compiled compiled;
    std::vector<LearnedDraw> draws;
  };
  // What some examples observe of one part.
  struct Observation {
    size_t part = 0;
    std::vector<uint32_t> denied = {};  // the marks that it makes zero
    std::vector<bool> reached = {};     // by draw of the part
    double count = 0;
    size_t first_example = 0;
  };
  struct Task {
    size_t first;
    size_t end;
    double log_likelihood = 0;
    size_t impossible_example = Tally::kNoExample;
    std::vector<double> counts = {};  // by slot
  };
  using Patterns = std::map<std::vector<uint32_t>, size_t>;  // the observation of each list of literals

  bool IsLearned(ChoiceId choice) const;
  Grounding GroundForLearning(std::span<const Event> events, std::span<const Event> conditions) const;
  std::vector<LearnedDraw> DrawsOf(Grounding& grounding);
  bool CompileTogether(std::span<const Event> atoms, const Patterns& patterns);
  void CompileApart(std::span<const Event> atoms, const Patterns& patterns);
  std::vector<Probability> WeightsOf(const Observation& observation) const;

  Machine& machine_;
  std::function<void()> poll_;
  std::vector<Interpretation> examples_;
  std::vector<std::vector<size_t>> observed_;  // by example
  std::vector<Part> parts_;
  std::vector<Observation> observations_;
  // A learned choice has a slot for each head, and then one for "none".
  std::map<ChoiceId, uint32_t> first_slots_;
  std::vector<double> probabilities_;  // by slot
  std::vector<Task> tasks_;
};

}  // namespace pvm::em
