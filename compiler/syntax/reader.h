// The ISO reader: UTF-8 text to terms on the heap, with their places. It parses by operator precedence, and what a
// recursive parser would keep on the C++ stack is in `frames_` and `operands_`.
//
// It accepts more than ISO where that changes the meaning of no valid text: an argument may have any priority, an
// operator may be an operand without brackets, and a prefix operator may follow one that binds more tightly.
#pragma once

#include <absl/container/flat_hash_map.h>

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "compiler/syntax/lexer.h"
#include "compiler/syntax/read_term.h"
#include "vm/terms/operators.h"

namespace pvm {

class Reader {
 public:
  enum class FullStop : uint8_t { kRequired, kOptional };

  // The text must outlive the reader.
  Reader(Terms& terms, std::string_view text);

  // Reads the next clause into `result`; false at the end of the text.
  // After a SyntaxError the reader stands behind the faulty clause, so that reading can go on.
  bool Next(ReadTerm& result, FullStop full_stop = FullStop::kRequired);
  // Throws SyntaxError unless only layout is left.
  void ExpectEndOfText();
  // How many bytes have been read.
  size_t Offset() const { return lexer_.Offset(); }
  // Whether some "text" has become a list of codes.
  bool HasReadCodeText() const { return lexer_.has_read_code_text; }

  DoubleQuotes double_quotes = DoubleQuotes::kCodes;

 private:
  // What waits for the term that is being read.
  enum class Waiter : uint8_t { kClause, kOperator, kBrackets, kCurly, kArguments, kList, kListTail };
  struct Frame {
    Waiter waiter;
    Waiter enclosure;      // the nearest waiter that is no operator, which says what a comma or a bar means
    int max_priority;      // of that term
    int result_priority;   // of an operator's term
    Cell name;             // of the operator or the functor
    size_t first_operand;  // in `operands_`
  };
  struct Variable {
    VariableName named;
    bool is_repeated;
  };
  struct Place {
    size_t offset = 0;
    uint32_t line = 1;
    uint32_t column = 1;
  };

  void Advance() {
    previous_end_ = lexer_.Offset();
    lexer_.Next(token_);
  }
  void ParseTerm();
  // Each of these returns true if it has completed a term, which is then `term_`, and false if one must follow.
  bool StartTerm();
  bool StartWithName(Cell name);
  bool StartBracket(Waiter waiter, TokenKind close, Cell empty);
  bool ContinueBracket();
  std::optional<bool> ApplyOperator();  // empty if the current token is no operator that fits here
  bool Complete(Cell term, int priority = 0);
  bool CloseBracket(TokenKind close);

  void Open(Waiter waiter, Cell name = {});
  void OpenOperator(Cell name, Operator used);
  bool IsAppliedPrefix(Operator prefix);
  bool MayBeOperator() const;
  OperatorEntry OperatorAfterTerm();
  bool Fits(Operator candidate) const;
  Token TokenAhead();
  Cell Reduce();
  Cell VariableNamed(Cell name);

  [[noreturn]] void FailBeforeTerm() const;
  [[noreturn]] void FailAfterTerm() const;
  std::string TokenText() const;
  [[noreturn]] void Report(SyntaxFault fault);
  void SkipClause();
  void MovePlaceTo(size_t offset);

  Terms& terms_;
  std::string_view text_;
  Lexer lexer_;
  Token token_;              // the first that is not yet part of a term; the lexer stands just behind it
  size_t previous_end_ = 0;  // of the token before it
  Place place_;
  Cell term_{};
  int priority_ = 0;  // of `term_`
  std::vector<Frame> frames_;
  std::vector<Cell> operands_;
  std::vector<Variable> variables_;
  absl::flat_hash_map<uint32_t, size_t> variable_index_;  // by name
};

// Reads a text that holds one term, with or without a full stop.
ReadTerm ReadOneTerm(Terms& terms, std::string_view text, DoubleQuotes double_quotes = DoubleQuotes::kCodes);

// The number that the whole text spells, with or without a sign. Empty for any other text, one with layout included.
std::optional<Cell> ReadNumber(Terms& terms, std::string_view text);

}  // namespace pvm
