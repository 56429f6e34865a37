#include "vm/terms/record.h"

#include "vm/terms/errors.h"
#include "vm/terms/revisits.h"

namespace pvm {
namespace {

constexpr uint64_t kOffsetFlag = uint64_t{1} << 63;

Cell Offset(Tag tag, size_t position) { return {kOffsetFlag | position * sizeof(Cell) | static_cast<uint64_t>(tag)}; }

bool IsBoxHeader(Cell cell) { return cell.Is(Meta::kFloatHeader) || cell.Is(Meta::kBigHeader); }

// Binds the variables already copied to marks that hold their positions, and frees them again at the end.
class CopiedVariables {
 public:
  CopiedVariables() = default;
  CopiedVariables(const CopiedVariables&) = delete;
  CopiedVariables& operator=(const CopiedVariables&) = delete;
  ~CopiedVariables() {
    for (const Cell variable : variables_) *variable.Address() = variable;
  }

  void Add(Cell variable, size_t position) {
    variables_.push_back(variable);
    const Meta kind = variable.IsRealVariable() ? Meta::kRealMark : Meta::kVariableMark;
    *variable.Address() = Cell::MetaCell(kind, static_cast<uint32_t>(position));
  }

 private:
  std::vector<Cell> variables_;
};

}  // namespace

// Scans its own output: the cells from `at` on still point into the heap.
size_t Record::Append(Terms& terms, std::span<const Cell> roots, RealVariables reals) {
  const size_t first = cells_.size();
  Revisits revisits(terms, roots);
  CopiedVariables copied;
  cells_.insert(cells_.end(), roots.begin(), roots.end());
  try {
    for (size_t at = first; at < cells_.size(); ++at) {
      const Cell cell = Deref(cells_[at]);
      if (cell.IsUnbound()) {
        if (cell.IsRealVariable() && reals == RealVariables::kRefuse) {
          throw ModelError("a real variable cannot be copied, collected or asserted: its constraints would be lost");
        }
        copied.Add(cell, at);
        cells_[at] = Offset(cell.GetTag(), at);
      } else if (cell.Is(Meta::kVariableMark) || cell.Is(Meta::kRealMark)) {
        cells_[at] = Offset(cell.Is(Meta::kRealMark) ? Tag::kReal : Tag::kRef, cell.High());
      } else if (IsBoxHeader(cell)) {
        at += cell.High();
      } else if (!cell.IsPointer() || terms.Interned().IsGround(cell)) {
        cells_[at] = cell;
      } else if (const Cell copy = revisits.Find(cell); !copy.IsNone()) {
        cells_[at] = copy;
      } else {
        const size_t size = cell.IsBox() ? BoxWords(cell).size() : ArgumentsOf(cell).size() + (cell.IsStruct() ? 1 : 0);
        cells_[at] = Offset(cell.GetTag(), cells_.size());
        revisits.Note(cell, cells_[at]);
        cells_.insert(cells_.end(), cell.Address(), cell.Address() + size);
      }
    }
  } catch (...) {
    cells_.resize(first);
    throw;
  }
  return first;
}

void Record::KeepInternedParts(Interner& interner) const {
  for (size_t at = 0; at < cells_.size(); at += IsBoxHeader(cells_[at]) ? cells_[at].High() + 1 : 1) {
    if ((cells_[at].bits & kOffsetFlag) == 0) interner.Keep(cells_[at]);
  }
}

Cell* Record::Load(Terms& terms) const {
  Cell* const copy = terms.Allocate(cells_.size());
  const uint64_t shift = reinterpret_cast<uint64_t>(copy) - kOffsetFlag;
  for (size_t at = 0; at < cells_.size(); ++at) {
    const Cell cell = cells_[at];
    copy[at] = cell.IsPointer() && (cell.bits & kOffsetFlag) != 0 ? Cell{cell.bits + shift} : cell;
    if (!IsBoxHeader(cell)) continue;
    for (const size_t last = at + cell.High(); at < last; ++at) copy[at + 1] = cells_[at + 1];
  }
  return copy;
}

}  // namespace pvm
