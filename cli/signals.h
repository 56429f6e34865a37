// The signals that ask pvm to stop. One that the process was started to ignore, as under nohup or `&`, stays ignored.
#pragma once

namespace pvm {

class Engine;

// The engine that a caught signal interrupts; null for none.
void SetInterruptedEngine(Engine* engine);

// The next Ctrl-C interrupts the engine, and a second one ends the process. Forgets an earlier one.
void CatchOneInterrupt();
bool WasInterrupted();

// From now on SIGTERM interrupts the engine too, however often it comes: `timeout` sends it twice.
void CatchTermination();
bool WasTerminated();
// If a SIGTERM was caught, ends the process by it, so that the parent sees the cause.
void DieIfTerminated();

}  // namespace pvm
