package reconcile

import (
	"context"
	"slices"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/internal/diff"
	"github.com/syncd-sharing/syncd/internal/sharesource"
	"github.com/syncd-sharing/syncd/mapping"
)

// fewSourceRows is how many claims are read one by one, and not with their whole table.
const fewSourceRows = 5000

// WithoutOwnRows gives the facts' rules with the sources that a pass works from: where
// those are share rows, without syncd's own part of them.
func (f *Facts) WithoutOwnRows(ctx context.Context, cfg *config.Config, ledger Ledger) ([]mapping.Rule, error) {
	if len(f.SourceRows) == 0 {
		return f.Input.Rules, nil
	}
	notes, err := ledger.Notes(ctx)
	if err != nil {
		return nil, err
	}
	parts, err := (&pass{cfg: cfg, ledger: ledger, notes: notes, facts: f}).readSourceParts(ctx, f.Input, nil)
	return withoutOwnRows(f.Input.Rules, parts), err
}

// readSourceParts works out, by Id, how much is not ours of each source record that is a
// row of our tables. What known says stands, since a poll may hold the row as it was
// before our last writes.
func (p *pass) readSourceParts(ctx context.Context, in mapping.Input, known map[mapping.ID]sharesource.Part) (map[mapping.ID]sharesource.Part, error) {
	if len(p.facts.SourceRows) == 0 {
		return nil, nil
	}
	// Policies need the org defaults, which no rule changes.
	defaults := mapping.Desired(mapping.Input{Defaults: in.Defaults, Users: in.Users})
	managed := map[mapping.ID]bool{}
	for _, g := range in.Groups {
		managed[g.ID] = g.Managed
	}
	parts, unknown := map[mapping.ID]sharesource.Part{}, map[mapping.Table][]Row{}
	for _, r := range p.facts.SourceRows {
		if part, ok := known[r.ID]; ok && part.Levels == r.Levels {
			parts[r.ID] = part
		} else if slices.Contains(p.facts.Tables, r.Table) && (r.Table != mapping.Members() || managed[r.Record]) {
			unknown[r.Table] = append(unknown[r.Table], r.Row)
		}
	}
	for table, rows := range unknown {
		s := diff.Input{Rows: diff.SortRows(rows)}
		var keys []mapping.Key
		for i := 0; len(s.Rows) <= fewSourceRows && i < len(s.Rows); i++ {
			keys = append(keys, s.Rows[i].Key)
		}
		var err error
		if s.Claims, err = p.ledger.Claims(ctx, table, keys); err != nil {
			return nil, err
		}
		policy := p.policy(table, defaults)
		for m := range s.Matches() {
			if m.Row == nil {
				continue
			}
			part := sharesource.Part{Object: table.Object, Levels: m.Row.Levels}
			// A row that may be ours is not taken for a person's.
			if kept, stray := policy.NotOurs(m.Row, m.Claim); !stray {
				part.Kept = kept
			}
			parts[m.Row.ID] = part
		}
	}
	return parts, nil
}

// withoutOwnRows gives the rules with our own part taken out of their sources.
func withoutOwnRows(rules []mapping.Rule, parts map[mapping.ID]sharesource.Part) []mapping.Rule {
	if len(parts) == 0 {
		return rules
	}
	rules = slices.Clone(rules)
	for i := range rules {
		var sources []mapping.Source
		for _, s := range rules[i].Sources {
			keep := true
			if part, ok := parts[s.ID]; ok {
				s, keep = part.Source(rules[i].Rule, s)
			}
			if keep {
				sources = append(sources, s)
			}
		}
		rules[i].Sources = sources
	}
	return rules
}
