package fit

import (
	"fmt"
	"iter"

	"github.com/syncd-sharing/syncd/internal/org/query"
	"github.com/syncd-sharing/syncd/mapping"
	"github.com/syncd-sharing/syncd/reconcile"
)

// Rows gives some rows of each feed, and their number. It may use a row's slice again.
type Rows func(*Feed) (rows iter.Seq[[]string], n int)

// decoder decodes rows, and keeps the first error.
type decoder struct {
	rows Rows
	err  error
}

func decode[T any](d *decoder, l *List[T]) (items []T) {
	if l == nil {
		return nil
	}
	rows, n := d.rows(l.Feed)
	if n == 0 {
		return nil
	}
	items = make([]T, 0, n)
	var r query.Row
	for r.Values = range rows {
		if items = append(items, l.Decode(&r)); r.Err != nil && d.err == nil {
			d.err = fmt.Errorf("read %s: record %s: %w", l.Feed.Object.Name, r.Values[0], r.Err)
		}
	}
	return items
}

// Facts gives some rows of the feeds as a pass takes them.
func (m *Model) Facts(rows Rows) (*reconcile.Facts, error) {
	d := &decoder{rows: rows}
	facts := &reconcile.Facts{
		Org: m.Org, Self: m.Self, Tables: m.Tables,
		Input: mapping.Input{Defaults: m.Defaults, Users: decode(d, m.Users), Groups: decode(d, m.Groups), Roles: append(decode(d, m.Roles), decode(d, m.Territories)...)},
	}
	for _, r := range m.Rules {
		rule := mapping.Rule{Rule: r.Rule, Sources: decode(d, r.Sources), Tree: decode(d, r.Tree), Stops: decode(d, r.Stops)}
		rule.TargetSteps, rule.GranteeSteps = decodeSteps(d, r.TargetSteps), decodeSteps(d, r.GranteeSteps)
		for _, target := range r.Targets {
			rule.Targets = append(rule.Targets, decode(d, target))
		}
		facts.Input.Rules = append(facts.Input.Rules, rule)
		facts.SourceRows = append(facts.SourceRows, decode(d, r.SourceRows)...)
	}
	for _, f := range m.Findings {
		if f.urgent {
			facts.Warnings = append(facts.Warnings, f.String())
		}
	}
	return facts, d.err
}
