// The lists that a grammar parses, laid end to end, so that a part of one is a pair of integers.
#pragma once

#include <absl/container/flat_hash_map.h>

#include <vector>

#include "semirings/slices/holes/letters.h"

namespace pvm::slices {

class Sentences {
 public:
  struct Span {
    int64_t start;
    int64_t end;
  };

  explicit Sentences(Letters& letters) : letters_(letters) {}

  // Of a ground term. Declines one that is no list, or is too long for a chart.
  Span Find(Word list);
  Word WordAt(int64_t position) const { return words_[position]; }

 private:
  Letters& letters_;
  std::vector<Word> words_;
  absl::flat_hash_map<Word, Span> spans_;
};

}  // namespace pvm::slices
