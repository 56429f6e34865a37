// Choices as the Boolean variables of diagrams, and diagrams over them as a circuit.
//
// A choice of n outcomes is a balanced tree of n - 1 variables, each of which picks one half of the outcomes that are
// left. The usual chain has as many variables, but its tests take n nodes each where these take log n.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "semirings/circuit/circuit.h"
#include "semirings/compile/diagrams.h"
#include "semirings/formula/formula.h"

namespace pvm::bdd {

class Encoding {
 public:
  // `order` lists the choices from the top. A number ChoiceCount() + i in it is a variable for the mark of event i.
  Encoding(const Formula& formula, std::span<const uint32_t> order, NodeTable& table, Circuit& circuit);

  Diagram Test(const Gate& test) const;
  Diagram Mark(size_t event) const;
  // Adds the nodes that the circuit does not have yet: if `by_level`, from the lowest variable up.
  NodeId AddToCircuit(const Diagram& diagram, bool by_level);

 private:
  static constexpr NodeId kNoNode = UINT32_MAX;

  // The outcomes on one side of a variable.
  struct Half {
    uint32_t weight;        // of the only one that is possible; Circuit::kZero if there is none
    uint32_t splitter = 0;  // if there are several: 1 + the variable that splits them
  };
  struct Variable {
    Half low;
    Half high;
    uint32_t end;          // of the variables below it in its tree
    NodeId sum = kNoNode;  // of the weights of its outcomes
  };

  // These recurse only as deep as the tree.
  Half AddTree(std::span<const Probability> outcomes, uint32_t first_leaf);
  Diagram TestInTree(const Gate& test, uint32_t variable, uint32_t first, uint32_t last) const;
  Circuit::Edge EdgeOf(const Half& half, NodeId onward);

  void AddNode(NodeTable::Id id);

  const Formula& formula_;
  NodeTable& table_;
  Circuit& circuit_;
  std::vector<uint32_t> roots_;  // by item of the order; the variables of a tree are in preorder
  std::vector<Variable> variables_;
  std::vector<NodeId> added_;  // by node of the table, until its next collection
  size_t collections_ = 0;
};

}  // namespace pvm::bdd
