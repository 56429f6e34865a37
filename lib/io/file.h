// An open file, pipe or terminal. A read or write that fails is a ModelError that names it.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>

namespace pvm {

bool IsFolder(const std::string& path);

class File {
 public:
  // Takes over the descriptor, unless it is one of the three standard ones.
  File(int descriptor, std::string name) : descriptor_(descriptor), name_(std::move(name)) {}
  ~File();
  File(const File&) = delete;
  File& operator=(const File&) = delete;

  // Appends up to `most` bytes, and waits only for the first. False at the end of the file.
  bool ReadInto(std::string& buffer, size_t most);
  // False if a read would still have to wait after a moment, or after a signal.
  bool AwaitInput() const;
  void Write(std::string_view bytes);
  bool CanSeek() const;
  void Seek(int64_t offset);
  int64_t Offset() const;
  bool IsTerminal() const;

 private:
  [[noreturn]] void Fail(std::string_view action) const;

  int descriptor_;
  std::string name_;
};

}  // namespace pvm
