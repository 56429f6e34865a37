// Reading and writing characters, codes, bytes and lines.
#include "lib/builtins/builtin.h"
#include "lib/builtins/stream_builtin.h"
#include "lib/builtins/text.h"
#include "vm/arithmetic/arithmetic.h"
#include "vm/base/characters.h"

namespace pvm {
namespace {

enum class Unit : uint8_t { kChar, kCode, kByte };

constexpr int64_t kMaxByte = 255;

bool IsBetween(Cell term, int64_t low, int64_t high) {
  return term.IsSmallInt() && term.IntValue() >= low && term.IntValue() <= high;
}

// ISO refuses an argument that no input could unify with.
void CheckInputArgument(Terms& terms, Unit unit, Cell term) {
  if (term.IsUnbound()) return;
  if (unit == Unit::kChar) {
    if (term != atoms::kEndOfFile && !CodeOfCharacter(terms, term)) ThrowTypeError(terms, "in_character", term);
  } else if (unit == Unit::kByte) {
    if (!IsBetween(term, -1, kMaxByte)) ThrowTypeError(terms, "in_byte", term);
  } else if (!IsBetween(Cell::Int(ExpectInteger(terms, term)), -1, kMaxCodePoint)) {
    ThrowRepresentationError(terms, "in_character_code");
  }
}

Cell UnitOf(Terms& terms, Unit unit, std::string_view bytes) {
  if (bytes.empty()) return unit == Unit::kChar ? atoms::kEndOfFile : Cell::Int(-1);
  size_t at = 0;
  const char32_t code = DecodeCharacter(bytes, at);
  return unit == Unit::kChar ? CharacterOfCode(terms, code) : Cell::Int(code);
}

template <Unit kUnit>
bool Peek(Machine& machine, Stream& stream, const Cell* args) {
  Terms& terms = machine.GetTerms();
  CheckInputArgument(terms, kUnit, Deref(args[0]));
  return terms.Unify(args[0], UnitOf(terms, kUnit, stream.Peek()));
}

template <Unit kUnit>
bool Get(Machine& machine, Stream& stream, const Cell* args) {
  const bool unifies = Peek<kUnit>(machine, stream, args);
  if (stream.Peek().empty()) {
    stream.PassEnd();
  } else {
    stream.Consume(stream.Peek().size());
  }
  return unifies;
}

bool ReadLineToCodes(Machine& machine, Stream& stream, const Cell* args) {
  Terms& terms = machine.GetTerms();
  if (stream.Peek().empty()) {
    stream.PassEnd();
    return terms.Unify(args[0], atoms::kEndOfFile);
  }
  while (stream.Unread().find('\n') == std::string_view::npos && stream.Fill()) machine.Poll();
  std::string_view line = stream.Unread().substr(0, stream.Unread().find('\n'));
  stream.Consume(std::min(line.size() + 1, stream.Unread().size()));
  if (line.ends_with('\r')) line.remove_suffix(1);
  return terms.Unify(args[0], ListOfText(terms, line, Letters::kCodes));
}

bool PutChar(Machine& machine, Stream& stream, const Cell* args) {
  Terms& terms = machine.GetTerms();
  const Cell character = Deref(args[0]);
  if (character.IsUnbound()) ThrowInstantiationError(terms);
  if (!CodeOfCharacter(terms, character)) ThrowTypeError(terms, "character", character);
  stream.Write(terms.Text(character));
  return true;
}

bool PutCode(Machine& machine, Stream& stream, const Cell* args) {
  std::string bytes;
  AppendCharacter(ExpectCode(machine.GetTerms(), args[0]), bytes);
  stream.Write(bytes);
  return true;
}

bool Put(Machine& machine, Stream& stream, const Cell* args) {
  return Deref(args[0]).IsAtom() ? PutChar(machine, stream, args) : PutCode(machine, stream, args);
}

bool PutByte(Machine& machine, Stream& stream, const Cell* args) {
  const Cell byte = Deref(args[0]);
  if (byte.IsUnbound()) ThrowInstantiationError(machine.GetTerms());
  if (!IsBetween(byte, 0, kMaxByte)) ThrowTypeError(machine.GetTerms(), "byte", byte);
  stream.Write(std::string(1, static_cast<char>(byte.IntValue())));
  return true;
}

bool NewLine(Machine& /*machine*/, Stream& stream, const Cell* /*args*/) {
  stream.Write("\n");
  return true;
}

bool Tab(Machine& machine, Stream& stream, const Cell* args) {
  constexpr std::string_view kSpaces = "                                ";
  const int64_t count = ExpectInteger(machine.GetTerms(), machine.GetArithmetic().Evaluate(args[0]));
  for (int64_t left = count; left > 0; left -= std::ssize(kSpaces)) {
    stream.Write(kSpaces.substr(0, left));
    machine.Poll();
  }
  return true;
}

}  // namespace

BuiltinList CharacterIoBuiltins(Streams& streams) {
  using enum StreamUse;
  return {
      PVM_STREAM_BUILTINS("get_char", 1, kIso, &streams, kReadText, Get<Unit::kChar>),
      PVM_STREAM_BUILTINS("get_code", 1, kIso, &streams, kReadText, Get<Unit::kCode>),
      PVM_STREAM_BUILTINS("get0", 1, 0, &streams, kReadText, Get<Unit::kCode>),
      PVM_STREAM_BUILTINS("get_byte", 1, kIso, &streams, kReadBytes, Get<Unit::kByte>),
      PVM_STREAM_BUILTINS("peek_char", 1, kIso, &streams, kReadText, Peek<Unit::kChar>),
      PVM_STREAM_BUILTINS("peek_code", 1, kIso, &streams, kReadText, Peek<Unit::kCode>),
      PVM_STREAM_BUILTINS("peek_byte", 1, kIso, &streams, kReadBytes, Peek<Unit::kByte>),
      PVM_STREAM_BUILTINS("put_char", 1, kIso, &streams, kWriteText, PutChar),
      PVM_STREAM_BUILTINS("put_code", 1, kIso, &streams, kWriteText, PutCode),
      PVM_STREAM_BUILTINS("put", 1, 0, &streams, kWriteText, Put),
      PVM_STREAM_BUILTINS("put_byte", 1, kIso, &streams, kWriteBytes, PutByte),
      PVM_STREAM_BUILTINS("nl", 0, kIso, &streams, kWriteText, NewLine),
      PVM_STREAM_BUILTINS("tab", 1, 0, &streams, kWriteText, Tab),
      {"read_line_to_codes", 2, OnNamedStream(&streams, kReadText, ReadLineToCodes), kSideEffect},
  };
}

}  // namespace pvm
