// What is kept of a table only until it is complete.
#pragma once

#include <deque>
#include <memory>
#include <vector>

#include "vm/exec/state.h"
#include "vm/slg/answer_index.h"
#include "vm/slg/best_first.h"
#include "vm/terms/record.h"

namespace pvm {

// A call that waits for the answers of an incomplete table: the rest of the calling clause, copied off the stacks.
struct Consumer {
  struct SavedFrame {
    const Cell* resume_at;
    size_t size;
  };

  uint32_t owner;  // the evaluation that it derives answers for
  TableId table;
  Use use;
  AnswerId last_taken = AnswerId::kNone;
  uint32_t variable_count = 0;
  uint32_t factor_count = 0;
  std::vector<SavedFrame> frames;  // innermost first; the last is the owner's frame of answer variables
  Record saved;                    // the call's variables, the factors, then the slots of each frame
};

// The parts that most tables never need. They are pooled, to keep their memory.
struct EvaluationExtras {
  AnswerIndex answers;         // once there are too many to scan
  std::vector<Edge> recorded;  // the derivations that a later one may repeat
  HashSlots recorded_slots;    // their positions, from 1
  std::vector<std::unique_ptr<Consumer>> consumers;
  std::vector<Consumer*> idle_consumers;  // they have taken every answer so far
  // These two are a leader's, for its whole component.
  int64_t excess_revisions = 0;  // of moded answers, over the first ones
  std::unique_ptr<BestFirst> held;

  void Clear() {
    answers.Clear();
    recorded.clear();
    recorded_slots.Clear();
    consumers.clear();
    idle_consumers.clear();
    excess_revisions = 0;
    held.reset();
  }
};

struct Evaluation {
  TableSet* set;
  // These two describe the running clause or resumption of this table: only one is live at a time.
  ChoicePoint* base_choice;
  uint32_t factor_base;
  TableId table;
  uint32_t previous_leader;
  AnswerId last_answer = AnswerId::kNone;
  uint32_t answer_count = 0;
  bool records_derivations = false;
  bool has_conditional_answers = false;
  bool is_repeated = false;  // its table was Table::kNotKept
  EvaluationExtras* extras = nullptr;

  // Two derivations with the same factors must have parted at a plain choice point, so none is recorded before one has
  // ended with such a choice point live. `newest` is the newest of the evaluation's own.
  bool MayRepeat(const ChoicePoint* newest) const {
    return set->context->traits.counts_identical_once && (records_derivations || HasPlainChoice(newest));
  }
  bool HasPlainChoice(const ChoicePoint* newest) const {
    while (newest != base_choice && newest->kind == ChoiceKind::kRandom) newest = newest->previous;
    return newest != base_choice;
  }
};

// Its components are runs of entries, each of which starts with its leader. Entry 0 stands for the top level.
class CompletionStack {
 public:
  CompletionStack(TableSet& top_level, ChoicePoint* bottom) : set(&top_level), entries_(16, "open tables") {
    new (&(*this)[0]) Evaluation{set, bottom, 0, TableId::kNone, 0};
  }

  Evaluation& operator[](uint32_t index) const { return reinterpret_cast<Evaluation*>(entries_.Begin())[index]; }
  Evaluation& Current() const { return (*this)[current]; }
  void SetCurrent(uint32_t index) {
    current = index;
    set = Current().set;
  }
  void MakeRoom() { entries_.MakeRoom(reinterpret_cast<Cell*>(&(*this)[top + 1]), sizeof(Evaluation) / sizeof(Cell)); }
  // Pops the entries from `first` on.
  void PopFrom(uint32_t first) {
    while (leader >= first) leader = (*this)[leader].previous_leader;
    for (; top >= first; --top) {
      if (EvaluationExtras* const extras = (*this)[top].extras) free_extras_.emplace_back(extras)->Clear();
    }
  }
  EvaluationExtras& ExtrasOf(Evaluation& evaluation) {
    return *(evaluation.extras != nullptr ? evaluation.extras : evaluation.extras = NewExtras());
  }

  uint32_t top = 0;               // the newest entry
  uint32_t leader = 0;            // of the newest component
  uint32_t current = 0;           // whose clause is running
  TableSet* set;                  // of `current`
  std::vector<Consumer*> agenda;  // consumers with answers to take, served in order

 private:
  [[gnu::noinline]] EvaluationExtras* NewExtras() {
    if (free_extras_.empty()) return &all_extras_.emplace_back();
    EvaluationExtras* const extras = free_extras_.back();
    free_extras_.pop_back();
    return extras;
  }

  Region entries_;
  std::deque<EvaluationExtras> all_extras_;
  std::vector<EvaluationExtras*> free_extras_;
};

}  // namespace pvm
