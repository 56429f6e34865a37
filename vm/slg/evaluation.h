// What is kept of a table only until it is complete.
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "vm/base/hash_slots.h"
#include "vm/db/derivation.h"
#include "vm/slg/answer_index.h"
#include "vm/slg/family.h"
#include "vm/terms/record.h"

namespace pvm {

struct ChoicePoint;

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

// Edges, one after the other: a cell with the head and the size, then the words.
class EdgeList {
 public:
  // The offset of its words.
  size_t Add(AnswerId head, Derivation derivation) {
    const size_t offset = size_ + 1;
    size_ = offset + derivation.Words().size();
    if (size_ > cells_.size()) Grow();
    cells_[offset - 1] = Header(head, derivation);
    CopyFew(derivation.Words(), cells_.data() + offset);
    return offset;
  }
  bool Is(size_t offset, AnswerId head, Derivation derivation) const {
    return cells_[offset - 1] == Header(head, derivation) && SameCells(derivation.Words(), cells_.data() + offset);
  }
  size_t Size() const { return size_; }
  void Truncate(size_t size) { size_ = size; }

  // Moves the edges beyond `size` into a list of their own.
  EdgeList SplitOff(size_t size) {
    EdgeList rest;
    rest.cells_.assign(cells_.data() + size, cells_.data() + size_);
    rest.size_ = rest.cells_.size();
    Truncate(size);
    return rest;
  }
  std::vector<Edge> Edges() const {
    std::vector<Edge> edges;
    for (size_t at = 0; at < size_; at += 1 + edges.back().derivation.Words().size()) {
      const auto size = static_cast<uint32_t>(cells_[at].bits);
      edges.push_back({AnswerId{cells_[at].High()}, Derivation(std::span(cells_).subspan(at + 1, size))});
    }
    return edges;
  }

 private:
  static Cell Header(AnswerId head, Derivation derivation) {
    return {uint64_t{static_cast<uint32_t>(head)} << 32 | derivation.Words().size()};
  }

  // A step at a time, since the cells are zeroed, which touches their pages.
  [[gnu::noinline]] void Grow() { cells_.resize(size_ + size_ / 8); }

  std::vector<Cell> cells_;  // those beyond `size_` are spare
  size_t size_ = 0;
};

// The parts that most tables never need. They are pooled, to keep their memory.
struct EvaluationExtras {
  AnswerIndex answers;  // once there are too many to scan
  HashSlots recorded_slots;
  EdgeList recorded;  // the derivations that a later one may repeat
  std::vector<std::unique_ptr<Consumer>> consumers;
  std::vector<Consumer*> idle_consumers;  // they have taken every answer so far

  void Clear() {
    answers.Clear();
    recorded_slots.Clear();
    recorded.Truncate(0);
    consumers.clear();
    idle_consumers.clear();
  }
};

// An entry of the completion stack. Its components are runs of entries, each of which starts with its leader.
struct Evaluation {
  Family* family;
  // These two describe the running clause or resumption of this table: only one is live at a time.
  ChoicePoint* base_choice;
  uint32_t factor_base;
  TableId table;
  uint32_t previous_leader;
  AnswerId last_answer = AnswerId::kNone;
  uint32_t answer_count = 0;
  bool records_derivations = false;
  bool has_conditional_answers = false;
  bool must_keep_answer = false;  // see Tabler::HandOverWideAnswer
  EvaluationExtras* extras = nullptr;
};

}  // namespace pvm
