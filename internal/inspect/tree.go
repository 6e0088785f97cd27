package inspect

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/syncd-sharing/syncd/internal/org/view"
	"github.com/syncd-sharing/syncd/mapping"
)

const (
	// mostNodes is what UserRecordAccess answers in one query.
	mostNodes = 200
	// mostFocus and mostAbove leave at least half of that for what lies around.
	mostFocus = 10
	mostAbove = 9
)

// Tree gives the hierarchy around a record or, if record is empty, around the
// user's anchors.
func (i *Inspector) Tree(ctx context.Context, user, record string) (t *Tree, err error) {
	if user == "" {
		return nil, errors.New("a tree needs a user")
	}
	err = i.ask(ctx, user, record, func(q *question) error {
		find := q.aroundRecord
		if record == "" {
			find = q.aroundAnchors
		}
		c, err := find(ctx)
		if err == nil {
			t, err = q.draw(ctx, c)
		}
		return err
	})
	return t, err
}

// centre is the records that a tree is drawn around.
type centre struct {
	hierarchy view.Hierarchy
	focus     []mapping.ID
	cut       bool
}

// aroundRecord prefers a hierarchy that some rule walks to get to the record.
func (q *question) aroundRecord(ctx context.Context) (centre, error) {
	for _, p := range placesOf(q.record) {
		for _, rule := range q.view.Rules {
			if rule.Paused || !rule.Anchor.Walks() {
				continue
			}
			if rule.Hierarchy.Object == p.object {
				return centre{hierarchy: rule.Hierarchy, focus: []mapping.ID{p.record}}, nil
			}
			for _, entry := range entriesOn(rule, p.object) {
				if !rule.MatchesAnchor(entry) {
					continue
				}
				if record, _, err := rule.Target(ctx, entry, p.record); err != nil || !record.Match.IsZero() {
					return centre{hierarchy: rule.Hierarchy, focus: []mapping.ID{record.Match}}, err
				}
			}
		}
	}
	if !q.record.Account.IsZero() {
		return centre{hierarchy: view.HierarchyOf("Account"), focus: []mapping.ID{q.record.Account}}, nil
	}
	return centre{hierarchy: view.HierarchyOf(q.record.Object), focus: []mapping.ID{q.record.ID}}, nil
}

// aroundAnchors takes the first hierarchy in which the user has an anchor, and one
// that a rule walks before any other.
func (q *question) aroundAnchors(ctx context.Context) (c centre, err error) {
	for _, walks := range []bool{true, false} {
		for _, rule := range q.view.Rules {
			if rule.Paused || rule.Hierarchy.Object == "" || rule.Anchor.Walks() != walks || (c.focus != nil && rule.Hierarchy != c.hierarchy) {
				continue
			}
			x, err := q.ofPerson(ctx, rule, mostNodes)
			if err != nil {
				return c, err
			}
			for _, s := range x.rule.Sources {
				if s.ValidAt(q.now) && !s.Anchor.IsZero() && !s.Anchor.IsValue() && !slices.Contains(c.focus, s.Anchor) {
					c.hierarchy, c.focus = rule.Hierarchy, append(c.focus, s.Anchor)
				}
			}
		}
	}
	if c.hierarchy.Walkable() && len(c.focus) > mostFocus {
		c.focus, c.cut = c.focus[:mostFocus], true
	} else if len(c.focus) >= mostNodes {
		c.focus, c.cut = c.focus[:mostNodes], true
	}
	return c, nil
}

func (q *question) draw(ctx context.Context, c centre) (*Tree, error) {
	above, shown := view.Parents{}, view.Parents{}
	if err := q.org.Up(ctx, c.hierarchy, above, c.focus...); err != nil {
		return nil, err
	}
	for _, id := range c.focus {
		chain := above.Chain(id)
		for _, id := range chain[:min(len(chain), 1+mostAbove)] {
			shown[id] = above[id]
		}
	}
	c.cut = c.cut || len(shown) < len(above)
	// What is below the focus matters more than what is beside it.
	for _, starts := range [][]mapping.ID{c.focus, slices.Collect(maps.Keys(shown))} {
		_, cut, err := q.org.Down(ctx, c.hierarchy, shown, view.Descent{Depth: mostNodes, Size: mostNodes}, starts...)
		if err != nil {
			return nil, err
		}
		if c.cut = c.cut || cut; cut {
			break
		}
	}
	ids := slices.Collect(maps.Keys(shown))
	keys := make([]mapping.Key, len(ids))
	for i, id := range ids {
		keys[i] = mapping.Key{Record: id, Grantee: q.person.ID}
	}
	verdicts, err := q.org.Verdicts(ctx, keys)
	if err != nil {
		return nil, err
	}
	names := q.view.Names(ctx, append(ids, q.person.ID))
	t := &Tree{User: Named{q.person.ID, names[q.person.ID]}, Object: c.hierarchy.Object, Nodes: depthFirst(shown, names), Truncated: c.cut}
	for i := range t.Nodes {
		n := &t.Nodes[i]
		n.Level, n.Focus = cmp.Or(Level(verdicts[mapping.Key{Record: n.ID, Grantee: q.person.ID}]), None), slices.Contains(c.focus, n.ID)
	}
	return t, nil
}

func depthFirst(parents view.Parents, names map[mapping.ID]string) []Node {
	ids := slices.SortedFunc(maps.Keys(parents), func(a, b mapping.ID) int { return cmp.Or(cmp.Compare(names[a], names[b]), a.Compare(b)) })
	children := map[mapping.ID][]mapping.ID{}
	for _, id := range ids {
		children[parents[id]] = append(children[parents[id]], id)
	}
	nodes, seen := []Node{}, map[mapping.ID]bool{}
	var visit func(id mapping.ID, depth int)
	visit = func(id mapping.ID, depth int) {
		if seen[id] {
			return
		}
		seen[id], nodes = true, append(nodes, Node{ID: id, Name: names[id], Depth: depth})
		for _, child := range children[id] {
			visit(child, depth+1)
		}
	}
	for _, id := range ids {
		if _, shown := parents[parents[id]]; !shown {
			visit(id, 0)
		}
	}
	// A loop has no root, so it is drawn from one of its own records.
	for _, id := range ids {
		if !seen[id] {
			chain := parents.Chain(id)
			visit(chain[len(chain)-1], 0)
		}
	}
	return nodes
}
