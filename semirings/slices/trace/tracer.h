// Gives the step of any slice: from its shape's tree of guards if a trace has been that way, else by tracing it.
#pragma once

#include <absl/container/flat_hash_map.h>
#include <absl/functional/function_ref.h>

#include <deque>
#include <span>
#include <vector>

#include "semirings/slices/trace/unfolder.h"

namespace pvm::slices {

// Any function may throw Declined, or an error of the program. Those that trace may throw Retrace.
class Tracer {
 public:
  Tracer(Machine& machine, ProgramView& program, const TraceOptions& options);

  // Notes the recursions that a goal can reach, and returns those of all the goals so far.
  std::span<const Predicate* const> FindRecursions(Cell goal) { return rules_.FindHeaders(goal); }
  // Calls `work` until it ends without a Retrace. Each time, all shapes and steps are new.
  void UntilSettled(absl::FunctionRef<void()> work);

  // The slice of a query or an example. Its lanes are the answers of its one call, once it has had a step.
  Shape& RootOf(Cell goal, std::vector<Word>& holes);
  // Leaves the results of the step's hole program in the registers.
  const Step& StepAt(Shape& shape, std::span<const Word> holes);
  const Word* Registers() const { return registers_.data(); }
  // Steps that were taken without a trace pay for more traces.
  void NoteReplays(const Step& step, size_t count) { savings_ += count * (2 + step.edges.size() / 4); }

  // The largest count that a trace has seen: an integer, or the size of a table.
  uint64_t Horizon() const { return horizon_; }
  // What it has cost so far, in goals traced.
  uint64_t Work() const { return unfolder_.Work() + overhead_ + kWorkOfClause * rules_.ClausesRead(); }
  // Makes the table that is being evaluated, if there is one, depend on all that the traces have read.
  void NoteReads();

  const std::deque<Step>& Steps() const { return steps_; }
  HoleMachine& Holes() { return holes_; }
  const TraceOptions& Options() const { return options_; }
  Machine& GetMachine() const { return machine_; }

 private:
  static constexpr uint64_t kWorkOfClause = 20;

  Shape& ShapeOf(std::vector<Call*> calls);
  void Trace(Shape& shape, std::span<const Word> holes);
  void AddToTree(Shape& shape, const Step& step);
  void NoteBounds(Step& step);
  void CheckBudget() const;

  Machine& machine_;
  TraceOptions options_;
  Rules rules_;
  HoleMachine holes_;
  Recorder recorder_;
  Calls calls_;
  Unfolder unfolder_;

  std::deque<Shape> shapes_;
  absl::flat_hash_map<std::vector<Call*>, Shape*> by_calls_;
  std::deque<Step> steps_;
  std::deque<Branch> branches_;
  std::vector<Word> registers_;

  uint64_t horizon_ = 0;
  uint64_t overhead_ = 0;  // in units of Unfolder::Work, like the next two
  uint64_t largest_trace_ = 0;
  uint64_t savings_ = 0;
};

}  // namespace pvm::slices
