// Python only notes a Ctrl-C, and acts on it between its own instructions. A call of the engine needs to be told.
#pragma once

namespace pvm {
class Engine;
}

namespace pvm::python {

// While one lives on the main thread, SIGINT interrupts the engine and then goes on to Python's own handler.
class CtrlCScope {
 public:
  explicit CtrlCScope(Engine& engine);
  ~CtrlCScope();
  CtrlCScope(const CtrlCScope&) = delete;
  CtrlCScope& operator=(const CtrlCScope&) = delete;

 private:
  bool is_listening_ = false;
};

}  // namespace pvm::python
