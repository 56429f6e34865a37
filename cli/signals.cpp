#include "cli/signals.h"

#include <atomic>
#include <csignal>

#include "lib/engine.h"

namespace pvm {
namespace {

// A signal handler can reach nothing but globals.
std::atomic<Engine*> interrupted_engine = nullptr;
std::atomic<bool> was_interrupted = false;
std::atomic<bool> was_terminated = false;

void InterruptEngine(int signal) {
  (signal == SIGTERM ? was_terminated : was_interrupted) = true;
  if (Engine* const engine = interrupted_engine.load()) engine->Interrupt();
}

void CatchUnlessIgnored(int signal, unsigned flags) {
  struct sigaction action {};
  if (sigaction(signal, nullptr, &action) != 0 || action.sa_handler == SIG_IGN) return;
  action.sa_handler = InterruptEngine;
  action.sa_flags = static_cast<int>(flags | SA_RESTART);
  sigaction(signal, &action, nullptr);
}

}  // namespace

void SetInterruptedEngine(Engine* engine) { interrupted_engine = engine; }

void CatchOneInterrupt() {
  was_interrupted = false;
  CatchUnlessIgnored(SIGINT, SA_RESETHAND);
}

bool WasInterrupted() { return was_interrupted; }

void CatchTermination() { CatchUnlessIgnored(SIGTERM, 0); }

bool WasTerminated() { return was_terminated; }

void DieIfTerminated() {
  if (!was_terminated) return;
  std::signal(SIGTERM, SIG_DFL);
  std::raise(SIGTERM);
}

}  // namespace pvm
