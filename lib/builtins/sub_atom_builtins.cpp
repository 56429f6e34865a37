// Lengths and parts of atoms, counted in characters. sub_atom/5 in lib/prolog/atoms.pl enumerates with them.
#include <algorithm>
#include <memory>
#include <string>
#include <unordered_map>
#include <vector>

#include "lib/builtins/arguments.h"
#include "lib/builtins/builtin.h"
#include "lib/builtins/text.h"
#include "lib/program/program.h"
#include "vm/base/characters.h"

namespace pvm {
namespace {

// Converts between positions in characters and in bytes.
class IndexedText {
 public:
  explicit IndexedText(std::string_view text = {}) : text_(text) {
    if (CountCharacters(text) == text.size()) return;
    for (size_t at = 0; at < text.size(); DecodeCharacter(text, at)) starts_.push_back(at);
    starts_.push_back(text.size());
  }

  std::string_view Text() const { return text_; }
  size_t Length() const { return starts_.empty() ? text_.size() : starts_.size() - 1; }
  size_t ByteAt(size_t position) const { return starts_.empty() ? position : starts_[position]; }
  size_t PositionOf(size_t byte) const {
    return starts_.empty() ? byte : static_cast<size_t>(std::ranges::lower_bound(starts_, byte) - starts_.begin());
  }

 private:
  std::string_view text_;
  std::vector<size_t> starts_;  // empty if each character is one byte
};

// Remembers the indexes of long atoms, so that a walk along one takes linear time.
class AtomIndexes {
 public:
  explicit AtomIndexes(Machine& machine) : terms_(machine.GetTerms()) {}

  // Valid until the next call.
  const IndexedText& Of(Cell atomic) {
    const Cell atom = AtomOfAtomic(terms_, atomic);
    const std::string_view text = terms_.Text(atom);
    if (text.size() < kLongBytes) return short_ = IndexedText(text);
    return long_.try_emplace(atom, text).first->second;
  }

 private:
  static constexpr size_t kLongBytes = 256;

  Terms& terms_;
  IndexedText short_;
  std::unordered_map<Cell, IndexedText, CellHash> long_;
};

bool AtomLength(Machine& machine, AtomIndexes& indexes, const Cell* args) {
  Terms& terms = machine.GetTerms();
  const size_t length = indexes.Of(args[0]).Length();
  if (!Deref(args[1]).IsUnbound()) ExpectInteger(terms, args[1]);
  return terms.Unify(args[1], CountCell(length));
}

// '$sub_atom_size'(+Atom, ?Before, ?Length, ?After, -Size): also checks the three counts.
bool CheckedSize(Machine& machine, AtomIndexes& indexes, const Cell* args) {
  Terms& terms = machine.GetTerms();
  const size_t size = indexes.Of(args[0]).Length();
  for (const Cell count : std::span(args + 1, 3)) OptionalCount(terms, count);
  return terms.Unify(args[4], CountCell(size));
}

// '$slice'(+Atom, +Before, +Length, ?Part)
bool Slice(Machine& machine, AtomIndexes& indexes, const Cell* args) {
  Terms& terms = machine.GetTerms();
  const IndexedText& whole = indexes.Of(args[0]);
  const size_t first = ExpectCount(terms, args[1]);
  const size_t end = first + ExpectCount(terms, args[2]);
  if (end > whole.Length()) return false;
  const std::string_view part = whole.Text().substr(whole.ByteAt(first), whole.ByteAt(end) - whole.ByteAt(first));
  return Deref(args[3]).IsUnbound() ? terms.Unify(args[3], terms.Atom(part)) : TextOfAtomic(terms, args[3]) == part;
}

// '$find_part'(+Atom, +Part, +From, -Before): the first occurrence at or after From.
bool FindPart(Machine& machine, AtomIndexes& indexes, const Cell* args) {
  Terms& terms = machine.GetTerms();
  const IndexedText& whole = indexes.Of(args[0]);
  const size_t from = ExpectCount(terms, args[2]);
  if (from > whole.Length()) return false;
  const size_t byte = whole.Text().find(TextOfAtomic(terms, args[1]), whole.ByteAt(from));
  return byte != std::string_view::npos && terms.Unify(args[3], CountCell(whole.PositionOf(byte)));
}

}  // namespace

BuiltinList SubAtomBuiltins(Program& program) {
  const auto indexes = std::make_shared<AtomIndexes>(program.GetMachine());
  return {
      {"atom_length", 2, With(AtomLength, indexes), kIso},
      {"$sub_atom_size", 5, With(CheckedSize, indexes)},
      {"$slice", 4, With(Slice, indexes)},
      {"$find_part", 4, With(FindPart, indexes)},
  };
}

}  // namespace pvm
