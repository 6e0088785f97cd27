package inspect

import (
	"fmt"
	"strings"
	"testing"
)

// sketch gives, for example, "Global:None .Europe*:Edit".
func sketch(tree *Tree) string {
	if tree == nil {
		return ""
	}
	var parts []string
	for _, n := range tree.Nodes {
		name := strings.Repeat(".", n.Depth) + n.Name
		if n.Focus {
			name += "*"
		}
		parts = append(parts, name+":"+string(n.Level))
	}
	return strings.Join(parts, " ")
}

func TestTree(t *testing.T) {
	t.Parallel()
	w := newWorld(t, shapes)
	w.pass()
	for _, c := range [][3]string{
		{agent, "", "Global:None .Europe*:Edit ..France:Edit ...Paris:None ..Secret:None"},
		{agent, frenchCase, "Global:None .Europe:Edit ..France*:Edit ...Paris:None ..Secret:None"},
		{lawyer, loopA, "Loop B:Read .Loop A*:Read"},
		{lawyer, draft, ""},
		{admin, "", ""},
	} {
		tree := w.lookUp(c[0], c[1], 0).Tree
		wantText(t, c[0]+" around "+c[1], sketch(tree), c[2])
		if tree != nil && tree.Truncated {
			t.Errorf("%s around %s is said to be cut short", c[0], c[1])
		}
	}
}

func TestTreeIsBounded(t *testing.T) {
	t.Parallel()
	w := newWorld(t, shapes)
	deep := paris
	for i := range mostNodes {
		w.insert("Account", fields{"Name": fmt.Sprint("Wide ", i), "ParentId": global})
		if i < 20 {
			deep = w.insert("Account", fields{"Name": fmt.Sprint("Deep ", i), "ParentId": deep})
		}
	}
	tree := w.lookUp(agent, france, 0).Tree
	if len(tree.Nodes) != mostNodes || !tree.Truncated || !strings.Contains(sketch(tree), "Deep 19") {
		t.Errorf("got %d nodes, truncated %v; want %d, with all that is below the record", len(tree.Nodes), tree.Truncated, mostNodes)
	}
	tree = w.lookUp(agent, deep, 0).Tree
	if last := tree.Nodes[len(tree.Nodes)-1]; !tree.Truncated || !last.Focus || last.Depth != mostAbove {
		t.Errorf("got %s, truncated %v; want the record and the %d above it", sketch(tree), tree.Truncated, mostAbove)
	}
}
