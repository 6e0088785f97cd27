package query

import (
	"fmt"
	"slices"
	"time"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/mapping"
	"github.com/syncd-sharing/syncd/sfclient"
)

// Absent is the index of a field that was not selected. It reads as empty.
const Absent = -1

// Row decodes a query's values by index, and keeps the first error.
type Row struct {
	Values []string
	Err    error
}

func (r *Row) fail(err error) {
	if r.Err == nil {
		r.Err = err
	}
}

// Text gives a value as it is.
func (r *Row) Text(i int) string {
	if i == Absent {
		return ""
	}
	return r.Values[i]
}

// Flag reads a checkbox.
func (r *Row) Flag(i int) bool { return r.Text(i) == "true" }

// ID reads an Id or a lookup.
func (r *Row) ID(i int) mapping.ID {
	id, err := mapping.ParseID(r.Text(i))
	r.fail(err)
	return id
}

// Moment gives a date or datetime in the form that mapping.Source takes.
func (r *Row) Moment(i int) string {
	text := r.Text(i)
	if len(text) <= len(time.DateOnly) {
		return text
	}
	return Time(r.Time(i))
}

// Time reads a datetime.
func (r *Row) Time(i int) time.Time {
	t, err := sfclient.ParseTime(r.Text(i))
	r.fail(err)
	return t
}

// Levels reads a share row's levels, which are in the order of mapping.Levels. A group
// member has none, and counts as Read.
func (r *Row) Levels(at [4]int) mapping.Levels {
	return mapping.Levels{Record: max(r.Level(at[0]), config.Read), Contact: r.Level(at[1]), Case: r.Level(at[2]), Opportunity: r.Level(at[3])}
}

// Level reads a share row's level or an org default. What is above Edit counts
// as Edit, the most that a rule can give.
func (r *Row) Level(i int) config.Level {
	switch text := r.Text(i); text {
	case "", "None", "Private", "ControlledByParent", "ControlledByCampaign", "ControlledByLeadOrContact":
		return config.None
	case "Read", "ReadSelect":
		return config.Read
	case "Edit", "All", "ReadWrite", "ReadWriteTransfer", "ReadEditTransfer", "FullAccess":
		return config.Edit
	default:
		r.fail(fmt.Errorf("unknown access level %q", text))
		return config.None
	}
}

// Fields is the fields of a query.
type Fields []string

// Add selects a field if it is wanted, and gives its index in a Row.
func (f *Fields) Add(name string, wanted bool) int {
	if !wanted {
		return Absent
	}
	i := slices.Index(*f, name)
	if i < 0 {
		i, *f = len(*f), append(*f, name)
	}
	return i
}
