package fit

import (
	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/internal/org/schema"
	"github.com/syncd-sharing/syncd/mapping"
)

// Layout names the object that holds a table's rows, and its fields.
type Layout struct {
	Object, Record string
	// Levels is in the order of mapping.Levels. A name is empty where the table has
	// no such level.
	Levels [4]string
	// NamesReason is set if an insert gives RowCause. Manual is the default, and some share
	// objects take no RowCause at all.
	NamesReason bool
}

// Layout gives the layout of one of the model's Tables, or of any table on an object that
// HasShares.
func (m *Model) Layout(table mapping.Table) Layout {
	if table == mapping.Members() {
		return Layout{Object: table.Object, Record: "GroupId"}
	}
	s := m.shares[table.Object]
	l := Layout{Object: s.describe.Name, Record: s.parent, Levels: [4]string{s.level}}
	if cause := schema.Field(s.describe, "RowCause"); cause != nil {
		l.NamesReason = table.Reason != config.Manual || cause.Createable
	}
	if table.Object == account {
		l.Levels = [4]string{s.level, "ContactAccessLevel", "CaseAccessLevel", "OpportunityAccessLevel"}
		if m.Defaults[account].Internal.NoContact {
			l.Levels[1] = ""
		}
	}
	return l
}

// HasShares reports whether an object that the model knows has share rows to read.
func (m *Model) HasShares(object string) bool {
	s := m.shares[object]
	return s != nil && s.describe != nil && s.level != ""
}

// FollowsParent reports whether an object that the model knows is Controlled by Parent.
func (m *Model) FollowsParent(object string) bool {
	return m.shares[object].model == controlledByParent
}

// CanBePrivate reports whether an object that the model knows is Opportunity, with its
// Private checkbox. Salesforce deletes the shares of a record that has it set. Other objects
// have a field of that name which means something else.
func (m *Model) CanBePrivate(object string) bool {
	s := m.shares[object]
	return s != nil && object == "Opportunity" && schema.Field(s.of, "IsPrivate") != nil
}
