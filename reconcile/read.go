package reconcile

import (
	"context"
	"maps"
	"slices"

	"github.com/syncd-sharing/syncd/internal/diff"
	"github.com/syncd-sharing/syncd/internal/sharesource"
	"github.com/syncd-sharing/syncd/mapping"
)

// rowsPerRange is the fewest rows worth a parallel range of their own: each
// range ends on a page that is part empty.
const rowsPerRange = 10_000

// scope is the keys that a pass looks at, sorted, by table. The nil scope is
// everything.
type scope map[mapping.Table][]mapping.Key

func (s scope) has(table mapping.Table, key mapping.Key) bool {
	if s == nil {
		return true
	}
	_, found := slices.BinarySearchFunc(s[table], key, mapping.Key.Compare)
	return found
}

// warnOfLostNames speaks up for a fixed grantee that stands for nobody, as after a
// group is renamed. All its rows are about to go, or have gone.
func (p *pass) warnOfLostNames() {
	for _, rule := range p.cfg.Rules {
		for _, g := range rule.Grantees {
			if g.Name != "" && slices.ContainsFunc(p.desired.Skipped, func(s mapping.Skip) bool { return s.Rule == rule.Name && s.Value == g.Name }) {
				p.warn("rule %s: the %s %q stands for nobody, so it gets no rows; \"syncd check\" says why", rule.Name, g.Kind, g.Name)
			}
		}
	}
}

func (p *pass) survey(ctx context.Context) (err error) {
	if p.facts, err = p.org.Survey(ctx, p.notes.Tables); err != nil {
		return err
	}
	return p.desire(ctx, nil)
}

// desire works out what the facts call for. known is the last pass's sourceParts.
func (p *pass) desire(ctx context.Context, known map[mapping.ID]sharesource.Part) (err error) {
	in := p.facts.Input
	in.Now, in.Groups = p.now.In(p.cfg.Timezone), p.markManaged(in.Groups)
	if p.sourceParts, err = p.readSourceParts(ctx, in, known); err != nil {
		return err
	}
	in.Rules = withoutOwnRows(in.Rules, p.sourceParts)
	p.desired = mapping.Desired(in)
	p.noteGroups(in.Groups)
	return nil
}

// compare diffs every table in scope.
func (p *pass) compare(ctx context.Context) (plans []*diff.Plan, err error) {
	var tables []mapping.Table
	var queries []RowQuery
	for _, table := range p.facts.Tables {
		switch {
		case p.scope == nil:
			queries = append(queries, RowQuery{Table: table, Splits: p.splits(table)})
		case len(p.scope[table]) > 0:
			queries = append(queries, queryFor(table, p.scope[table]))
		default:
			continue
		}
		tables = append(tables, table)
	}
	rows, err := p.org.Rows(ctx, queries)
	if err != nil {
		return nil, err
	}
	for i, table := range tables {
		in := diff.Input{Wanted: p.desired.Shares[table], Rows: rows[i]}
		rows[i] = nil
		plan, err := p.diffTable(ctx, table, in, p.scope[table])
		if err != nil {
			return nil, err
		}
		plans = append(plans, plan)
	}
	return plans, nil
}

// pick gives the items that have one of the keys. Both are sorted.
func pick[T any](items []T, keys []mapping.Key, keyOf func(T) mapping.Key) (picked []T) {
	for _, key := range keys {
		i, found := slices.BinarySearchFunc(items, key, func(item T, key mapping.Key) int { return keyOf(item).Compare(key) })
		if items = items[i:]; found {
			picked = append(picked, items[0])
		}
	}
	return picked
}

// queryFor gives a query whose rows include those of the keys.
func queryFor(table mapping.Table, keys []mapping.Key) RowQuery {
	records, grantees := map[mapping.ID]bool{}, map[mapping.ID]bool{}
	for _, key := range keys {
		records[key.Record], grantees[key.Grantee] = true, true
	}
	return RowQuery{Table: table, Records: sortedIDs(records), Grantees: sortedIDs(grantees)}
}

func sortedIDs(set map[mapping.ID]bool) []mapping.ID {
	return slices.SortedFunc(maps.Keys(set), mapping.ID.Compare)
}

// splits cuts a table that earlier passes have filled into ranges of about
// equal size.
func (p *pass) splits(table mapping.Table) (splits []mapping.ID) {
	if !slices.Contains(p.notes.Tables, table) {
		return nil
	}
	shares := p.desired.Shares[table]
	ranges := min(len(shares)/rowsPerRange, 2*p.cfg.Limits.Concurrency)
	for i := 1; i < ranges; i++ {
		if record := shares[i*len(shares)/ranges].Record; !record.IsPending() {
			splits = append(splits, record)
		}
	}
	return slices.Compact(splits)
}
