#include "vm/terms/writer.h"

#include <absl/container/flat_hash_map.h>
#include <absl/container/flat_hash_set.h>
#include <absl/container/inlined_vector.h>

#include "vm/base/characters.h"
#include "vm/terms/atomic_text.h"
#include "vm/terms/operators.h"
#include "vm/terms/terms.h"
#include "vm/terms/walk.h"

namespace pvm {
namespace {

constexpr Cell kNumberedVariable = Cell::Functor(atoms::kNumberedVar, 1);

char32_t FirstCharacter(std::string_view text) {
  if (static_cast<unsigned char>(text.front()) < 0x80) return text.front();
  size_t at = 0;
  return DecodeCharacter(text, at);
}

char32_t LastCharacter(std::string_view text) {
  if (static_cast<unsigned char>(text.back()) < 0x80) return text.back();
  size_t at = text.size() - 1;
  while (at > 0 && IsContinuationByte(text[at])) --at;
  return DecodeCharacter(text, at);
}

// Whether two tokens that meet at these characters would read as one.
bool WouldFuse(char32_t last, char32_t first) {
  if (first == '\'') return last == '\'' || ClassOf(last) == CharClass::kDigit;
  if (ClassOf(last) == CharClass::kSymbol) return ClassOf(first) == CharClass::kSymbol;
  return ContinuesName(ClassOf(last)) && ContinuesName(ClassOf(first));
}

class Writer {
 public:
  Writer(const Terms& terms, const WriteOptions& options, std::string& out)
      : terms_(terms), options_(options), out_(out) {
    if (options.names.size() <= kScannedNames) return;
    for (const auto& [name, variable] : options.names) names_.try_emplace(Deref(variable).bits, terms.Text(name));
  }

  // Gives up, with an ellipsis, once the output has `max_bytes`.
  void Write(Cell term, size_t max_bytes = SIZE_MAX) {
    CycleGuard guard(terms_, term);
    WriteSubterm(Deref(term), options_.priority, 1);
    while (!steps_.empty()) {
      if (out_.size() >= max_bytes) return Punctuate("...");
      if (options_.max_depth == 0) guard.Step();
      const Step step = steps_.back();
      steps_.pop_back();
      Take(step);
    }
  }

 private:
  static constexpr size_t kScannedNames = 8;

  // What is left to write of a compound term.
  enum class Rest : uint8_t { kTerm, kOperand, kArguments, kItems, kInfix, kPostfix, kBracket };
  struct Step {
    Rest rest;
    Cell term{};
    size_t depth = 0;
    size_t number = 0;  // a priority, the index of the next argument, or a closing bracket
  };

  void Take(const Step& step) {
    switch (step.rest) {
      case Rest::kTerm:
        return WriteSubterm(step.term, static_cast<int>(step.number), step.depth);
      case Rest::kOperand:
        return WriteOperand(step.term, static_cast<int>(step.number), step.depth);
      case Rest::kArguments:
        return WriteArgument(step.term, step.number, step.depth);
      case Rest::kItems:
        return WriteListTail(step.term, step.depth);
      case Rest::kInfix:
        return WriteInfix(step.term);
      case Rest::kPostfix:
        return WriteAtom(step.term);
      case Rest::kBracket:
        return Punctuate(std::string(1, static_cast<char>(step.number)));
    }
  }

  void Later(Rest rest, Cell term, size_t depth = 0, size_t number = 0) {
    steps_.push_back({rest, term, depth, number});
  }
  void Bracket(std::string_view open, char close) {
    Token(open);
    Later(Rest::kBracket, {}, 0, close);
  }
  bool IsTooDeep(size_t depth) const { return options_.max_depth != 0 && depth > options_.max_depth; }

  void WriteSubterm(Cell term, int priority, size_t depth) {
    if (IsTooDeep(depth)) return Token("...");
    if (term.IsAtom()) return WriteAtom(term);
    if (term.IsNumber()) return Token(term.IsFloat() ? FloatText(term.FloatValue()) : IntegerText(term));
    if (term.IsStruct()) return WriteStructure(term, priority, depth);
    if (!term.IsList()) return Token(VariableText(term));
    Bracket("[", ']');
    WriteItem(term, depth);
  }

  void WriteOperand(Cell term, int priority, size_t depth) {
    if (term.IsAtom()) {
      const OperatorEntry entry = terms_.Ops().Find(term);
      if (entry.prefix.IsWritten() || entry.infix.IsWritten() || entry.postfix.IsWritten()) Bracket("(", ')');
    }
    WriteSubterm(term, priority, depth);
  }

  void WriteStructure(Cell term, int priority, size_t depth) {
    if (options_.number_vars && term.Has(kNumberedVariable)) {
      const Cell number = Arg(term, 0);
      if (number.IsSmallInt() && number.IntValue() >= 0) return Token(VariableLetters(number.IntValue()));
    }
    if (term.Has(functors::kCurly)) {
      Bracket("{", '}');
      return Later(Rest::kTerm, Arg(term, 0), depth + 1, kMaxPriority);
    }
    if (!options_.ignore_ops && WriteOperation(term, priority, depth)) return;
    WriteAtom(NameOf(term));
    Bracket("(", ')');
    WriteArgument(term, 0, depth);
  }

  // False if the term's functor is no operator.
  bool WriteOperation(Cell term, int priority, size_t depth) {
    const Cell name = NameOf(term);
    const size_t arity = ArgumentsOf(term).size();
    const OperatorEntry entry = terms_.Ops().Find(name);
    const bool is_prefix = arity == 1 && entry.prefix.IsWritten();
    const Operator used = is_prefix ? entry.prefix : arity == 1 ? entry.postfix : entry.infix;
    if (arity > 2 || !used.IsWritten()) return false;
    if (used.priority > priority) Bracket("(", ')');
    if (is_prefix || arity == 2) Later(Rest::kOperand, Arg(term, arity - 1), depth + 1, used.RightPriority());
    if (is_prefix) {
      WriteAtom(name);
      open_prefix_ = name;
    } else {
      Later(arity == 2 ? Rest::kInfix : Rest::kPostfix, name);
      Later(Rest::kOperand, Arg(term, 0), depth + 1, used.LeftPriority());
    }
    return true;
  }

  void WriteInfix(Cell name) {
    if (name == atoms::kComma) return WriteComma();
    if (name == atoms::kBar) return Punctuate("|");
    const size_t start = out_.size();
    WriteAtom(name);
    if (out_.size() > start && out_[start] == ' ') Punctuate(" ");
  }

  void WriteArgument(Cell term, size_t index, size_t depth) {
    if (index > 0) WriteComma();
    if (index + 1 < ArgumentsOf(term).size()) Later(Rest::kArguments, term, depth, index + 1);
    Later(Rest::kTerm, Arg(term, index), depth + 1, kArgumentPriority);
  }

  void WriteItem(Cell list, size_t depth) {
    Later(Rest::kItems, Arg(list, 1), depth + 1);
    Later(Rest::kTerm, Arg(list, 0), depth + 1, kArgumentPriority);
  }

  void WriteListTail(Cell tail, size_t depth) {
    if (tail == atoms::kNil) return;
    if (IsTooDeep(depth + 1)) return Punctuate("|...");
    if (tail.IsList()) {
      WriteComma();
      WriteItem(tail, depth);
    } else {
      Punctuate("|");
      Later(Rest::kTerm, tail, depth + 1, kArgumentPriority);
    }
  }

  void WriteAtom(Cell atom) {
    const std::string_view text = terms_.Text(atom);
    const bool is_text = terms_.has_text_constants && text.size() > 1 && text.starts_with('"') && text.ends_with('"');
    if (options_.quoted && !is_text && NeedsQuotes(text)) return Token(InQuotes(text));
    Token(text);
  }

  std::string VariableText(Cell variable) {
    for (const auto& named : options_.names.first(options_.names.size() <= kScannedNames ? options_.names.size() : 0)) {
      if (Deref(named.variable) == variable) return std::string(terms_.Text(named.name));
    }
    if (const auto known = names_.find(variable.bits); known != names_.end()) return known->second;
    if (options_.unnamed == WriteOptions::Unnamed::kUnderscore) return "_";
    if (options_.unnamed == WriteOptions::Unnamed::kLetters) {
      for (size_t i = 0; next_letters_ == 0 && i < options_.names.size(); ++i) {
        taken_names_.emplace(terms_.Text(options_.names[i].name));
      }
      std::string letters = VariableLetters(next_letters_++);
      while (taken_names_.contains(letters)) letters = VariableLetters(next_letters_++);
      return names_[variable.bits] = letters;
    }
    if (variable.IsUnbound()) return "_" + std::to_string(variable.Address() - terms_.HeapBegin());
    return (variable.Is(Meta::kRealMark) ? "_R" : "_G") + std::to_string(variable.High());
  }

  void WriteComma() { Punctuate(options_.spaced ? ", " : ","); }

  // Appends text, after a space if it would otherwise be read together with the token before it.
  void Token(std::string_view text) {
    if (text.empty()) return;
    const char32_t first = FirstCharacter(text);
    const bool joins_operator =
        !open_prefix_.IsNone() && (first == '(' || first == '{' || (open_prefix_ == atoms::kMinus && IsDigit(text[0])));
    if (joins_operator || WouldFuse(last_, first)) out_ += ' ';
    Punctuate(text);
  }

  void Punctuate(std::string_view text) {
    out_ += text;
    last_ = LastCharacter(text);
    open_prefix_ = {};
  }

  const Terms& terms_;
  const WriteOptions& options_;
  std::string& out_;
  absl::InlinedVector<Step, 16> steps_;
  char32_t last_ = ' ';
  Cell open_prefix_{};                                // the last token, if that is a prefix operator
  absl::flat_hash_map<uint64_t, std::string> names_;  // by variable
  absl::flat_hash_set<std::string> taken_names_;
  uint64_t next_letters_ = 0;
};

}  // namespace

void WriteTerm(const Terms& terms, Cell term, const WriteOptions& options, std::string& out) {
  Writer(terms, options, out).Write(term);
}

std::string Quoted(const Terms& terms, Cell term) {
  WriteOptions options;
  options.quoted = true;
  std::string text;
  WriteTerm(terms, term, options, text);
  return text;
}

std::string Show(const Terms& terms, Cell term) {
  constexpr size_t kShownDepth = 16;
  constexpr size_t kShownBytes = 240;
  WriteOptions options;
  options.quoted = true;
  options.max_depth = kShownDepth;
  options.unnamed = WriteOptions::Unnamed::kUnderscore;
  std::string text;
  Writer(terms, options, text).Write(term, kShownBytes);
  return text;
}

std::string ShowIndicator(const Terms& terms, Cell functor) {
  const Cell name = functor.FunctorName();
  const std::string text = Quoted(terms, name);
  const bool fuses = WouldFuse(LastCharacter(text), '/');
  return (fuses ? "(" + text + ")/" : text + "/") + std::to_string(functor.FunctorArity());
}

}  // namespace pvm
