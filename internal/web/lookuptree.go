package web

import "github.com/syncd-sharing/syncd/internal/inspect"

const (
	// largeTree is the number of records above which a tree folds.
	largeTree = 20
	// fewRecords are not worth folding.
	fewRecords = 4
)

// branch is a node of the tree, with those below it.
type branch struct {
	inspect.Node
	Link string
	// Chosen marks the record that is explained.
	Chosen bool
	// Shown and Folded are its children. Hidden counts the records in Folded, at any depth.
	Shown, Folded []*branch
	Hidden        int
}

// nest turns a tree's depth-first list into branches, under one that stands for no record.
func nest(found *inspect.Lookup) *branch {
	path := []*branch{{}}
	for _, node := range found.Tree.Nodes {
		b := &branch{Node: node, Link: queryURL(inspect.Query{User: found.User.ID.String(), Record: node.ID.String()}), Chosen: found.Record.ID == node.ID}
		path = path[:min(node.Depth+1, len(path))]
		parent := path[len(path)-1]
		parent.Shown, path = append(parent.Shown, b), append(path, b)
	}
	for i := 0; len(found.Tree.Nodes) > largeTree && i < len(path[0].Shown); i++ {
		path[0].Shown[i].fold()
	}
	return path[0]
}

// fold leaves in view the ways to the records that the tree is drawn around. It counts the
// branch's records, and reports whether it has one of those.
func (b *branch) fold() (size int, focus bool) {
	var shown, folded []*branch
	hidden := 0
	for _, child := range b.Shown {
		n, leads := child.fold()
		if size += n; leads {
			shown = append(shown, child)
		} else {
			folded, hidden = append(folded, child), hidden+n
		}
	}
	if hidden > fewRecords {
		b.Shown, b.Folded, b.Hidden = shown, folded, hidden
	}
	return size + 1, b.Focus || shown != nil
}
