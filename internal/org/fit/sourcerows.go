package fit

import (
	"fmt"
	"slices"
	"strings"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/internal/org/query"
	"github.com/syncd-sharing/syncd/internal/soql"
	"github.com/syncd-sharing/syncd/mapping"
	"github.com/syncd-sharing/syncd/reconcile"
)

// addSourceRows has a rule whose source records are rows of a table that syncd writes
// read them as such too, so that a pass can tell which are its own.
func (m *Model) addSourceRows() {
	for _, r := range m.Rules {
		i := slices.IndexFunc(m.Tables, func(t mapping.Table) bool { return m.Layout(t).Object == r.From })
		if i < 0 || r.Sources == nil {
			continue
		}
		table, f := m.Tables[i], r.Sources.Feed
		l := m.Layout(table)
		record, grantee, cause, modifiedBy := f.optional(l.Record), f.optional("UserOrGroupId"), f.optional("RowCause"), f.optional("LastModifiedById")
		var levels [4]int
		for j, name := range l.Levels {
			levels[j] = f.optional(name)
		}
		r.SourceRows = newList(f, func(r *query.Row) reconcile.SourceRow {
			return reconcile.SourceRow{Table: mapping.Table{Object: table.Object, Reason: r.Text(cause)}, Row: reconcile.Row{
				ID: r.ID(0), Key: mapping.Key{Record: r.ID(record), Grantee: r.ID(grantee)}, ModifiedBy: r.ID(modifiedBy), Levels: r.Levels(levels),
			}}
		})
	}
}

// adviseOnOwnRows warns of the ways in which syncd's rows can still bear on a rule.
func (m *Model) adviseOnOwnRows(r *Rule, exclusive bool) {
	if r.SourceRows != nil && exclusive && r.From != mapping.Members().Object {
		m.Findings.warn(r.citeKey("from")+": with exclusive Manual shares, people's rows there are deleted, and are no source",
			"Set \"manual_shares: preserve\" if the rule is to pass those on")
	}
	tests := soql.Scan(r.From, r.Where).Tests
	reads := func(suffix string) bool {
		return slices.ContainsFunc(tests, func(t soql.Test) bool { return strings.HasSuffix(strings.ToLower(t.Path), suffix) })
	}
	if r.SourceRows != nil && reads("accesslevel") {
		m.Findings.warn(r.citeKey("where")+": it tests a level that syncd may raise, and a row that syncd has raised then counts as no source",
			"Test the level with level.field and level.map instead")
	}
	sharesChildren := slices.ContainsFunc(m.Tables, func(t mapping.Table) bool { return slices.Contains(AccountChildren, t.Object) })
	implicit := r.citeKey("from") + ": Salesforce adds an ImplicitParent row for each contact, case or opportunity that syncd shares"
	if m.notOurImplicitRows(r.Rule) != "" {
		m.Findings.pass("%s, and shows a Manual row in its place, so this rule leaves out all rows of that cause", implicit)
	} else if r.From == "AccountShare" && sharesChildren && !reads("rowcause") {
		m.Findings.warn(implicit+", and it would be a source", "Choose the rows by RowCause in where")
	}
	for _, other := range m.Rules {
		if other != r && r.SourceRows != nil && slices.ContainsFunc(other.Share, func(t config.Target) bool { return strings.EqualFold(t.Object, sharedBy(r.From)) }) {
			m.Findings.warn(fmt.Sprintf("%s: syncd's own rows are no sources, so it does not pass on what rule %s gives", r.citeKey("from"), other.Name),
				"If it should, add this rule's share entries to that one")
		}
	}
	for _, test := range tests {
		if test.Join != nil && m.writesTo(test.Join.From) {
			m.Findings.warn(r.citeKey("where")+": its semi-join also finds the rows that syncd writes, so access could keep itself alive",
				"Make the semi-join leave those out, or make that object the rule's from")
		}
	}
}
