package view

import (
	"context"

	"github.com/syncd-sharing/syncd/mapping"
	"github.com/syncd-sharing/syncd/reconcile"
)

// SourceFacts gives what a pass would know of some of the rule's sources, or nil if
// they cannot be rows of syncd's. The rule comes first in its Input.
func (r *Rule) SourceFacts(ctx context.Context, sources []mapping.Source) (*reconcile.Facts, error) {
	v := r.view
	if r.model.SourceRows == nil {
		return nil, nil
	}
	ids := make([]mapping.ID, len(sources))
	for i, source := range sources {
		ids[i] = source.ID
	}
	facts := &reconcile.Facts{Self: v.Self, Tables: v.Tables, Input: mapping.Input{Defaults: v.model.Defaults, Rules: []mapping.Rule{{Rule: r.Rule, Sources: sources}}}}
	for _, other := range v.Rules {
		facts.Input.Rules = append(facts.Input.Rules, mapping.Rule{Rule: other.Rule})
	}
	var err error
	if facts.SourceRows, err = byID(ctx, v, r.model.SourceRows, ids); err != nil {
		return nil, err
	}
	var groups []mapping.ID
	for _, row := range facts.SourceRows {
		if row.Record.IsGroup() {
			groups = append(groups, row.Record)
		}
	}
	facts.Input.Groups, err = byID(ctx, v, v.model.Groups, groups)
	return facts, err
}
