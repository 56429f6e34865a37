// The one error that the file readers throw.
#pragma once

#include <cstddef>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>

namespace pvm {

// "file:line: message", or "file: message" for line 0.
inline std::string AtPlace(std::string_view file, size_t line, const std::string& message) {
  return std::string(file) + (line == 0 ? "" : ":" + std::to_string(line)) + ": " + message;
}

// A file that cannot be read. what() gives the place and the cause, which includes the remedy where there is one.
class DataError : public std::runtime_error {
 public:
  static constexpr size_t kNoLine = 0;

  DataError(std::string_view file, size_t line, std::string cause)
      : std::runtime_error(AtPlace(file, line, cause)), file_(file), line_(line), cause_(std::move(cause)) {}

  const std::string& File() const { return file_; }
  size_t Line() const { return line_; }  // from 1
  const std::string& Cause() const { return cause_; }

 private:
  std::string file_;
  size_t line_;
  std::string cause_;
};

}  // namespace pvm
