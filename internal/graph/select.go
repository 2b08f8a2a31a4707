package graph

// SelectLast moves a choice over time between values that do not vary over time
// outwards: f(Select(c, a, b)) becomes Select(c, f(a), f(b)), whose parts can be hoisted.
func SelectLast(root *Node) *Node {
	interner := NewInterner()
	return Rewrite(root, func(n *Node) *Node {
		var condition *Node
		var chosen, otherwise []*Node
		for _, arg := range n.Args {
			a, b := arg, arg
			if arg.Op == OpSelect && (condition == nil || condition == interner.Intern(arg.Args[0])) {
				condition, a, b = interner.Intern(arg.Args[0]), arg.Args[1], arg.Args[2]
			}
			if (a.Shape | b.Shape).Has(PerStep) {
				return n
			}
			chosen, otherwise = append(chosen, a), append(otherwise, b)
		}
		if condition == nil || !n.Op.Elementwise() {
			return n
		}
		return Select(condition, Apply(n.Op, chosen...), Apply(n.Op, otherwise...))
	})
}
