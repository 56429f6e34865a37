#include "compiler/syntax/reader.h"

#include <algorithm>
#include <utility>

#include "vm/base/characters.h"
#include "vm/terms/terms.h"

namespace pvm {
namespace {

constexpr std::string_view kUnequal = "=\\= for numbers, or \\= for terms";

// What users of other languages type, and what Prolog has instead.
constexpr std::pair<std::string_view, std::string_view> kForeignOperators[] = {
    {"<=", "=<"}, {"!=", kUnequal}, {"<>", kUnequal}, {"/=", kUnequal}, {"~=", kUnequal}, {"&", "a comma"},
};

// The start of ProbLog's avg<X>.
bool IsAggregate(Cell term) {
  return term.Has(Cell::Functor(atoms::kLess, 2)) && Arg(term, 0).IsAtom() && Arg(term, 1).IsUnbound();
}

}  // namespace

Reader::Reader(Terms& terms, std::string_view text) : terms_(terms), text_(text), lexer_(terms, text) {
  if (text.starts_with("#!/")) lexer_.MoveTo(std::min(text.find('\n'), text.size()));
}

bool Reader::Next(ReadTerm& result, FullStop full_stop) {
  lexer_.double_quotes = double_quotes;
  lexer_.suspect_quote.reset();
  if (!variables_.empty()) variable_index_.clear();
  variables_.clear();
  try {
    token_.kind = TokenKind::kName;  // so that a fault in the first token skips the clause
    Advance();
    if (token_.kind == TokenKind::kEndOfText) return false;
    MovePlaceTo(token_.start);
    ParseTerm();
    if (full_stop == FullStop::kRequired ? token_.kind != TokenKind::kFullStop : !token_.EndsClause()) FailAfterTerm();
  } catch (const SyntaxFault& fault) {
    Report(fault);
  }
  result.term = term_;
  result.line = place_.line;
  result.column = place_.column;
  result.variables.clear();
  result.singletons.clear();
  for (const auto& [named, is_repeated] : variables_) {
    result.variables.push_back(named);
    if (!is_repeated && !terms_.Text(named.name).starts_with('_')) result.singletons.push_back(named);
  }
  return true;
}

void Reader::ExpectEndOfText() {
  try {
    Advance();
    if (token_.kind != TokenKind::kEndOfText) throw SyntaxFault{"more text follows the full stop", token_.start};
  } catch (const SyntaxFault& fault) {
    Report(fault);
  }
}

void Reader::ParseTerm() {
  frames_.clear();
  operands_.clear();
  Open(Waiter::kClause);
  for (bool has_term = false;;) {
    if (!has_term) {
      has_term = StartTerm();
    } else if (const std::optional<bool> applied = MayBeOperator() ? ApplyOperator() : std::nullopt) {
      has_term = *applied;
    } else if (frames_.back().waiter == Waiter::kOperator) {
      const int priority = frames_.back().result_priority;
      Complete(Reduce(), priority);
    } else if (frames_.back().waiter == Waiter::kClause) {
      return;
    } else {
      has_term = ContinueBracket();
    }
  }
}

bool Reader::MayBeOperator() const {
  const Waiter enclosure = frames_.back().enclosure;
  if (token_.kind == TokenKind::kComma) return enclosure < Waiter::kArguments;
  return token_.kind == TokenKind::kName || (token_.kind == TokenKind::kBar && enclosure < Waiter::kList);
}

std::optional<bool> Reader::ApplyOperator() {
  const OperatorEntry entry = OperatorAfterTerm();
  const Cell name = token_.value;
  if (Fits(entry.infix) && !(Fits(entry.postfix) && !TokenAhead().StartsTerm())) {
    OpenOperator(name, entry.infix);
    operands_.push_back(term_);
    Advance();
    return false;
  }
  if (!Fits(entry.postfix)) return std::nullopt;
  Advance();
  return Complete(terms_.Struct(name, {term_}), entry.postfix.priority);
}

bool Reader::StartTerm() {
  switch (token_.kind) {
    case TokenKind::kName:
      return StartWithName(token_.value);
    case TokenKind::kVariable:
      if (lexer_.Peek() == '(') {
        throw SyntaxFault{"the variable " + TokenText() + " cannot take arguments: start a name with a small letter, " +
                              "or use call/N",
                          token_.start};
      }
      Complete(VariableNamed(token_.value));
      break;
    case TokenKind::kLiteral:
      Complete(token_.value);
      break;
    case TokenKind::kOpen:
      Open(Waiter::kBrackets);
      Advance();
      return false;
    case TokenKind::kOpenList:
      return StartBracket(Waiter::kList, TokenKind::kCloseList, atoms::kNil);
    case TokenKind::kOpenCurly:
      return StartBracket(Waiter::kCurly, TokenKind::kCloseCurly, atoms::kCurly);
    default:
      FailBeforeTerm();
  }
  Advance();
  return true;
}

bool Reader::StartWithName(Cell name) {
  if (lexer_.Peek() == '(') {
    lexer_.MoveTo(lexer_.Offset() + 1);
    Open(Waiter::kArguments, name);
    Advance();
    return false;
  }
  if (name == atoms::kMinus && IsDigit(lexer_.Peek()) && text_[token_.start] == '-') {
    Complete(lexer_.Number(true));
    Advance();
    return true;
  }
  Advance();
  const Operator prefix = terms_.Ops().Find(name).prefix;
  if (!prefix.Exists() || !IsAppliedPrefix(prefix)) return Complete(name);
  OpenOperator(name, prefix);
  return false;
}

bool Reader::StartBracket(Waiter waiter, TokenKind close, Cell empty) {
  Advance();
  if (token_.kind == close) return StartWithName(empty);
  Open(waiter, empty);
  return false;
}

bool Reader::ContinueBracket() {
  Frame& frame = frames_.back();
  const bool takes_commas = frame.waiter == Waiter::kArguments || frame.waiter == Waiter::kList;
  const bool starts_tail = token_.kind == TokenKind::kBar && frame.waiter == Waiter::kList;
  if (starts_tail || (token_.kind == TokenKind::kComma && takes_commas)) {
    if (starts_tail) frame.waiter = frame.enclosure = Waiter::kListTail;
    operands_.push_back(term_);
    Advance();
    return false;
  }
  if (frame.waiter == Waiter::kCurly) return CloseBracket(TokenKind::kCloseCurly);
  const bool is_list = frame.waiter == Waiter::kList || frame.waiter == Waiter::kListTail;
  return CloseBracket(is_list ? TokenKind::kCloseList : TokenKind::kClose);
}

bool Reader::CloseBracket(TokenKind close) {
  if (token_.kind != close) FailAfterTerm();
  Complete(Reduce());
  Advance();
  return true;
}

bool Reader::Complete(Cell term, int priority) {
  term_ = term;
  priority_ = priority;
  return true;
}

void Reader::Open(Waiter waiter, Cell name) {
  frames_.push_back({waiter, waiter, kMaxPriority, 0, name, operands_.size()});
}

void Reader::OpenOperator(Cell name, Operator used) {
  const Frame outer = frames_.back();
  frames_.push_back({Waiter::kOperator, outer.enclosure, used.RightPriority(),
                     std::min<int>(used.priority, outer.max_priority), name, operands_.size()});
}

// Whether the current token starts the operand of the prefix operator before it, which is otherwise an atom.
bool Reader::IsAppliedPrefix(Operator prefix) {
  if (token_.kind != TokenKind::kName) return token_.StartsTerm();
  const OperatorEntry next = terms_.Ops().Find(token_.value);
  if (!next.infix.IsWritten() && !next.postfix.Exists()) return true;
  const bool is_functor = lexer_.Peek() == '(';
  if (prefix.read_only) return is_functor && DigitValue(text_[token_.start]) < 36;
  if (is_functor || next.prefix.Exists()) return true;
  const Token after = TokenAhead();
  if (after.kind != TokenKind::kName) return !after.StartsTerm();
  const OperatorEntry second = terms_.Ops().Find(after.value);
  return second.infix.IsWritten() && !second.prefix.Exists();
}

// What the current token can do to the term before it.
OperatorEntry Reader::OperatorAfterTerm() {
  const OperatorEntry entry = terms_.Ops().Find(token_.value);
  if (entry.infix.Exists() || entry.postfix.Exists()) return entry;
  // ProbLog needs no space in `P::\+a`, `a:-\+b` or `X=-1`, where ISO sees one unknown token.
  const std::string_view text = text_.substr(token_.start, lexer_.Offset() - token_.start);
  const size_t prefix_length = text.ends_with("\\+") ? 2 : text.ends_with('-') ? 1 : 0;
  const Cell infix = terms_.Atom(text.substr(0, text.size() - prefix_length));
  if (prefix_length == 0 || !terms_.Ops().Find(infix).infix.Exists()) return {};
  token_.value = infix;
  lexer_.MoveTo(lexer_.Offset() - prefix_length);
  return terms_.Ops().Find(infix);
}

bool Reader::Fits(Operator candidate) const {
  return candidate.Exists() && candidate.priority <= frames_.back().max_priority &&
         priority_ <= candidate.LeftPriority();
}

Token Reader::TokenAhead() {
  Token ahead;
  Lexer(lexer_).Next(ahead);
  return ahead;
}

// Gives `term_` to the innermost waiter as its last operand, and returns what that makes of them.
Cell Reader::Reduce() {
  const Frame frame = frames_.back();
  frames_.pop_back();
  if (frame.waiter == Waiter::kBrackets) return term_;
  const bool has_tail = frame.waiter == Waiter::kListTail;
  if (!has_tail) operands_.push_back(term_);
  const std::span<const Cell> operands = std::span(operands_).subspan(frame.first_operand);
  const Cell term = frame.waiter >= Waiter::kList ? terms_.List(operands, has_tail ? term_ : atoms::kNil)
                                                  : terms_.Struct(frame.name, operands);
  operands_.resize(frame.first_operand);
  return term;
}

Cell Reader::VariableNamed(Cell name) {
  if (name.IsNone()) return terms_.NewVariable();
  const auto [entry, is_new] = variable_index_.try_emplace(name.AtomIndex(), variables_.size());
  if (is_new) variables_.push_back({{name, terms_.NewVariable()}, false});
  Variable& variable = variables_[entry->second];
  variable.is_repeated = !is_new;
  return variable.named.variable;
}

void Reader::FailBeforeTerm() const {
  if (token_.kind == TokenKind::kEndOfText)
    throw SyntaxFault{"the text ends where a term should follow", previous_end_};
  throw SyntaxFault{"a term is missing before " + TokenText(), token_.start};
}

void Reader::FailAfterTerm() const {
  const Waiter waiter = frames_.back().waiter;
  const std::string closer = waiter == Waiter::kCurly ? "`}`" : waiter >= Waiter::kList ? "`]`" : "`)`";
  const auto fail = [this](const std::string& cause) { throw SyntaxFault{cause, token_.start}; };
  if (token_.kind == TokenKind::kEndOfText) {
    throw SyntaxFault{waiter == Waiter::kClause ? "the last clause has no full stop" : closer + " is missing",
                      previous_end_};
  }
  if (!token_.StartsTerm() && waiter == Waiter::kClause) fail(TokenText() + " closes no bracket");
  if (!token_.StartsTerm()) fail(closer + " is missing before " + TokenText());
  if (token_.kind == TokenKind::kOpenCurly && previous_end_ == token_.start) fail("dicts (Tag{...}) are not supported");
  if (token_.kind == TokenKind::kName) {
    if (token_.value == terms_.Atom("=>")) fail("=> is not supported; for `at least`, write >=");
    if (token_.value == atoms::kGreater && IsAggregate(term_)) fail("aggregates in heads (avg<X>) are not supported");
    const OperatorEntry entry = terms_.Ops().Find(token_.value);
    if (entry.infix.Exists() || entry.postfix.Exists()) {
      fail("operator priority clash at " + TokenText() + ": add brackets, or a full stop before this clause");
    }
    for (const auto& [foreign, own] : kForeignOperators) {
      if (!text_.substr(token_.start).starts_with(foreign)) continue;
      fail("there is no operator " + std::string(foreign) + ": write " + std::string(own));
    }
    if (token_.value == atoms::kDot) fail("a full stop needs a space or a new line after it");
  }
  const bool starts_line = text_.find('\n', previous_end_) < token_.start;
  if (token_.kind == TokenKind::kOpen && !starts_line) {
    fail("an operator is missing before `(`: no space may stand between a name and its arguments");
  }
  const bool may_end = starts_line && waiter == Waiter::kClause;
  throw SyntaxFault{
      (may_end ? "a comma or a full stop" : "a comma or an operator") + (" is missing before " + TokenText()),
      token_.start};
}

std::string Reader::TokenText() const {
  if (token_.kind == TokenKind::kFullStop) return "the full stop";
  constexpr size_t kShownBytes = 40;
  const std::string_view text = text_.substr(token_.start, lexer_.Offset() - token_.start);
  size_t end = 0;
  while (end < std::min(text.size(), kShownBytes) && text[end] != '\n') DecodeCharacter(text, end);
  return "`" + std::string(text.substr(0, end)) + (end < text.size() ? "...`" : "`");
}

void Reader::Report(SyntaxFault fault) {
  if (lexer_.suspect_quote && *lexer_.suspect_quote < fault.offset) {
    fault = {"this quote is not closed on its line, and later " + fault.cause, *lexer_.suspect_quote};
  }
  SkipClause();
  MovePlaceTo(fault.offset);
  throw SyntaxError(fault.cause, place_.line, place_.column);
}

void Reader::SkipClause() {
  while (!token_.EndsClause()) {
    try {
      Advance();
    } catch (const SyntaxFault&) {
      continue;  // only a clause's first fault is reported
    }
  }
}

// Counts from the last place, so that each byte is counted once.
void Reader::MovePlaceTo(size_t offset) {
  std::string_view passed = text_.substr(place_.offset, offset - place_.offset);
  for (size_t end = passed.find('\n'); end != std::string_view::npos; end = passed.find('\n')) {
    passed.remove_prefix(end + 1);
    ++place_.line;
    place_.column = 1;
  }
  place_.column += static_cast<uint32_t>(CountCharacters(passed));
  place_.offset = offset;
}

ReadTerm ReadOneTerm(Terms& terms, std::string_view text, DoubleQuotes double_quotes) {
  Reader reader(terms, text);
  reader.double_quotes = double_quotes;
  ReadTerm result;
  if (!reader.Next(result, Reader::FullStop::kOptional)) throw SyntaxError("the text is empty", 1, 1);
  reader.ExpectEndOfText();
  return result;
}

std::optional<Cell> ReadNumber(Terms& terms, std::string_view text) {
  Lexer lexer(terms, text);
  const bool negative = text.starts_with('-');
  if (negative || text.starts_with('+')) lexer.MoveTo(1);
  if (!IsDigit(lexer.Peek())) return std::nullopt;
  try {
    const Cell number = lexer.Number(negative);
    return lexer.Offset() == text.size() ? std::optional(number) : std::nullopt;
  } catch (const SyntaxFault&) {
    return std::nullopt;
  }
}

}  // namespace pvm
