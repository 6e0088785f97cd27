package excerpt

import (
	"slices"

	"github.com/syncd-sharing/syncd/internal/paged"
	"github.com/syncd-sharing/syncd/mapping"
)

// step is the records of one step of a through, by the values on either side.
type step struct {
	links            *paged.List[mapping.Link]
	byMatch, byField index[mapping.Link, mapping.ID]
	// naming is by the names in Field. Only a grantee's last step has any.
	naming index[mapping.Link, uint32]
}

// steps is a through. With none, values lead to themselves.
type steps []step

func linkID(l mapping.Link) mapping.ID { return l.ID }
func matchOf(l mapping.Link) []string  { return l.Match }
func fieldOf(l mapping.Link) []string  { return l.Field }
func sameLink(a, b mapping.Link) bool {
	return slices.Equal(a.Match, b.Match) && slices.Equal(a.Field, b.Field)
}

// newSteps indexes the throughs of so many targets or grantees.
func newSteps(in []mapping.Steps, n int, ofGrantees bool) []steps {
	all := make([]steps, n)
	for i, through := range in {
		for j, links := range through {
			names := func(mapping.Link) []string { return nil }
			if ofGrantees && j == len(through)-1 {
				names = func(l mapping.Link) []string { return granteeNames(l.Field) }
			}
			all[i] = append(all[i], step{byID(links, linkID), byValue(links, linkID, matchOf), byValue(links, linkID, fieldOf), byText(links, linkID, names)})
		}
	}
	return all
}

func granteeNames(values []string) []string {
	var names []string
	for _, value := range values {
		names = append(names, mapping.GranteeNames(value)...)
	}
	return names
}

func valueIDs(values []string, into ids) {
	for _, value := range values {
		into[mapping.ValueID(value)] = true
	}
}

// cross gives the records that an index has for some values, and the values on their other side.
func (s step) cross(by index[mapping.Link, mapping.ID], values ids, other func(mapping.Link) []string) (links []mapping.Link, next ids) {
	found, next := ids{}, ids{}
	for value := range values {
		for id := range by.at(value) {
			found[id] = true
		}
	}
	for _, id := range found.sorted() {
		link, _ := s.links.Get(mapping.Link{ID: id})
		links = append(links, link)
		valueIDs(other(link), next)
	}
	return links, next
}

// forward gives the values that some others lead to, and the records on the way.
func (s steps) forward(values ids) (ends ids, way mapping.Steps) {
	for _, step := range s {
		var links []mapping.Link
		links, values = step.cross(step.byMatch, values, fieldOf)
		way = append(way, links)
	}
	return values, way
}

// backward gives the values that lead to some others, and the records on the way.
func (s steps) backward(values ids) (starts ids, way mapping.Steps) {
	for _, step := range slices.Backward(s) {
		var links []mapping.Link
		links, values = step.cross(step.byField, values, matchOf)
		way = append(way, links)
	}
	slices.Reverse(way)
	return values, way
}

// leadingTo gives at least the values that lead to a grantee with one of some names.
func (s steps) leadingTo(names []string) ids {
	last, values := s[len(s)-1], ids{}
	for _, name := range names {
		for id := range last.naming.at(textKey(name)) {
			link, _ := last.links.Get(mapping.Link{ID: id})
			valueIDs(link.Match, values)
		}
	}
	starts, _ := s[:len(s)-1].backward(values)
	return starts
}

// stepChanges is the changes to the records of each step of a through.
type stepChanges [][]change[mapping.Link]

func linksAt(all []mapping.Steps, i, j int) []mapping.Link {
	if i < len(all) && j < len(all[i]) {
		return all[i][j]
	}
	return nil
}

func changesOfSteps(all []steps, put, removed []mapping.Steps) []stepChanges {
	changed := make([]stepChanges, len(all))
	for i, through := range all {
		for j, step := range through {
			changed[i] = append(changed[i], changes(step.links, linksAt(put, i, j), linksAt(removed, i, j), sameLink))
		}
	}
	return changed
}

func applyToSteps(all []steps, changed []stepChanges) {
	for i, through := range all {
		for j, step := range through {
			apply(step.links, changed[i][j], step.byMatch.refile, step.byField.refile, step.naming.refile)
		}
	}
}

// side gives the values on one side of a step's changed records, as they were and are to be.
func (c stepChanges) side(step int, side func(mapping.Link) []string) ids {
	values := ids{}
	for _, changed := range c[step] {
		for link := range changed.each {
			valueIDs(side(link), values)
		}
	}
	return values
}

// eachStep gives one list for each step of some throughs.
func eachStep(all []steps, list func(i, j int, s step) []mapping.Link) (out []mapping.Steps) {
	for i, through := range all {
		out = append(out, nil)
		for j, s := range through {
			out[i] = append(out[i], list(i, j, s))
		}
	}
	return out
}
