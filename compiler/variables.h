// How the variables of a clause are used, which decides where each one lives.
//
// A chunk is a run of code through which registers keep their contents: a call, backtracking into another branch and
// the joining of branches each start a new one. A variable that occurs in two chunks needs a slot of the frame.
#pragma once

#include <optional>
#include <span>
#include <vector>

#include "compiler/goal.h"

namespace pvm {

class Terms;

struct VariableUse {
  size_t occurrences = 0;
  size_t first_step = 0;
  size_t last_step = 0;
  size_t first_chunk = 0;
  std::optional<size_t> slot;
  std::optional<size_t> preferred_register;  // where the call that ends its chunk wants it
};

struct ClauseLayout {
  std::vector<VariableUse> variables;
  std::vector<size_t> mentions;            // the variables of each step in turn
  std::vector<size_t> mentions_before{0};  // by step
  size_t slot_count = 0;
  bool has_frame = false;
  size_t widest_call = 0;  // the registers from here on hold no argument
  Cell cut_barrier{};      // the variable that the clause's deep cuts go to, if it has any

  std::span<const size_t> MentionsIn(size_t first_step, size_t end_step) const {
    return std::span(mentions).first(mentions_before[end_step]).subspan(mentions_before[first_step]);
  }
};

// Binds each variable to a mark with its number, numbers the steps (the head is step 0), and turns the cuts that
// follow a call or a choice into kCutTo.
ClauseLayout LayOut(Terms& terms, PreparedClause& clause);

}  // namespace pvm
