#include "python/binding/ctrl_c.h"

#include <unistd.h>

#include <atomic>
#include <csignal>

#include "lib/engine.h"

namespace pvm::python {
namespace {

std::atomic<Engine*> engine_of_main_thread = nullptr;
struct sigaction hosts_action;

void InterruptAndPassOn(int signal, siginfo_t* details, void* context) {
  if (Engine* const engine = engine_of_main_thread.load()) engine->Interrupt();
  if ((hosts_action.sa_flags & SA_SIGINFO) != 0) {
    hosts_action.sa_sigaction(signal, details, context);
  } else {
    hosts_action.sa_handler(signal);
  }
}

}  // namespace

CtrlCScope::CtrlCScope(Engine& engine) {
  if (gettid() != getpid() || engine_of_main_thread != nullptr) return;
  sigaction(SIGINT, nullptr, &hosts_action);
  if (hosts_action.sa_handler == SIG_IGN || hosts_action.sa_handler == SIG_DFL) return;
  struct sigaction action = hosts_action;
  action.sa_sigaction = InterruptAndPassOn;
  action.sa_flags |= SA_SIGINFO;
  engine_of_main_thread = &engine;
  is_listening_ = true;
  sigaction(SIGINT, &action, nullptr);
}

CtrlCScope::~CtrlCScope() {
  if (!is_listening_) return;
  sigaction(SIGINT, &hosts_action, nullptr);
  engine_of_main_thread = nullptr;
}

}  // namespace pvm::python
