#include "semirings/slices/trace/tracer.h"

#include <algorithm>
#include <utility>

#include "semirings/slices/trace/distinct_edges.h"
#include "semirings/slices/trace/repetition.h"

namespace pvm::slices {
namespace {

// What making and compiling one costs besides its goals, in goals.
constexpr uint64_t kWorkOfShape = 200;
constexpr uint64_t kWorkOfStep = 50;
constexpr uint64_t kWorkOfRetrace = 1000;

}  // namespace

Tracer::Tracer(Machine& machine, ProgramView& program, const TraceOptions& options)
    : machine_(machine),
      options_(options),
      rules_(machine, program),
      holes_(machine),
      recorder_(machine, holes_, program.HasRealVariables()),
      calls_(machine.GetTerms(), recorder_),
      unfolder_(machine, program, options_, rules_, holes_, recorder_, calls_) {}

void Tracer::UntilSettled(absl::FunctionRef<void()> work) {
  for (;;) {
    const Trial trial(machine_.GetTerms());
    try {
      return work();
    } catch (const Retrace& retrace) {
      calls_.Reset(retrace.keeps_calls);
    }
    shapes_.clear();
    by_calls_.clear();
    steps_.clear();
    branches_.clear();
    savings_ = 0;
    overhead_ += kWorkOfRetrace;
    CheckBudget();
  }
}

// Tracing a step costs what tabling ten or twenty does. Within these bounds an attempt that fails loses little.
void Tracer::CheckBudget() const {
  constexpr uint64_t kFreeWork = 150'000;
  constexpr uint64_t kMostSpareWork = 4'000'000;
  const uint64_t for_large_steps = 8 * largest_trace_ + std::min(56 * largest_trace_, kMostSpareWork);
  if (unfolder_.Work() + overhead_ > kFreeWork + for_large_steps + savings_) {
    throw Declined(
        "its steps do not repeat: a count, a position or a measurement is part of a state or of the name of a switch");
  }
}

void Tracer::NoteReads() {
  machine_.NoteRead(machine_.GetChoices().switch_readers);
  for (Predicate& predicate : machine_.GetDatabase().All()) {
    if (predicate.is_dynamic || rules_.HasRead(predicate)) machine_.NoteRead(predicate.readers);
  }
}

Shape& Tracer::ShapeOf(std::vector<Call*> calls) {
  Shape*& known = by_calls_[calls];
  if (known != nullptr) return *known;
  known = &shapes_.emplace_back();
  known->id = static_cast<uint32_t>(shapes_.size() - 1);
  known->calls = std::move(calls);
  LayOut(*known);
  overhead_ += kWorkOfShape;
  return *known;
}

Shape& Tracer::RootOf(Cell goal, std::vector<Word>& holes) {
  const Trial trial(machine_.GetTerms());
  goal = Deref(goal);
  recorder_.Start({}, {});
  std::vector<Cell> constants;
  Call& call = calls_.Abstract(goal, rules_.Defined(FunctorOf(goal)), false, constants);
  holes.clear();
  for (const Cell hole : constants) holes.push_back(recorder_.Values()[RegisterOf(hole)]);
  return ShapeOf({&call});
}

const Step& Tracer::StepAt(Shape& shape, std::span<const Word> holes) {
  for (;; Trace(shape, holes)) {
    if (shape.tree == nullptr) continue;
    std::ranges::copy(holes, registers_.begin());
    size_t count = holes.size();
    for (const Branch* branch = shape.tree;;) {
      holes_.Run(branch->operations, registers_.data(), count);
      count += branch->operations.size();
      if (branch->step != nullptr) return *branch->step;
      const Word result = registers_[count - 1];
      auto next = branch->next.begin();
      if (next->first != result)
        next = std::ranges::lower_bound(branch->next, result, {}, &std::pair<Word, Branch*>::first);
      if (next == branch->next.end() || next->first != result) break;
      branch = next->second;
    }
  }
}

void Tracer::Trace(Shape& shape, std::span<const Word> holes) {
  constexpr uint64_t kMostWorkOfTrace = 16'000'000;
  constexpr size_t kMostLocalCalls = 2000;
  const uint64_t work_before = unfolder_.Work();
  recorder_.Start(holes, shape.calls.front()->types);
  calls_.StartTrace();
  StepBuilder builder(machine_.GetTerms(), recorder_, shape);
  for (size_t i = 0; i < builder.Traced().size(); ++i) {
    machine_.Poll();
    if (unfolder_.Work() - work_before > kMostWorkOfTrace || i > 4 * shape.calls.size() + kMostLocalCalls) {
      throw Declined("it has too many states at one position");
    }
    unfolder_.Trace(*builder.Traced()[i], builder);
  }
  largest_trace_ = std::max(largest_trace_, unfolder_.Work() - work_before);
  if (calls_.HasGrown()) throw Retrace{.keeps_calls = true};
  LayOut(shape);
  Step& step = steps_.emplace_back(
      builder.Finish([&](std::vector<Call*> calls) -> Shape& { return ShapeOf(std::move(calls)); }));
  step.id = static_cast<uint32_t>(steps_.size() - 1);
  if (options_.traits.counts_identical_once) RequireDistinctEdges(step, machine_.GetChoices(), recorder_);
  step.repetition = RepetitionOf(step, recorder_.Operations(), recorder_.Values());
  NoteBounds(step);
  AddToTree(shape, step);
  overhead_ += kWorkOfStep;
  CheckBudget();
}

void Tracer::NoteBounds(Step& step) {
  const std::span<const Operation> operations = recorder_.Operations();
  for (const Slot& slot : step.slots) {
    for (const Register hole : slot.holes)
      step.shortens_list = step.shortens_list || operations[hole].code == Opcode::kTail;
  }
  for (Register index = 0; index < operations.size(); ++index) {
    const Cell value{recorder_.Values()[index]};
    const bool is_count =
        TypeOf(recorder_.HoleAt(index)) != WordType::kFloat && value.IsSmallInt() && !operations[index].IsGuard();
    if (is_count) horizon_ = std::max(horizon_, static_cast<uint64_t>(std::abs(value.IntValue())));
  }
  horizon_ = std::max<uint64_t>(horizon_, holes_.MostRows());
}

// A trace does what earlier ones did, up to the first guard with a new result.
void Tracer::AddToTree(Shape& shape, const Step& step) {
  const std::span<const Operation> operations = recorder_.Operations();
  registers_.resize(std::max(registers_.size(), operations.size()));
  Branch** place = &shape.tree;
  for (size_t first = shape.HoleCount();;) {
    size_t end = first;
    while (end < operations.size() && !operations[end].IsGuard()) ++end;
    const bool is_leaf = end == operations.size();
    const std::span<const Operation> own = operations.subspan(first, end - first + (is_leaf ? 0 : 1));
    if (*place == nullptr) {
      *place = &branches_.emplace_back(Branch{{own.begin(), own.end()}, {}, is_leaf ? &step : nullptr});
      if (is_leaf) return;
    } else if (is_leaf || !std::ranges::equal(own, (*place)->operations)) {
      throw Declined("two traces of one step differ");
    }
    const Word result = recorder_.Values()[end];
    auto& next = (*place)->next;
    auto found = std::ranges::lower_bound(next, result, {}, &std::pair<Word, Branch*>::first);
    if (found == next.end() || found->first != result) found = next.emplace(found, result, nullptr);
    place = &found->second;
    first = end + 1;
  }
}

}  // namespace pvm::slices
