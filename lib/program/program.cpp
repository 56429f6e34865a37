#include "lib/program/program.h"

#include "lib/data/text_file.h"
#include "lib/program/definer.h"
#include "lib/program/linker.h"
#include "lib/program/loader.h"
#include "vm/machine.h"

namespace pvm {

Program::Program(Machine& machine)
    : machine_(machine),
      linker_(std::make_unique<Linker>(machine)),
      loader_(std::make_unique<Loader>(machine, *this)) {}

Program::~Program() = default;

void Program::LoadFile(const std::string& path) { loader_->Load(ReadTextFile(path), path); }

void Program::LoadText(const std::string& text, const std::string& name) { loader_->Load(text, name); }

void Program::Consult(const std::string& name) { loader_->Consult(name); }

void Program::Assert(Cell clause, ClauseEnd end) {
  machine_.Part<Definer>().Add(clause, Definer::Origin::kAssert, end, {});
}

Predicate& Program::PrepareForFacts(Cell functor) {
  auto& definer = machine_.Part<Definer>();
  definer.DeclareDynamic(definer.Definable(functor));
  return definer.Changeable(functor);
}

void Program::NoteDeclaration(Predicate& predicate) {
  machine_.Part<Definer>().Definable(predicate.functor);
  if (!predicate.location.Known()) predicate.location = LoadingAt();
  linker_->Invalidate();
}

Predicate* Program::Resolve(Cell functor) {
  Predicate* const own = machine_.GetDatabase().Find(functor);
  return own != nullptr && own->IsDefined() ? own : linker_->FindInLibrary(functor);
}

const ProgramTraits& Program::Analysed() { return linker_->Analysed().Traits(); }

std::string Program::SourceLine(SourceLocation location) const { return loader_->SourceLine(location); }

SourceLocation Program::LoadingAt() const { return loader_->LoadingAt(); }

bool Program::IsPrismProgram() const { return loader_->IsPrismProgram(); }

}  // namespace pvm
