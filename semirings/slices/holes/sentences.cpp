#include "semirings/slices/holes/sentences.h"

namespace pvm::slices {

Sentences::Span Sentences::Find(Word list) {
  constexpr size_t kMostWords = 4096;
  const Cell whole = letters_.Unpack(list);
  if (const auto known = spans_.find(whole.bits); known != spans_.end()) return known->second;
  const size_t start = words_.size();
  Cell rest = whole;
  for (; rest.IsList() && words_.size() - start < kMostWords; rest = Arg(rest, 1))
    words_.push_back(letters_.Pack(Arg(rest, 0)));
  if (rest != atoms::kNil) throw Declined("a grammar parses a list that is too long for a chart, or has no proper end");
  return spans_[whole.bits] = {static_cast<int64_t>(start), static_cast<int64_t>(words_.size())};
}

}  // namespace pvm::slices
