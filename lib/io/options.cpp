#include "lib/io/options.h"

#include <algorithm>

#include "vm/terms/errors.h"
#include "vm/terms/terms.h"
#include "vm/terms/walk.h"

namespace pvm {

Option::Option(Terms& terms, Cell term, std::string_view domain) : terms_(terms), term_(term), domain_(domain) {
  if (term.IsUnbound()) ThrowInstantiationError(terms);
  const bool is_equation = term.Has(functors::kEquals) && Arg(term, 0).IsAtom();
  if (!is_equation && ArgumentsOf(term).size() != 1) Refuse();
  name = terms.Text(is_equation ? Arg(term, 0) : NameOf(term));
  value = Arg(term, is_equation ? 1 : 0);
}

void Option::Refuse() const { ThrowDomainError(terms_, domain_, term_); }

size_t Option::OneOf(std::initializer_list<std::string_view> choices) const {
  if (value.IsUnbound()) ThrowInstantiationError(terms_);
  const auto* const found = value.IsAtom() ? std::ranges::find(choices, terms_.Text(value)) : choices.end();
  if (found == choices.end()) Refuse();
  return found - choices.begin();
}

void ForEachOption(Terms& terms, Cell list, std::string_view domain, const std::function<void(const Option&)>& visit) {
  for (const Cell item : ListItems(terms, list)) visit(Option(terms, item, domain));
}

}  // namespace pvm
