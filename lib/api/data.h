// Values that are given to the engine as they are. Text is never read as a term.
#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <variant>
#include <vector>

namespace pvm {

// Unobserved, a number, or an atom with that text.
using Datum = std::variant<std::monostate, int64_t, double, std::string>;

struct DataColumn;

// The list, if there is one, and else the datum.
struct DataTerm {
  Datum datum = {};
  std::shared_ptr<const DataColumn> list = {};
};

// One argument of many facts, or the items of a list. It has either reals or codes, or it only counts.
struct DataColumn {
  size_t Size() const { return reals.size() + codes.size() + counted; }

  std::vector<double> reals = {};  // NaN is unobserved
  // A code of 0 or more is that integer, and any other stands for terms[~code].
  std::vector<int64_t> codes = {};
  std::vector<DataTerm> terms = {};
  size_t counted = 0;  // so many integers, from `first` up
  int32_t first = 1;
};

}  // namespace pvm
