// The words, strings and punctuation of a network file. Commas are layout, since writers differ on where they stand.
#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>

namespace pvm::networks {

enum class Format : uint8_t { kBif, kHugin };

// Whatever does not find what it expects throws DataError, with the line.
class Tokens {
 public:
  // The text must outlive it.
  Tokens(std::string_view text, std::string file, Format format);

  bool AtEnd() const { return kind_ == Kind::kEnd; }
  // Of the next token.
  size_t Line() const { return token_line_; }

  // A keyword, in either case, or punctuation.
  bool Sees(std::string_view wanted) const;
  bool Accept(std::string_view wanted);
  void Expect(std::string_view wanted);
  bool SeesName() const { return kind_ == Kind::kWord || kind_ == Kind::kString; }
  // A word, or a string without its quotes. `what` says what it names.
  std::string TakeName(std::string_view what);
  double TakeProbability();
  // Passes all up to and including this punctuation, which must come before the block ends.
  void SkipPast(std::string_view punctuation);

  [[noreturn]] void FailAt(size_t line, const std::string& cause) const;
  [[noreturn]] void FailExpecting(std::string_view wanted) const;
  const std::string& File() const { return file_; }

 private:
  enum class Kind : uint8_t { kWord, kString, kPunctuation, kEnd };

  void Advance();
  void SkipLayout();
  void ReadString();
  void MoveTo(size_t place);
  bool StartsComment() const;
  bool IsPunctuation(char byte) const;

  std::string_view text_;
  std::string file_;
  Format format_;
  size_t at_ = 0;
  size_t line_ = 1;

  Kind kind_ = Kind::kEnd;
  std::string_view token_;
  size_t token_line_ = 1;
};

}  // namespace pvm::networks
