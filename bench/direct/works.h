// The races against libraries. Each reads the files of bench/library_races.py from the working folder, prints what the
// race prints, and returns the value that is compared.
#pragma once

#include <array>
#include <charconv>
#include <cstdio>
#include <filesystem>
#include <fstream>
#include <string>
#include <vector>

namespace direct {

double HiddenMarkovWork(const std::string& race);
double SeasonalFilter();
double TrackSmoother();
double CorpusLikelihood();

inline std::string ReadFile(const std::string& path) {
  std::string text(std::filesystem::file_size(path), '\0');
  std::ifstream(path, std::ios::binary).read(text.data(), static_cast<std::streamsize>(text.size()));
  return text;
}

// All the cells below the header. Each ends in one character.
template <class Number>
std::vector<Number> ReadCells(const std::string& path) {
  const std::string text = ReadFile(path);
  const char* const end = text.data() + text.size();
  std::vector<Number> numbers;
  for (const char* at = text.data() + text.find('\n') + 1; at < end; ++at) {
    at = std::from_chars(at, end, numbers.emplace_back()).ptr;
  }
  return numbers;
}

class Printer {
 public:
  ~Printer() { Flush(); }

  template <class Number>
  void Print(Number number, char after) {
    constexpr size_t kLongest = 32;
    if (size_ + kLongest > buffer_.size()) Flush();
    size_ = std::to_chars(&buffer_[size_], &buffer_[size_ + kLongest - 1], number).ptr - buffer_.data();
    buffer_[size_++] = after;
  }

 private:
  void Flush() {
    std::fwrite(buffer_.data(), 1, size_, stdout);
    size_ = 0;
  }

  std::array<char, 1 << 16> buffer_{};
  size_t size_ = 0;
};

}  // namespace direct
