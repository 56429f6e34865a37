// Pearl's do: while an Intervention lives, some ground atoms are true or false whatever their clauses say.
//
// The clauses of such an atom's predicate move to a hidden one. In their place stand a fact for each true atom, and a
// rule that passes on the hidden predicate's other answers. Both changes discard all tables.
#pragma once

#include <vector>

#include "vm/terms/cell.h"

namespace pvm {

class Program;
struct Predicate;

class Intervention {
 public:
  // Takes each do(Atom) and do(\+ Atom) out of the pieces of evidence, and out of conjunctions among them.
  Intervention(Program& program, std::vector<Cell>& evidence);
  ~Intervention() { Undo(); }
  Intervention(const Intervention&) = delete;
  Intervention& operator=(const Intervention&) = delete;

  // Never, if the program defines do/1 itself.
  static bool IsIn(Program& program, Cell piece);

 private:
  struct Setting {
    Cell atom;  // frozen
    bool is_true;
  };
  struct Replaced {
    Predicate* predicate;
    Predicate* hidden;
  };

  Setting SettingOf(Cell action);
  void Replace(Cell functor, const std::vector<Setting>& settings);
  void Undo();

  Program& program_;
  std::vector<Replaced> replaced_;
};

}  // namespace pvm
