// Collects what a reader tells the user about one file.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "lib/text/data_error.h"

namespace pvm {

class DataNotes {
 public:
  explicit DataNotes(std::string_view file) : file_(file) {}

  void Add(size_t line, const std::string& note) { notes_.push_back(AtPlace(file_, line, note)); }
  void Add(const std::string& note) { Add(DataError::kNoLine, note); }
  std::vector<std::string> Take() { return std::move(notes_); }

 private:
  std::string file_;
  std::vector<std::string> notes_;
};

// "1 row", "2 rows".
inline std::string CountOf(size_t count, const std::string& noun) {
  return std::to_string(count) + " " + noun + (count == 1 ? "" : "s");
}

}  // namespace pvm
