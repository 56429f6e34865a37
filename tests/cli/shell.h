// A scratch folder in which a test types commands as a user would. `pvm` and `scripts/pvm` are the program just built,
// and examples/ is the project's.
#pragma once

#include <sys/wait.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <sstream>
#include <stdexcept>
#include <string>

namespace pvm {

inline std::string ReadWholeFile(const std::filesystem::path& path) {
  std::ostringstream text;
  text << std::ifstream(path, std::ios::binary).rdbuf();
  return text.str();
}

class Shell {
 public:
  struct Outcome {
    int status;
    std::string out;
    std::string err;
  };

  Shell() {
    std::string name = std::filesystem::temp_directory_path() / "pvm-test-XXXXXX";
    if (mkdtemp(name.data()) == nullptr) throw std::runtime_error("cannot make " + name);
    folder_ = name;
    std::filesystem::copy(PVM_SOURCE_DIR "/examples", folder_ / "examples", std::filesystem::copy_options::recursive);
    std::filesystem::create_directory(folder_ / "scripts");
    std::filesystem::create_symlink(PVM_PROGRAM_DIR "/pvm", folder_ / "scripts/pvm");
  }
  ~Shell() {
    std::error_code ignored;
    std::filesystem::remove_all(folder_, ignored);
  }
  Shell(const Shell&) = delete;
  Shell& operator=(const Shell&) = delete;

  void Write(const std::string& name, const std::string& text) const {
    std::filesystem::create_directories((folder_ / name).parent_path());
    std::ofstream(folder_ / name, std::ios::binary) << text;
  }
  std::string Read(const std::string& name) const { return ReadWholeFile(folder_ / name); }

  Outcome Run(const std::string& command) const {
    Write(".command", "export PATH='" PVM_PROGRAM_DIR "':\"$PATH\" PVM_HISTORY=.history\n" + command + "\n");
    const int status = std::system(("cd '" + folder_.string() + "' && sh .command </dev/null >.out 2>.err").c_str());
    return {WIFEXITED(status) ? WEXITSTATUS(status) : -1, Read(".out"), Read(".err")};
  }

 private:
  std::filesystem::path folder_;
};

}  // namespace pvm
