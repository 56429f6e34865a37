// format/1-3, with the directives that SWI-Prolog has, and output to a term.
#include <algorithm>
#include <charconv>
#include <cmath>
#include <optional>
#include <vector>

#include "lib/builtins/arguments.h"
#include "lib/builtins/builtin.h"
#include "lib/builtins/stream_builtin.h"
#include "lib/builtins/text.h"
#include "vm/arithmetic/arithmetic.h"
#include "vm/base/characters.h"
#include "vm/terms/walk.h"
#include "vm/terms/writer.h"

namespace pvm {
namespace {

constexpr size_t kMaxCount = size_t{1} << 28;

// The integer's text with its last `decimals` digits behind a point, and the others in groups, if `group` is not 0.
std::string PunctuateInteger(std::string_view text, size_t decimals, size_t group, char separator) {
  std::string out = text.starts_with('-') ? "-" : "";
  std::string digits(text.substr(out.size()));
  if (digits.size() <= decimals) digits.insert(0, decimals + 1 - digits.size(), '0');
  const size_t whole = digits.size() - decimals;
  for (size_t i = 0; i < digits.size(); ++i) {
    if (i == whole) out += '.';
    if (group != 0 && i > 0 && i < whole && (whole - i) % group == 0) out += separator;
    out += digits[i];
  }
  return out;
}

// As C's %e, %f or %g would, in any locale.
std::string PrintFloat(double value, char style, size_t digits) {
  constexpr size_t kLongestWholePart = 320;
  if (std::isnan(value)) return "nan";
  using enum std::chars_format;
  std::string text(digits + kLongestWholePart, '\0');
  const std::chars_format form = style == 'e' ? scientific : style == 'f' ? fixed : general;
  text.resize(std::to_chars(text.data(), text.data() + text.size(), value, form, static_cast<int>(digits)).ptr -
              text.data());
  return text;
}

// Output whose fill points are padded when a column stop is reached.
class Columns {
 public:
  explicit Columns(size_t column) : start_column_(column) {}

  void Add(std::string_view piece) {
    text_ += piece;
    const size_t line_end = piece.rfind('\n');
    if (line_end == std::string_view::npos) return;
    fills_.clear();
    start_ = text_.size() - (piece.size() - line_end - 1);
    start_column_ = last_stop_ = 0;
  }
  void AddFillPoint(char32_t fill) { fills_.push_back({text_.size(), fill}); }
  size_t Column() const { return ColumnAfter(start_column_, std::string_view(text_).substr(start_)); }
  size_t LastStop() const { return last_stop_; }

  // Text that has passed the column already moves the stop to its end.
  void StopAt(size_t column) {
    const size_t reached = Column();
    if (column > reached) Pad(column - reached);
    fills_.clear();
    start_ = text_.size();
    start_column_ = last_stop_ = std::max(column, reached);
  }

  std::string Take() { return std::move(text_); }

 private:
  struct FillPoint {
    size_t offset;
    char32_t fill;
  };

  // What does not divide evenly goes to the last fill points.
  void Pad(size_t width) {
    if (fills_.empty()) AddFillPoint(' ');
    for (size_t left = fills_.size(); left > 0; --left) {
      const size_t share = (width + left - 1) / left;
      std::string padding;
      for (size_t i = 0; i < share; ++i) AppendCharacter(fills_[left - 1].fill, padding);
      text_.insert(fills_[left - 1].offset, padding);
      width -= share;
    }
  }

  std::string text_;
  std::vector<FillPoint> fills_;
  size_t start_ = 0;  // the offset of the text that may still be padded
  size_t start_column_;
  size_t last_stop_ = 0;
};

// Makes the text of the directives and arguments, for output that stands at `column`. Arguments that are no list count
// as one. A wrong directive, or a wrong number of arguments, throws error(format(Message), _).
class Formatter {
 public:
  Formatter(Machine& machine, Streams& streams, Cell directives, Cell arguments, size_t column)
      : machine_(machine),
        streams_(streams),
        terms_(machine.GetTerms()),
        directives_(TextOf(terms_, directives)),
        arguments_(SkipList(arguments).tail == atoms::kNil ? ListItems(terms_, arguments)
                                                           : std::vector<Cell>{Deref(arguments)}),
        out_(column) {}

  std::string Run() {
    while (at_ < directives_.size()) {
      const size_t tilde = std::min(directives_.find('~', at_), directives_.size());
      out_.Add(std::string_view(directives_).substr(at_, tilde - at_));
      if (tilde == directives_.size()) break;
      at_ = tilde + 1;
      const std::optional<size_t> count = ReadCount();
      if (directives_[at_] == ':') ++at_;  // asks for the locale's digit groups, and there are none
      Obey(NextCharacter(), count);
    }
    if (used_ < arguments_.size()) Fail("too many arguments");
    return out_.Take();
  }

 private:
  std::optional<size_t> ReadCount() {
    std::optional<size_t> count;
    if (directives_[at_] == '*') {
      ++at_;
      count = ExpectCount(terms_, NextArgument());
    } else if (directives_[at_] == '`') {
      ++at_;
      count = NextCharacter();
    } else {
      for (; IsDigit(directives_[at_]); ++at_) {
        count = std::min(count.value_or(0) * 10 + (directives_[at_] - '0'), kMaxCount);
      }
    }
    if (count >= kMaxCount) Fail("the count of a directive is too large");
    return count;
  }

  void Obey(char32_t directive, std::optional<size_t> count) {
    constexpr size_t kDefaultColumnWidth = 8;
    switch (directive) {
      case 't':
        return out_.AddFillPoint(ExpectCode(terms_, CountCell(count.value_or(' '))));
      case '|':
        return out_.StopAt(count.value_or(0));
      case '+':
        return out_.StopAt(out_.LastStop() + count.value_or(kDefaultColumnWidth));
      default:
        return out_.Add(Expand(directive, count));
    }
  }

  std::string Expand(char32_t directive, std::optional<size_t> count) {
    switch (directive) {
      case 'w':
        return TermText(terms_, NextArgument(), {});
      case 'p':
      case 'q':
        return Quoted(terms_, NextArgument());
      case 'k':
        return CanonicalText(terms_, NextArgument());
      case 'W': {
        const Cell term = NextArgument();
        return TextByOptions(terms_, term, NextArgument());
      }
      case 'a':
        return AtomicText(NextArgument());
      case 's':
        return TextOf(terms_, NextArgument());
      case 'c':
        return Repeated(ExpectCode(terms_, NextArgument()), count.value_or(1));
      case 'd':
      case 'D':
        return PunctuateInteger(IntegerText(NextInteger()), count.value_or(0), directive == 'D' ? 3 : 0, ',');
      case 'I':
        return PunctuateInteger(IntegerText(NextInteger()), 0, count.value_or(3), '_');
      case 'r':
      case 'R':
        return InRadix(count.value_or(8), directive == 'R');
      case 'e':
      case 'f':
      case 'g':
        return Decimal(static_cast<char>(directive), count.value_or(6));
      case 'i':
        NextArgument();
        return "";
      case '@':
        return OutputOf(NextArgument());
      case 'n':
        return Repeated('\n', count.value_or(1));
      case 'N':
        return out_.Column() == 0 ? "" : "\n";
      case '~':
        return "~";
      default:
        Fail("unknown directive ~" + Repeated(directive, 1));
    }
  }

  static std::string Repeated(char32_t code, size_t count) {
    std::string text;
    for (size_t i = 0; i < count; ++i) AppendCharacter(code, text);
    return text;
  }

  std::string AtomicText(Cell term) { return term == atoms::kNil ? "[]" : TextOf(terms_, term); }

  std::string InRadix(size_t radix, bool upper_case) {
    if (radix < 2 || radix > 36) Fail("the radix of ~r must be from 2 to 36");
    std::string text = IntegerText(NextInteger(), static_cast<int>(radix));
    if (upper_case) std::ranges::transform(text, text.begin(), [](char byte) { return std::toupper(byte); });
    return text;
  }

  std::string Decimal(char style, size_t digits) {
    const Cell number = machine_.GetArithmetic().Evaluate(NextArgument());
    if (style != 'f' || !number.IsInteger()) return PrintFloat(ToDouble(number), style, digits);
    return IntegerText(number) + (digits == 0 ? "" : "." + std::string(digits, '0'));
  }

  std::string OutputOf(Cell goal) {
    const Trial trial(terms_);
    std::string text;
    CaptureOutput(machine_, streams_, goal, text);
    return text;
  }

  Cell NextInteger() {
    const Cell number = machine_.GetArithmetic().Evaluate(NextArgument());
    if (!number.IsInteger()) ThrowTypeError(terms_, "integer", number);
    return number;
  }

  Cell NextArgument() {
    if (used_ == arguments_.size()) Fail("not enough arguments");
    return arguments_[used_++];
  }

  char32_t NextCharacter() {
    if (at_ == directives_.size()) Fail("the text ends inside a directive; write ~~ for a tilde");
    return DecodeCharacter(directives_, at_);
  }

  [[noreturn]] void Fail(const std::string& cause) {
    ThrowError(terms_, terms_.Struct("format", {terms_.Atom(cause)}));
  }

  Machine& machine_;
  Streams& streams_;
  Terms& terms_;
  std::string directives_;  // its terminating zero ends every scan
  size_t at_ = 0;
  std::vector<Cell> arguments_;
  size_t used_ = 0;
  Columns out_;
};

// atom(A), codes(Cs), codes(Cs, Tail), chars(Cs) or chars(Cs, Tail).
bool IsTextSink(Terms& terms, Cell sink) {
  const size_t arity = ArgumentsOf(sink).size();
  if (arity == 0 || arity > 2) return false;
  const std::string_view name = terms.Text(NameOf(sink));
  if (name == "string") throw ModelError("strings are not supported: use atom(A) or codes(Cs) for string(S)");
  return name == "codes" || name == "chars" || (name == "atom" && arity == 1);
}

bool Deliver(Terms& terms, Cell sink, std::string_view text) {
  const std::string_view name = terms.Text(NameOf(sink));
  if (name == "atom") return terms.Unify(Arg(sink, 0), terms.Atom(text));
  const Cell list = ListOfText(terms, text, name == "codes" ? Letters::kCodes : Letters::kCharacters);
  const bool has_tail = ArgumentsOf(sink).size() == 2;
  return terms.Unify(Arg(sink, 0), has_tail ? terms.List(ListItems(terms, list), Arg(sink, 1)) : list);
}

// The stream is looked up twice, as the goal of a ~@ may close it.
bool FormatTo(Machine& machine, Streams& streams, Cell stream, Cell directives, Cell arguments) {
  const int64_t column = StreamFor(machine, streams, stream, StreamUse::kWriteText).Where().column;
  const std::string text = Formatter(machine, streams, directives, arguments, column).Run();
  StreamFor(machine, streams, stream, StreamUse::kWriteText).Write(text);
  return true;
}

bool Format1(Machine& machine, Streams& streams, const Cell* args) {
  return FormatTo(machine, streams, {}, args[0], atoms::kNil);
}
bool Format2(Machine& machine, Streams& streams, const Cell* args) {
  return FormatTo(machine, streams, {}, args[0], args[1]);
}

bool Format3(Machine& machine, Streams& streams, const Cell* args) {
  const Cell sink = Deref(args[0]);
  if (!IsTextSink(machine.GetTerms(), sink)) return FormatTo(machine, streams, sink, args[1], args[2]);
  return Deliver(machine.GetTerms(), sink, Formatter(machine, streams, args[1], args[2], 0).Run());
}

bool WithOutputTo(Machine& machine, Streams& streams, const Cell* args) {
  Terms& terms = machine.GetTerms();
  const Cell sink = Deref(args[0]);
  if (sink.IsUnbound()) ThrowInstantiationError(terms);
  if (!IsTextSink(terms, sink)) ThrowDomainError(terms, "output_sink", sink);
  std::string text;
  return CaptureOutput(machine, streams, args[1], text) && Deliver(terms, sink, text);
}

}  // namespace

BuiltinList FormatBuiltins(Streams& streams) {
  return {
      {"format", 1, With(Format1, &streams), kSideEffect},
      {"format", 2, With(Format2, &streams), kSideEffect},
      {"format", 3, With(Format3, &streams), kSideEffect},
      {"with_output_to", 2, With(WithOutputTo, &streams), kSideEffect},
  };
}

}  // namespace pvm
