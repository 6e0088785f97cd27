// Package difftest writes changes in short, for the tests of the stages.
package difftest

import (
	"slices"
	"strings"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/internal/diff"
	"github.com/syncd-sharing/syncd/mapping"
)

// Self is syncd's user.
var Self = ID("005", "us")

// ID makes an Id that spells a name.
func ID(prefix, name string) mapping.ID {
	id, err := mapping.ParseID(prefix + strings.Repeat("0", 12-len(name)) + name)
	if err != nil {
		panic(err)
	}
	return id
}

// Name gives the name that an Id spells.
func Name(id mapping.ID) string { return strings.TrimLeft(id.String()[3:15], "0") }

// Key takes a name that starts with "g" for a group.
func Key(record, grantee string) mapping.Key {
	id := func(prefix, name string) mapping.ID {
		if strings.HasPrefix(name, "g") {
			prefix = "00G"
		}
		return ID(prefix, name)
	}
	return mapping.Key{Record: id("001", record), Grantee: id("005", grantee)}
}

// Levels reads up to four levels, such as "ERNN" for Edit with Read on contacts.
func Levels(text string) mapping.Levels {
	var l [4]config.Level
	for i, letter := range text {
		l[i] = config.Level(strings.IndexRune("NRE", letter))
	}
	return mapping.Levels{Record: l[0], Contact: l[1], Case: l[2], Opportunity: l[3]}
}

// Show is the reverse of Levels.
func Show(l mapping.Levels) string {
	return strings.TrimRight(string([]byte{"NRE"[l.Record], "NRE"[l.Contact], "NRE"[l.Case], "NRE"[l.Opportunity]}), "N")
}

// Policy gives a table's policy in an org where everything is private.
func Policy(table mapping.Table) *diff.Policy {
	return diff.Setting{Self: Self, DefaultFor: func(string, mapping.ID) mapping.Default { return mapping.Default{} }}.Policy(table)
}

// Input reads rows of ours such as "France ann E>R", which is at Edit and wanted at Read.
// A side is empty where there is no row, or none is wanted.
func Input(rows ...string) diff.Input {
	in := diff.Input{Exists: func(mapping.ID) bool { return true }}
	for _, text := range rows {
		words := strings.Fields(text)
		key := Key(words[0], words[1])
		from, to, _ := strings.Cut(words[2], ">")
		if from != "" {
			in.Rows = append(in.Rows, diff.Row{Key: key, ID: ID("00r", "row"), ModifiedBy: Self, Levels: Levels(from)})
		}
		if to != "" {
			in.Wanted = append(in.Wanted, mapping.Share{Key: key, Levels: Levels(to)})
		}
	}
	slices.SortFunc(in.Wanted, func(a, b mapping.Share) int { return a.Compare(b.Key) })
	in.Rows = diff.SortRows(in.Rows)
	for _, row := range in.Rows {
		in.Claims = append(in.Claims, diff.Claim{Key: row.Key, Row: row.ID, Seen: row.Levels})
	}
	return in
}

// Plan diffs rows as Input reads them.
func Plan(table mapping.Table, rows ...string) *diff.Plan {
	return diff.Table(Policy(table), Input(rows...))
}

// Text writes a change as Input reads it.
func Text(c *diff.Change) string {
	return Name(c.Record) + " " + Name(c.Grantee) + " " + Show(c.Seen) + ">" + Show(c.To)
}

// State gives a change's status and the code of its problem, such as "deferred waiting".
func State(c *diff.Change) string {
	state := [...]string{
		diff.Planned: "planned", diff.Done: "done", diff.Held: "held", diff.Deferred: "deferred", diff.Failed: "failed",
		diff.Skipped: "skipped", diff.Queued: "queued", diff.Unsettled: "unsettled", diff.Needless: "needless", diff.Omitted: "omitted",
	}[c.Status]
	if c.Problem != nil {
		state += " " + c.Problem.Code
	}
	return state
}

// States lists every change of the plans with its state.
func States(plans ...*diff.Plan) string {
	var all []string
	for _, c := range diff.Changes(plans) {
		all = append(all, Text(c)+" "+State(c))
	}
	return strings.Join(all, ", ")
}
