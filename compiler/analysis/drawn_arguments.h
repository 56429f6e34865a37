// The arguments that a real switch may draw. Numbers there match by value, so that the observation 4 finds the point
// mass 4.0, as it finds the density.
#pragma once

#include <map>
#include <span>
#include <utility>

#include "compiler/analysis/real_flow.h"
#include "compiler/analysis/subgoals.h"

namespace pvm {

class DrawnArguments {
 public:
  // A functor and a position. Within a term it stands for that argument of every subterm with the functor.
  using Place = std::pair<uint64_t, size_t>;
  static constexpr Place kWhole = {0, 0};  // the term itself
  // Where a term may hold a draw, and whether that place is mixed: it may hold a plain number instead.
  using Draws = std::map<Place, bool>;

  using Arguments = std::map<Place, Draws>;

  // What the variables of one clause may hold.
  class Variables {
   public:
    Draws DrawsIn(const Terms& terms, Cell term) const;
    // Gives the term's variables their shares of its draws. True if anything is new.
    bool Add(const Terms& terms, Cell term, const Draws& draws);
    bool IsMixed(Cell variable) const;
    // Whether unifying the two may compare a plain number with what could have been a draw.
    bool MeetByValue(const Terms& terms, Cell left, Cell right) const;

   private:
    std::map<uint64_t, Draws> draws_;
  };

  DrawnArguments(const Terms& terms, const RealFlow& flow) : terms_(terms), flow_(flow) {}

  // `asked` are the mixed draws that a question passes to predicates.
  void Restart(const Arguments& asked);
  // Notes the draws that a rule passes to its callers. True if anything is new.
  bool SpreadDraws(Cell head, std::span<const Subgoal> subgoals);
  // Once those are all known, the same for the plain numbers that a clause passes to its callers and its subgoals.
  bool SpreadMixing(Cell head, std::span<const Subgoal> subgoals);
  // Adds the mixed draws that a clause passes to its subgoals. True if anything is new.
  bool AddGiven(Cell head, std::span<const Subgoal> subgoals, Arguments& given) const;

  bool MayDraw(Place argument) const { return drawn_.contains(argument) || given_.contains(argument); }
  bool MayDrawAny(Cell functor) const;
  // Whether an argument of a head has a number, or a variable that the head repeats, where a draw may stand.
  bool HasPoint(Cell head, size_t position) const;
  // Whether a rule has a discrete switch whose outcome may be drawn instead.
  bool MixesOutcomes(Cell head, std::span<const Subgoal> subgoals) const;
  Variables VariablesOf(Cell head, std::span<const Subgoal> subgoals) const;

 private:
  bool AddDraws(Cell head, const Variables& variables);
  bool MarkPlainPlaces(Cell head, const Variables& variables);
  void AddArguments(const Arguments& arguments, Cell goal, Variables& variables) const;
  Variables VariablesOfBody(std::span<const Subgoal> subgoals, Variables variables) const;

  const Terms& terms_;
  const RealFlow& flow_;
  Arguments drawn_;  // by the predicate's own clauses
  Arguments given_;  // by its callers, as far as they are mixed
};

}  // namespace pvm
