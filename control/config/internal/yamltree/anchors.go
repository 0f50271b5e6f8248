package yamltree

import "slices"

// anchors holds the latest node of each name. An entry that is read a second time must not see its own from the first.
type anchors struct {
	named map[string]*Node
	// hidden has, for each definition in turn, what the name meant before.
	hidden []anchor
}

type anchor struct {
	name string
	node *Node
}

func newAnchors() *anchors { return &anchors{named: map[string]*Node{}} }

func (a *anchors) define(name string, node *Node) {
	a.hidden, a.named[name] = append(a.hidden, anchor{name, a.named[name]}), node
}

// forgetAnchors undoes all but the first count definitions.
func (a *anchors) forgetAnchors(count int) {
	for _, was := range slices.Backward(a.hidden[count:]) {
		a.named[was.name] = was.node
	}
	a.hidden = a.hidden[:count]
}
