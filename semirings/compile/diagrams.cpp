#include "semirings/compile/diagrams.h"

#include <absl/container/flat_hash_map.h>
#include <bdd.h>
#include <pthread.h>

#include <algorithm>
#include <exception>
#include <mutex>
#include <string>
#include <vector>

#include "vm/terms/cell.h"
#include "vm/terms/errors.h"

// The header renames it to a C++ wrapper.
#undef bdd_init

// From kernel.h of BuDDy 2.4, which is not installed: the nodes, the stack of results that a collection spares, and the
// way to the one node with given fields.
extern "C" {
struct BddNode {
  unsigned references : 10;
  unsigned level : 22;
  int low;  // -1 if the node is free
  int high;
  int hash;
  int next;
};
extern BddNode* bddnodes;
extern int *bddrefstack, *bddrefstacktop;
int bdd_makenode(unsigned level, int low, int high);
}

namespace pvm::bdd {
namespace {

constexpr int kFalseNode = 0;
constexpr int kTrueNode = 1;
constexpr int kInitialNodes = 8000;
constexpr int kMaxNodes = 1 << 30;
constexpr int kMinFreePercent = 70;  // grow rather than collect often
constexpr int kMaxIdleNodes = 1 << 18;
constexpr int kUnusedCacheSize = 10;
constexpr size_t kInitialCacheSize = 1 << 12;
constexpr size_t kMaxVariables = (1 << 21) - 1;
constexpr size_t kMaxVariablesOnCallersStack = 2000;
constexpr size_t kStackBytesPerVariable = 512;
constexpr uint64_t kStepsPerPoll = 1 << 12;

enum class Operation : uint8_t { kAnd, kOr, kXor };

// The results of operations on pairs of nodes. A new entry replaces an old one.
class Cache {
 public:
  struct Entry {
    uint64_t key = 0;
    int result = 0;
  };

  static uint64_t Key(Operation operation, int left, int right) {
    return static_cast<uint64_t>(operation) << 62 | static_cast<uint64_t>(left) << 31 | static_cast<uint64_t>(right);
  }
  Entry& SlotOf(uint64_t key) { return entries_[(MixHash(0, key) >> 32) * entries_.size() >> 32]; }
  size_t Size() const { return entries_.size(); }

  void Reset(size_t size) { entries_ = std::vector<Entry>(size); }
  void DropFreedNodes() {
    const auto is_free = [](uint64_t node) { return bddnodes[node & (kMaxNodes - 1)].low == -1; };
    for (Entry& entry : entries_) {
      if (is_free(entry.key) || is_free(entry.key >> 31) || is_free(entry.result)) entry = {};
    }
  }
  void Grow() {
    for (const Entry& entry : std::exchange(entries_, std::vector<Entry>(2 * Size()))) {
      if (entry.key != 0) SlotOf(entry.key) = entry;
    }
  }

 private:
  std::vector<Entry> entries_;
};

// The library's hooks take no argument of ours, so this has to be global like the library's own state.
struct Session {
  std::mutex mutex;
  const std::function<void()>* poll = nullptr;
  bool is_broken = false;
  Cache cache;
  uint64_t steps = 0;
  uint64_t steps_before_operation = 0;
  uint64_t step_limit = 0;
  std::span<const VariableWeights> weights;
  absl::flat_hash_map<int, Probability> known;  // by node, until the next collection
};

Session& TheSession() {
  static Session session;
  return session;
}

// If this hook returned, the result would be silently false.
[[noreturn]] void OnError(int code) {
  TheSession().is_broken = true;
  throw LimitError(std::string("the decision diagrams of bdd outgrew the memory: ") + bdd_errstring(code));
}

void OnCollection(int is_before, bddGbcStat* statistics) {
  Session& session = TheSession();
  if (is_before == 0) {
    session.known.clear();
    session.cache.DropFreedNodes();
    if (session.cache.Size() < static_cast<size_t>(statistics->nodes)) session.cache.Grow();
    return;
  }
  // bdd_setvarnum reserves a slot before it writes it, and the collector would follow whatever is there.
  for (int* slot = bddrefstack; slot < bddrefstacktop; ++slot) {
    if (*slot < 0 || *slot >= statistics->nodes) *slot = 0;
  }
}

void Step(Session& session) {
  if (++session.steps % kStepsPerPoll != 0) return;
  (*session.poll)();
  if (session.steps > session.step_limit) throw BudgetSpent{};
  if (session.steps - session.steps_before_operation > session.cache.Size()) session.cache.Grow();
}

// BuDDy's own bdd_apply cannot be stopped, and cannot grow its cache as it runs. An operation with many more steps
// than the cache has entries takes exponential time: one on a 9×9 grid ran for minutes, where this takes a millisecond.
template <Operation kOperation>
int Apply(Session& session, int left, int right) {
  if (left > right) std::swap(left, right);
  if (left == right) return kOperation == Operation::kXor ? kFalseNode : left;
  if (left == kFalseNode) return kOperation == Operation::kAnd ? left : right;
  if (left == kTrueNode && kOperation != Operation::kXor) return kOperation == Operation::kAnd ? right : left;
  const uint64_t key = Cache::Key(kOperation, left, right);
  if (const Cache::Entry& entry = session.cache.SlotOf(key); entry.key == key) return entry.result;

  Step(session);
  // Copies, as the table may move. The two constants have a level below all variables.
  const BddNode first = bddnodes[left];
  const BddNode second = bddnodes[right];
  const unsigned level = std::min(first.level, second.level);
  const auto descend = [&](int BddNode::*child) {
    const int result = Apply<kOperation>(session, first.level == level ? first.*child : left,
                                         second.level == level ? second.*child : right);
    return *bddrefstacktop++ = result;
  };
  const int low = descend(&BddNode::low);
  const int high = descend(&BddNode::high);
  const int result = bdd_makenode(level, low, high);
  bddrefstacktop -= 2;
  session.cache.SlotOf(key) = {key, result};
  return result;
}

template <Operation kOperation>
int Perform(int left, int right) {
  Session& session = TheSession();
  session.steps_before_operation = session.steps;
  Step(session);
  return Apply<kOperation>(session, left, right);
}

void Start(size_t variable_count) {
  const auto variables = static_cast<int>(variable_count);
  if (bdd_isrunning() == 0) {
    TheSession().cache.Reset(kInitialCacheSize + 2 * variable_count);
    if (bdd_init(kInitialNodes + 4 * variables, kUnusedCacheSize) != 0) {
      throw LimitError("no memory is left for decision diagrams");
    }
    bdd_error_hook(OnError);
    bdd_gbc_hook(OnCollection);
    bdd_setmaxnodenum(kMaxNodes);
    bdd_setmaxincrease(kMaxNodes);
    bdd_setminfreenodes(kMinFreePercent);
    bdd_setvarnum(1);  // bdd_done frees the tables of variables, so each start must make them anew
  }
  if (variables > bdd_varnum()) bdd_setvarnum(variables);
}

// Keeps a small table for the next call, and gives back a large one.
void Finish() {
  Session& session = TheSession();
  session.known.clear();
  if (bdd_isrunning() == 0) return;
  if (session.is_broken || std::max<size_t>(bdd_getallocnum(), session.cache.Size()) > kMaxIdleNodes ||
      static_cast<size_t>(bdd_varnum()) > kMaxVariablesOnCallersStack) {
    bdd_done();
    session.cache.Reset(0);
    session.is_broken = false;
  }
}

// std::thread cannot set the size of its stack.
template <class Work>
void RunOnThread(size_t stack_bytes, Work& work) {
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, stack_bytes);
  const auto run = [](void* argument) -> void* {
    (*static_cast<Work*>(argument))();
    return nullptr;
  };
  pthread_t thread{};
  const int status = pthread_create(&thread, &attributes, run, &work);
  pthread_attr_destroy(&attributes);
  if (status != 0) throw LimitError("no memory is left for the stack of the decision diagrams");
  pthread_join(thread, nullptr);
}

}  // namespace

void WithDiagrams(size_t variable_count, const std::function<void()>& poll, const std::function<void()>& work) {
  if (variable_count > kMaxVariables) {
    throw LimitError("bdd needs " + std::to_string(variable_count) + " Boolean variables, and its limit is " +
                     std::to_string(kMaxVariables));
  }
  const std::scoped_lock lock(TheSession().mutex);
  TheSession().poll = &poll;
  std::exception_ptr failure;
  auto run = [&]() noexcept {
    try {
      Start(variable_count);
      work();
    } catch (...) {
      TheSession().is_broken = true;  // the library may have been stopped half way
      failure = std::current_exception();
    }
    Finish();
  };
  // Operations and collections recurse once per variable.
  if (variable_count <= kMaxVariablesOnCallersStack) {
    run();
  } else {
    RunOnThread((size_t{1} << 20) + variable_count * kStackBytesPerVariable, run);
  }
  if (failure) std::rethrow_exception(failure);
}

void BeginCompilation(std::span<const VariableWeights> weights, uint64_t step_budget) {
  Session& session = TheSession();
  session.weights = weights;
  session.known.clear();
  session.step_limit = session.steps + step_budget;
  bddrefstacktop = bddrefstack;  // an exception may have left results on it
}

Diagram::Diagram(int node) : node_(node) {
  if (node_ > kTrueNode) bdd_addref(node_);
}

Diagram::~Diagram() {
  if (node_ > kTrueNode && !TheSession().is_broken) bdd_delref(node_);
}

Diagram Diagram::Constant(bool value) { return Diagram(value ? kTrueNode : kFalseNode); }

Diagram Diagram::Branch(uint32_t variable, const Diagram& if_false, const Diagram& if_true) {
  return Diagram(bdd_makenode(variable, if_false.node_, if_true.node_));
}

Diagram Diagram::operator&(const Diagram& other) const { return Diagram(Perform<Operation::kAnd>(node_, other.node_)); }

Diagram Diagram::operator|(const Diagram& other) const { return Diagram(Perform<Operation::kOr>(node_, other.node_)); }

Diagram Diagram::operator~() const { return Diagram(Perform<Operation::kXor>(node_, kTrueNode)); }

Probability Diagram::Weight() const {
  if (node_ <= kTrueNode) return Probability(node_);
  Session& session = TheSession();
  auto& known = session.known;
  known.try_emplace(kFalseNode);
  known.try_emplace(kTrueNode, Probability::One());
  std::vector<int> path;
  if (!known.contains(node_)) path.push_back(node_);
  while (!path.empty()) {
    const BddNode& node = bddnodes[path.back()];
    const auto low = known.find(node.low);
    const auto high = known.find(node.high);
    if (low == known.end() || high == known.end()) {
      path.push_back(low == known.end() ? node.low : node.high);
      continue;
    }
    const VariableWeights& weights = session.weights[node.level];
    const Probability weight = weights.if_false * low->second + weights.if_true * high->second;
    known.try_emplace(path.back(), weight);
    path.pop_back();
    if (known.size() % kStepsPerPoll == 0) (*session.poll)();
  }
  return known[node_];
}

}  // namespace pvm::bdd
