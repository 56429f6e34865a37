// The predicates that come with pvm. Those written in Prolog are parsed by name when first wanted, so that the
// library costs nothing at start-up.
#pragma once

#include <memory>
#include <string_view>
#include <vector>

#include "vm/terms/cell.h"

namespace pvm {

class Machine;
struct Predicate;

class Library {
 public:
  explicit Library(Machine& machine);
  ~Library();

  // Null if there is none.
  Predicate* Find(Cell functor);
  // Whether ISO forbids the user to define it.
  bool IsProtected(Cell functor);
  // The names that the library's Prolog text defines for users, parsed or not. One may come twice.
  std::vector<std::string_view> Names() const;

 private:
  struct Index;

  void Load(std::string_view text);

  Machine& machine_;
  std::unique_ptr<Index> index_;
};

}  // namespace pvm
