// The analysis of holes: which parts of a recursive call are holes, and which tell its lanes apart.
//
// It needs no declaration and no model of the recursion. Every number, atom and ground list in a call starts as a hole.
// A place in the arguments loses that standing when a trace uses it as a state: in the name of a switch, or as the
// place of a constant or of a new list. Then all traces are made again. A wrong choice costs time, but changes no
// value.
#pragma once

#include <absl/container/flat_hash_map.h>
#include <absl/container/flat_hash_set.h>

#include <deque>
#include <string>
#include <vector>

#include "semirings/slices/holes/recorder.h"
#include "semirings/slices/trace/step.h"

namespace pvm::slices {

// The traces so far rest on something that has turned out false.
struct Retrace {
  bool keeps_calls;
};

class Calls {
 public:
  Calls(Terms& terms, Recorder& recorder) : terms_(terms), recorder_(recorder) {}

  // The call of a goal, and what fills its holes. `is_recursive` if the caller is part of its recursion.
  Call& Abstract(Cell goal, const Predicate* predicate, bool is_recursive, std::vector<Cell>& holes);
  // The goal has no holes: those of the call are the ends of the span.
  Call& OfSpan(Cell goal, Call::Kind kind);
  Call& operator[](uint32_t id) { return calls_[id]; }
  // Of the frozen values of the call's variables.
  uint32_t AnswerNumber(Call& call, Cell values);
  // Whether a call that had been read has gained an answer.
  bool HasGrown() const { return has_grown_; }

  [[noreturn]] void MakeState(uint64_t place);
  void StartTrace() { constants_.clear(); }
  // Before the traces are made again.
  void Reset(bool keeps_calls);

 private:
  struct Growth {
    size_t depth = 0;
    size_t times = 0;
  };

  Call& Add(Cell goal, Cell frozen);
  Cell AbstractPart(Cell term, uint64_t place, size_t depth);
  Cell AbstractConstant(Cell term, uint64_t place);
  Cell AddHole(Cell hole, uint64_t place);
  void CheckGrowth(Growth& growth, Cell frozen, const Call& call, const std::string& part) const;

  Terms& terms_;
  Recorder& recorder_;
  absl::flat_hash_set<uint64_t> states_;  // places, each a hash of the path to it
  std::deque<Call> calls_;
  absl::flat_hash_map<Word, Call*> by_goal_;
  absl::flat_hash_map<const Predicate*, Growth> call_growths_;
  absl::flat_hash_map<uint32_t, Growth> answer_growths_;
  bool has_grown_ = false;

  absl::flat_hash_map<uint64_t, Cell> constants_;  // that the recursive calls of this trace have passed, by place
  bool is_recursive_ = false;
  std::vector<Cell> holes_;
  std::vector<uint64_t> places_;
};

}  // namespace pvm::slices
