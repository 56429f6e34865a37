// pvm-mpi: pvm learn on several processes, which mpirun starts. It is a program of its own, as merely linking MPI would
// slow the start of pvm.
#include <mpi.h>

#include <cstdlib>
#include <numeric>
#include <string>
#include <vector>

#include "cli/command_line.h"
#include "lib/learn/cluster.h"

namespace pvm {
namespace {

// By default a failed call of MPI ends all the processes, so there is no result to check.
class MpiCluster : public Cluster {
 public:
  MpiCluster() {
    MPI_Comm_size(MPI_COMM_WORLD, &size_);
    MPI_Comm_rank(MPI_COMM_WORLD, &rank_);
  }

  size_t Size() const override { return size_; }
  size_t Rank() const override { return rank_; }

  void Sum(std::span<double> numbers) override {
    MPI_Allreduce(MPI_IN_PLACE, numbers.data(), static_cast<int>(numbers.size()), MPI_DOUBLE, MPI_SUM, MPI_COMM_WORLD);
  }

  std::string Concatenate(const std::string& text) override {
    const int length = static_cast<int>(text.size());
    std::vector<int> lengths(size_);
    MPI_Allgather(&length, 1, MPI_INT, lengths.data(), 1, MPI_INT, MPI_COMM_WORLD);
    std::vector<int> starts(size_);
    std::exclusive_scan(lengths.begin(), lengths.end(), starts.begin(), 0);
    std::string joined(starts.back() + lengths.back(), '\0');
    MPI_Allgatherv(text.data(), length, MPI_CHAR, joined.data(), lengths.data(), starts.data(), MPI_CHAR,
                   MPI_COMM_WORLD);
    return joined;
  }

 private:
  int size_ = 1;
  int rank_ = 0;
};

// A process that has failed must not wait for the others, who wait for its statistics. It just ends, and then mpirun
// ends the rest.
void FinaliseUnlessFailed(int status, void* /*unused*/) {
  if (status == 0) MPI_Finalize();
}

}  // namespace
}  // namespace pvm

int main(int argc, char** argv) {
  int thread_support = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &thread_support);
  on_exit(pvm::FinaliseUnlessFailed, nullptr);
  pvm::MpiCluster cluster;
  pvm::RunAndExit(std::vector<std::string>(argv + 1, argv + argc), [&](pvm::Arguments& arguments) {
    if (arguments.command != pvm::Command::kLearn && arguments.command != pvm::Command::kHelp) {
      throw pvm::UsageError("pvm-mpi only learns: use pvm for the other commands");
    }
    arguments.learn.cluster = &cluster;
  });
}
