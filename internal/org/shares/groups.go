package shares

import (
	"cmp"
	"context"
	"slices"

	"github.com/syncd-sharing/syncd/internal/org/query"
	"github.com/syncd-sharing/syncd/mapping"
	"github.com/syncd-sharing/syncd/reconcile"
	"github.com/syncd-sharing/syncd/sfclient"
)

// WriteGroups creates or deletes managed groups. Where the outcome is unknown it
// looks, and sends once more what did not land.
func (s Store) WriteGroups(ctx context.Context, op reconcile.Op, groups []mapping.ManagedGroup) []reconcile.Outcome {
	out := s.sendGroups(ctx, op, groups)
	var open []int
	for i := range out {
		if out[i].Verdict == reconcile.Unknown {
			open = append(open, i)
		}
	}
	if existing, err := s.findGroups(ctx, groups, open); err == nil {
		var again []mapping.ManagedGroup
		open = slices.DeleteFunc(open, func(i int) bool {
			id, exists := existing[groups[i].DeveloperName]
			if exists != (op == reconcile.Create) {
				again = append(again, groups[i])
				return false
			}
			out[i] = reconcile.Outcome{ID: id}
			return true
		})
		for j, outcome := range s.sendGroups(ctx, op, again) {
			out[open[j]] = outcome
		}
	}
	return out
}

func (s Store) sendGroups(ctx context.Context, op reconcile.Op, groups []mapping.ManagedGroup) []reconcile.Outcome {
	if len(groups) == 0 {
		return nil
	}
	b := sfclient.Batch{Op: wireOps[op], Object: "Group", Fields: []string{"Id"}}
	var anchors []mapping.ID
	if op == reconcile.Create {
		// With bosses included, a member's bosses get what a direct row would give them.
		b.Fields, b.Bools = []string{"Name", "DeveloperName", "Type", "DoesIncludeBosses"}, []string{"DoesIncludeBosses"}
		for _, g := range groups {
			anchors = append(anchors, g.Anchor)
		}
	}
	names := s.Names(ctx, anchors)
	for _, g := range groups {
		if op == reconcile.Create {
			b.Rows = append(b.Rows, []string{groupLabel(g, cmp.Or(g.Value, names[g.Anchor])), g.DeveloperName, "Regular", "true"})
		} else {
			b.Rows = append(b.Rows, []string{g.ID.String()})
		}
	}
	results, _ := s.Client.Write(ctx, b)
	return outcomes(op, results)
}

// groupLabel gives a name such as "Europe: Edit, partner-access".
func groupLabel(g mapping.ManagedGroup, anchor string) string {
	if anchor == "" {
		anchor = g.Anchor.String()
	}
	return clip(clip(anchor, 20)+": "+g.Level.String()+", "+g.Rule, 40)
}

// clip cuts text to at most n UTF-16 units, which is how Salesforce counts.
func clip(text string, n int) string {
	for i, r := range text {
		if n--; r > 0xFFFF {
			n--
		}
		if n < 0 {
			return text[:i]
		}
	}
	return text
}

// findGroups gives the Ids, by developer name, of the chosen groups that exist
// and are ours.
func (s Store) findGroups(ctx context.Context, groups []mapping.ManagedGroup, chosen []int) (map[string]mapping.ID, error) {
	const namesPerQuery = 100
	existing := map[string]mapping.ID{}
	for chunk := range slices.Chunk(chosen, namesPerQuery) {
		names, known := make([]string, len(chunk)), map[mapping.ID]bool{}
		for j, i := range chunk {
			names[j], known[groups[i].ID] = groups[i].DeveloperName, true
		}
		err := s.Client.Read(ctx, sfclient.Query{
			Object: "Group", Fields: []string{"Id", "DeveloperName", "CreatedById"}, Where: "Type = 'Regular' AND " + query.OneOf("DeveloperName", names),
			Row: func(values []string) error {
				r := query.Row{Values: values}
				if known[r.ID(0)] || r.ID(2) == s.Model.Self {
					existing[r.Text(1)] = r.ID(0)
				}
				return r.Err
			},
		})
		if err != nil {
			return nil, err
		}
	}
	return existing, nil
}
