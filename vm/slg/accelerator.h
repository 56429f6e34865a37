// A faster way than a table to run the calls of one TableSet. It is offered each call, and takes it or declines. It
// overrides only the offers that it may take.
//
// It must give the values that the table would, and decline where it cannot be sure of that. To decline is to return
// null with the machine as it was; else it returns the code to go on at.
#pragma once

#include <span>

#include "vm/terms/cell.h"

namespace pvm {

// What a caller does with a table.
enum class Use : uint8_t {
  kPlain,      // takes its answers, which weigh nothing
  kWeighted,   // takes each answer as a factor
  kForeign,    // the same, across two semirings
  kNegation,   // takes its negation as a factor
  kTabledNot,  // tnot/1
  kHandle,     // takes its id
  kUntabled,   // there is no table: the clauses run directly
  kNewWorld,   // there is no table: the call draws a sample
};

class Accelerator {
 public:
  virtual ~Accelerator() = default;

  // A call that has no table yet. Its arguments are in the registers.
  virtual const Cell* OfferCall(Use /*use*/, const Cell* /*key*/, std::span<const Cell> /*variables*/) {
    return nullptr;
  }
  // A weighted call within a loop over the newest choice point. The instruction, which the compiler has put before the
  // call, describes the loop.
  virtual const Cell* OfferLoop(const Cell* /*instruction*/) { return nullptr; }

  // The rest is for one that runs clauses outside their tables.
  // A call whose key would have to be interned, before that is done.
  virtual const Cell* OfferUnfrozenCall(Use /*use*/) { return nullptr; }
  // Such a clause has succeeded. It was given the continuation ExitUnfolded, and a frame whose first slot is the
  // barrier of a choice point whose data start with the address of this accelerator.
  virtual const Cell* ExitUnfolded() { return nullptr; }
  // A clause of the set has succeeded with variables to bind or factors to resolve.
  virtual const Cell* OfferAnswer() { return nullptr; }
  // A clause of the set is about to wait for an incomplete table.
  virtual const Cell* OfferSuspension() { return nullptr; }
};

}  // namespace pvm
