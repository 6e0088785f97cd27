package mapping

import (
	"cmp"
	"iter"
	"strings"

	"github.com/syncd-sharing/syncd/config"
)

// grant is one grantee's level on one anchor.
type grant struct {
	grantee, source ID
	anchor          node
	level           config.Level
	// toSet is set if the source's value stands for several users.
	toSet bool
}

func (g grant) compare(other grant) int {
	if g.grantee != other.grantee {
		return g.grantee.Compare(other.grantee)
	}
	if order := cmp.Or(cmp.Compare(g.level, other.level), g.source.Compare(other.source)); order != 0 || g.toSet == other.toSet {
		return order
	}
	if g.toSet {
		return 1
	}
	return -1
}

// runs yields sorted grants by grantee and level.
func runs(grants []grant) iter.Seq[[]grant] {
	return func(yield func([]grant) bool) {
		for rest := grants; len(rest) > 0; {
			n := 1
			for n < len(rest) && rest[n].grantee == rest[0].grantee && rest[n].level == rest[0].level {
				n++
			}
			if !yield(rest[:n]) {
				return
			}
			rest = rest[n:]
		}
	}
}

// grants reads the rule's source rows.
func (r *ruleRun) grants() []grant {
	now := clockAt(r.now)
	var top []node
	if r.Anchor.Climb {
		top = r.tree.climb(r.tree.stops(r.Rule))
	}
	grants, sets := make([]grant, 0, len(r.Sources)), newUserSets(r.people)
	for i := range r.Sources {
		source := &r.Sources[i]
		if !now.admits(source) {
			continue
		}
		level := r.level(source)
		if level == config.None {
			continue
		}
		anchor := r.anchor(source, top)
		if anchor == noNode {
			continue
		}
		for j, grantee := range r.Grantees {
			if set := sets.find(grantee.Kind, source.Grantees[j]); set != nil {
				set.add(source.ID, grant{source: source.ID, anchor: anchor, level: level, toSet: true})
				if set.looped {
					r.skip(Skip{Cause: loop, Source: source.ID, Value: source.Grantees[j]})
				}
				continue
			}
			r.people.resolve(grantee.Kind, source.Grantees[j], func(id ID, cause Cause) {
				switch {
				case cause == "":
					grants = append(grants, grant{grantee: id, source: source.ID, anchor: anchor, level: level})
				case id.IsZero():
					r.skip(Skip{Cause: cause, Source: source.ID, Value: source.Grantees[j]})
				default:
					r.skip(Skip{Cause: cause, Source: source.ID, Grantee: id})
				}
			})
		}
	}
	return r.appendSetGrants(grants, sets)
}

// level gives the highest level of the source's values. The whole text is tried
// first, since only a multi-select field means ";" as a separator.
func (r *ruleRun) level(source *Source) config.Level {
	if r.Level.Field == "" {
		return r.Level.Fixed
	}
	if level, ok := r.Level.Map[fold(source.Level)]; ok {
		return level
	}
	highest := config.None
	for value := range strings.SplitSeq(source.Level, ";") {
		level, ok := r.Level.Map[fold(value)]
		if !ok {
			r.skip(Skip{Cause: unmappedLevel, Source: source.ID, Value: strings.TrimSpace(value)})
		}
		highest = max(highest, level)
	}
	return highest
}

// anchor gives the source's anchor after any climb, or noNode.
func (r *ruleRun) anchor(source *Source, top []node) node {
	n := r.tree.find(source.Anchor)
	switch {
	case n == noNode:
		r.skip(Skip{Cause: emptyAnchor, Source: source.ID})
	case !r.Anchor.Climb:
	case top[n] != noNode:
		return top[n]
	case r.Anchor.ClimbUntil != "":
		r.skip(Skip{Cause: noClimbStop, Source: source.ID, Record: source.Anchor})
		return noNode
	default:
		// Only a loop has no root. The anchor stays where it is.
		r.skip(Skip{Cause: loop, Source: source.ID, Record: source.Anchor})
	}
	return n
}
