package excerpt

import (
	"cmp"
	"slices"
	"time"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/internal/paged"
	"github.com/syncd-sharing/syncd/mapping"
)

// rule is one rule's records, indexed.
type rule struct {
	config.Rule
	sources  *paged.List[mapping.Source]
	anchored index[mapping.Source, mapping.ID]
	// naming is by the values of the grantees that have no through, and starting by those of the others.
	naming   index[mapping.Source, uint32]
	starting index[mapping.Source, mapping.ID]
	// dated is by the start and the end of a source's validity.
	dated index[mapping.Source, string]

	tree     *paged.List[mapping.Node]
	children index[mapping.Node, mapping.ID]
	stops    *paged.List[mapping.ID]
	targets  []target
	// targetSteps has an entry for each target, and granteeSteps for each grantee.
	targetSteps, granteeSteps []steps
}

// target is the records of one share entry.
type target struct {
	records *paged.List[mapping.Record]
	// matching leaves out the records that match themselves.
	matching index[mapping.Record, mapping.ID]
}

func newRule(in mapping.Rule) *rule {
	r := &rule{
		Rule: in.Rule, sources: byID(in.Sources, sourceID), tree: byID(in.Tree, nodeID), stops: byID(in.Stops, itself),
		anchored: newIndex(in.Sources, mapping.ID.Compare, func(s mapping.Source, add func(entry[mapping.ID])) {
			for anchor := range s.Anchors() {
				add(entry[mapping.ID]{anchor, s.ID})
			}
		}),
		targetSteps: newSteps(in.TargetSteps, len(in.Targets), false), granteeSteps: newSteps(in.GranteeSteps, len(in.Grantees), true),
		children: byLookup(in.Tree, nodeID, func(n mapping.Node) mapping.ID { return n.Parent }),
		dated: newIndex(in.Sources, cmp.Compare[string], func(s mapping.Source, add func(entry[string])) {
			for _, bound := range []string{s.From, s.Until} {
				if bound != "" {
					add(entry[string]{bound, s.ID})
				}
			}
		}),
	}
	r.naming = byText(in.Sources, sourceID, func(s mapping.Source) []string { return granteeNames(r.values(s, false)) })
	r.starting = byValue(in.Sources, sourceID, func(s mapping.Source) []string { return r.values(s, true) })
	for _, records := range in.Targets {
		r.targets = append(r.targets, target{byID(records, recordID), byLookup(records, recordID, func(r mapping.Record) mapping.ID {
			if r.Match == r.ID {
				return mapping.ID{}
			}
			return r.Match
		})})
	}
	return r
}

// values gives a source's values for the grantees that have a through, or for the others.
func (r *rule) values(s mapping.Source, through bool) (values []string) {
	for i, value := range s.Grantees {
		if (r.granteeSteps[i] != nil) == through {
			values = append(values, value)
		}
	}
	return values
}

// recordsOn gives the ith target's records that some nodes lead to, and the way there.
func (r *rule) recordsOn(i int, nodes ids) ([]mapping.Record, mapping.Steps) {
	ends, way := r.targetSteps[i].forward(nodes)
	return r.targets[i].on(ends), way
}

// on gives the records that match some nodes.
func (t target) on(nodes ids) (records []mapping.Record) {
	for node := range nodes {
		if record, ok := t.records.Get(mapping.Record{ID: node}); ok && record.Match == node {
			records = append(records, record)
		}
		for id := range t.matching.at(node) {
			record, _ := t.records.Get(mapping.Record{ID: id})
			records = append(records, record)
		}
	}
	return records
}

// above gives some nodes, and all above them.
func (r *rule) above(nodes ids) ids {
	all := ids{}
	for id := range nodes {
		for !id.IsZero() && !all[id] {
			node, _ := r.tree.Get(mapping.Node{ID: id})
			all[id], id = true, node.Parent
		}
	}
	return all
}

// below gives some nodes, and all below them.
func (r *rule) below(nodes ids) ids {
	all, queue := make(ids, len(nodes)), nodes.sorted()
	for _, id := range queue {
		all[id] = true
	}
	for ; len(queue) > 0; queue = queue[1:] {
		for child := range r.children.at(queue[0]) {
			if !all[child] {
				all[child], queue = true, append(queue, child)
			}
		}
	}
	return all
}

// expand gives at least the nodes that some anchors expand to, and contract at least the
// anchors that expand to some nodes.
func (r *rule) expand(anchors ids) ids { return r.walk(anchors, config.ExpandDescendants) }

func (r *rule) contract(nodes ids) ids { return r.walk(nodes, config.ExpandAncestors) }

func (r *rule) walk(nodes ids, down config.Expand) ids {
	switch r.Anchor.Expand {
	case config.ExpandNone:
		return nodes
	case down:
		return r.below(nodes)
	}
	return r.above(nodes)
}

// tops gives at least the nodes to which some anchors climb.
func (r *rule) tops(anchors ids) ids {
	if !r.Anchor.Climb {
		return anchors
	}
	tops := ids{}
	for id := range r.above(anchors) {
		node, _ := r.tree.Get(mapping.Node{ID: id})
		_, stop := r.stops.Get(id)
		if _, parent := r.tree.Get(mapping.Node{ID: node.Parent}); stop || anchors[id] || (!parent && r.Anchor.ClimbUntil == "") {
			tops[id] = true
		}
	}
	return tops
}

// sourcesAt gives at least the sources whose anchor, after any climb, is one of some nodes.
func (r *rule) sourcesAt(anchors ids, into ids) {
	if r.Anchor.Climb {
		anchors = r.below(anchors)
	}
	for anchor := range anchors {
		for id := range r.anchored.at(anchor) {
			into[id] = true
		}
	}
}

// sourcesNaming adds the sources that lead to one of some names, unless that makes more than most.
func (r *rule) sourcesNaming(names []string, into ids, most int) bool {
	names = slices.DeleteFunc(slices.Clone(names), func(name string) bool { return name == "" })
	for _, name := range names {
		for id := range r.naming.at(textKey(name)) {
			if into[id] = true; len(into) > most {
				return false
			}
		}
	}
	for _, through := range r.granteeSteps {
		if through != nil {
			r.sourcesStarting(through.leadingTo(names), into)
		}
	}
	return len(into) <= most
}

// sourcesStarting adds the sources from whose values a grantee's through starts.
func (r *rule) sourcesStarting(values, into ids) {
	for value := range values {
		for id := range r.starting.at(value) {
			into[id] = true
		}
	}
}

// cameDue adds the sources that have started or ended between two times.
func (r *rule) cameDue(then, now time.Time, into ids) {
	if now.Before(then) {
		then, now = now, then
	}
	look := func(first, last string) {
		for id := range r.dated.between(first, last) {
			if source, _ := r.sources.Get(mapping.Source{ID: id}); source.ValidAt(then) != source.ValidAt(now) {
				into[id] = true
			}
		}
	}
	look(then.UTC().Format(time.RFC3339), now.UTC().Format(time.RFC3339))
	if first, last := then.Format(time.DateOnly), now.Format(time.DateOnly); first != last {
		look(min(first, last), max(first, last))
	}
}

// excerpt gives the rule with some sources and targets, and the steps and hierarchy that join them.
// ways has the steps to each target's records.
func (r *rule) excerpt(sources []mapping.Source, targets [][]mapping.Record, ways []mapping.Steps) mapping.Rule {
	out, nodes := mapping.Rule{Rule: r.Rule, Sources: sources, Targets: targets, TargetSteps: ways}, ids{}
	for i, through := range r.granteeSteps {
		values := ids{}
		for j := 0; through != nil && j < len(sources); j++ {
			values[mapping.ValueID(sources[j].Grantees[i])] = true
		}
		_, way := through.forward(values)
		out.GranteeSteps = append(out.GranteeSteps, way)
	}
	if r.tree.Len() == 0 && r.stops.Len() == 0 {
		return out
	}
	for _, source := range sources {
		nodes[source.Anchor] = true
	}
	for i, way := range ways {
		for j := 0; way == nil && j < len(targets[i]); j++ {
			nodes[targets[i][j].Match] = true
		}
		for j := 0; way != nil && j < len(way[0]); j++ {
			valueIDs(way[0][j].Match, nodes)
		}
	}
	for _, id := range r.above(nodes).sorted() {
		if node, ok := r.tree.Get(mapping.Node{ID: id}); ok {
			out.Tree = append(out.Tree, node)
		}
		if _, ok := r.stops.Get(id); ok {
			out.Stops = append(out.Stops, id)
		}
	}
	return out
}

func (r *rule) sourcesOf(set ids) (sources []mapping.Source) {
	for _, id := range set.sorted() {
		if source, ok := r.sources.Get(mapping.Source{ID: id}); ok {
			sources = append(sources, source)
		}
	}
	return sources
}
