// What the machine asks of the layers above it: code, switches and semirings.
#pragma once

#include <optional>
#include <string_view>

#include "vm/db/derivation.h"
#include "vm/terms/cell.h"

namespace pvm {

struct Context;
struct Predicate;
struct Rule;

class Host {
 public:
  virtual ~Host() = default;

  // Sets the predicate's entry and body, or throws an existence error.
  virtual void Link(Predicate& predicate) = 0;
  virtual void Compile(Predicate& predicate, Rule& rule) = 0;
  // The library's predicate of that name, which may not be linked yet.
  virtual Predicate& Library(std::string_view name, size_t arity) = 0;
  // A linked predicate with the one clause Wrapper(Goal) :- Goal, for this goal or a more general one.
  virtual Predicate& WrapperOf(Cell goal) = 0;
  // Discards the tables that have read a dynamic predicate, or throws if one is incomplete.
  virtual void BeforeChange(Predicate& predicate) = 0;

  // `name` is frozen and ground.
  virtual ChoiceId SwitchInstance(Cell name) = 0;

  virtual Context& ContextAt(Cell handle) = 0;
  // The context of a callee that has a declared semiring. Throws if its values cannot cross into the caller's.
  virtual Context& ContextOfCallee(const Predicate& caller, Context& caller_context, const Predicate& callee) = 0;
  // One of the same semiring that keeps the whole graph.
  virtual Context& WithGraph(const Context& context) = 0;
  // Evaluates any goal to a complete table, and binds nothing in it.
  virtual TableId Complete(Cell goal, Context& context) = 0;

  // For a context that drops dead arguments: a bit for each of the predicate's.
  virtual uint64_t DeadColumns(const Context& context, const Predicate& predicate) = 0;
  // Such a context has met the same derivation twice, which with those arguments might have been two.
  virtual void NoteRepeatedDerivation(const Context& context) = 0;

  // Arithmetic on forms, which stand for real values where choices need names: see lib/program/continuous.h.
  virtual Cell EvaluateContinuous(Cell expression) = 0;
  virtual bool CompareContinuous(Cell operator_atom, Cell left, Cell right) = 0;
  virtual std::optional<bool> EquateContinuous(Cell left, Cell right) = 0;
  virtual bool DrawForm(ChoiceId choice, Cell trial, Cell outcome) = 0;
};

}  // namespace pvm
