#include "compiler/variables.h"

#include <algorithm>
#include <string>

#include "vm/db/code.h"
#include "vm/terms/errors.h"
#include "vm/terms/terms.h"

namespace pvm {
namespace {

using Kind = Goal::Kind;

constexpr size_t kMaxVariables = 30000;

class Surveyor {
 public:
  explicit Surveyor(Terms& terms) : terms_(terms) {}

  ClauseLayout Survey(PreparedClause& clause) {
    layout_.widest_call = clause.head.size();
    for (const Cell argument : clause.head) Note(argument);
    EndStep();
    Visit(clause.body, true);
    layout_.has_frame = layout_.has_frame || layout_.slot_count != 0;
    return std::move(layout_);
  }

 private:
  void Note(Cell term) {
    term = Deref(term);
    if (term.IsUnbound()) {
      if (layout_.variables.size() == kMaxVariables) {
        throw LimitError("size limit reached: a clause has over " + std::to_string(kMaxVariables) + " variables");
      }
      terms_.Bind(term, Cell::MetaCell(Meta::kVariableMark, static_cast<uint32_t>(layout_.variables.size())));
      layout_.variables.push_back({0, step_, step_, chunk_, {}, {}});
      term = Deref(term);
    }
    if (term.Is(Meta::kVariableMark)) {
      VariableUse& use = layout_.variables[term.High()];
      layout_.mentions.push_back(term.High());
      ++use.occurrences;
      use.last_step = step_;
      if (use.first_chunk != chunk_) GiveSlot(term);
    } else if (term.IsCompound() && !terms_.Interned().IsGround(term)) {
      for (const Cell argument : ArgumentsOf(term)) Note(argument);
    }
  }

  void GiveSlot(Cell variable) {
    VariableUse& use = layout_.variables[Deref(variable).High()];
    if (!use.slot) use.slot = layout_.slot_count++;
  }

  void EndStep() {
    ++step_;
    layout_.mentions_before.push_back(layout_.mentions.size());
  }

  void NewChunk() { chunk_ = ++chunk_count_; }

  void Visit(Goal& goal, bool is_last) {
    goal.begin = step_;
    if (goal.kind == Kind::kAnd) {
      for (Goal& part : goal.parts) Visit(part, is_last && &part == &goal.parts.back());
    } else if (goal.kind == Kind::kOr || goal.kind == Kind::kIf) {
      VisitBranches(goal, is_last);
    } else {
      VisitStep(goal, is_last);
    }
    goal.end = step_;
  }

  void VisitBranches(Goal& goal, bool is_last) {
    const bool is_test = goal.kind == Kind::kIf && goal.commit == Goal::Commit::kTest;
    const size_t entry_chunk = chunk_;
    const bool was_at_neck = is_at_neck_;
    is_at_neck_ = is_at_neck_ && is_test;
    layout_.has_frame = layout_.has_frame || !is_test;
    for (size_t i = 0; i < goal.parts.size(); ++i) {
      const bool is_condition = goal.kind == Kind::kIf && i == 0;
      if (is_test && i == 2) {
        chunk_ = entry_chunk;
        is_at_neck_ = was_at_neck;
      } else if (goal.kind == Kind::kOr ? i != 0 : i == 2) {
        NewChunk();
      }
      // The barrier is set before the condition and read after it.
      if (is_condition && !is_test) NoteBarrier(goal.arguments[0]);
      Visit(goal.parts[i], is_last && !is_condition);
      if (is_condition && !is_test) NoteBarrier(goal.arguments[0]);
    }
    NewChunk();
    is_at_neck_ = false;
  }

  void NoteBarrier(Cell variable) {
    Note(variable);
    GiveSlot(variable);
    EndStep();
  }

  void VisitStep(Goal& goal, bool is_last) {
    if (goal.kind == Kind::kCut && !is_at_neck_) {
      if (layout_.cut_barrier.IsNone()) layout_.cut_barrier = terms_.NewVariable();
      goal.kind = Kind::kCutTo;
      goal.arguments.push_back(layout_.cut_barrier);
      return NoteBarrier(layout_.cut_barrier);
    }
    if (goal.kind == Kind::kSaveLevel || goal.kind == Kind::kMarkLevel) return NoteBarrier(goal.arguments[0]);
    for (const Cell argument : goal.arguments) Note(argument);
    EndStep();
    if (goal.kind != Kind::kCall) return;
    for (size_t i = 0; i < goal.arguments.size(); ++i) {
      const Cell argument = Deref(goal.arguments[i]);
      if (!argument.Is(Meta::kVariableMark)) continue;
      VariableUse& use = layout_.variables[argument.High()];
      if (use.first_chunk == chunk_ && !use.preferred_register) use.preferred_register = i;
    }
    layout_.widest_call = std::max(layout_.widest_call, goal.arguments.size());
    layout_.has_frame = layout_.has_frame || !is_last || goal.keeps_frame;
    is_at_neck_ = false;
    NewChunk();
  }

  Terms& terms_;
  ClauseLayout layout_;
  size_t step_ = 0;
  size_t chunk_ = 0;
  size_t chunk_count_ = 0;
  bool is_at_neck_ = true;
};

}  // namespace

ClauseLayout LayOut(Terms& terms, PreparedClause& clause) { return Surveyor(terms).Survey(clause); }

}  // namespace pvm
