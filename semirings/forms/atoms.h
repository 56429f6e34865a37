// An atom is a question about forms with a few cases: in which range a tested form lies, or which of its forms an
// observation was of. Atoms whose forms share values make a block, and the cases that they can take together its cells.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "semirings/forms/form.h"
#include "semirings/formula/formula.h"
#include "semirings/truncation/range.h"

namespace pvm::forms {

struct Atom {
  // A gate that is true in the cases from `first` up to `last`.
  struct Use {
    bdd::GateId gate;
    uint32_t first;
    uint32_t last;
  };

  bool IsTest() const { return !cuts.empty(); }
  uint32_t CaseCount() const {
    return static_cast<uint32_t>(IsTest() ? cuts.size() - (may_be_skipped ? 0 : 1) : forms.size());
  }

  std::vector<Form> forms;
  std::vector<Use> uses = {};
  // Of a test: a case lies between each two, and one more may say that the test is not made.
  std::vector<Cut> cuts = {};
  bool may_be_skipped = false;
  // Of an observation.
  double value = 0;
  TableId goal = TableId::kNone;
};

struct FormBlock {
  std::vector<Atom> atoms;
  std::vector<std::vector<uint32_t>> cells = {};  // the case of each atom
};

// Fills in the cells of each block: all that the question's conditions allow, and perhaps a few more. The gates of the
// atoms are not defined yet. It may add gates and conditions. Throws JointLimitError past the limit on components.
void FindCells(Machine& machine, bdd::Question& question, std::span<FormBlock> blocks);

}  // namespace pvm::forms
