// Package view reads small parts of an org, to answer a question about one user or record.
package view

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/internal/org/fit"
	"github.com/syncd-sharing/syncd/internal/org/query"
	"github.com/syncd-sharing/syncd/internal/org/schema"
	"github.com/syncd-sharing/syncd/mapping"
	"github.com/syncd-sharing/syncd/reconcile"
	"github.com/syncd-sharing/syncd/sfclient"
)

const account = "Account"

// Reader answers the questions that need no rule.
type Reader struct {
	client *sfclient.Client
	schema func() *schema.Schema
}

// NewReader gives a Reader that finds objects in the schema that a function gives.
func NewReader(client *sfclient.Client, current func() *schema.Schema) *Reader {
	return &Reader{client, current}
}

// View is a Reader that knows the rules.
type View struct {
	*Reader
	// Self is the user that syncd is logged in as.
	Self mapping.ID
	// Tables is the tables that a pass would read.
	Tables []mapping.Table
	Rules  []*Rule

	model *fit.Model
	// values has the text of the values that have been read.
	values map[mapping.ID]string
}

// New runs the blocking checks of a pass, and reads no record.
func New(ctx context.Context, client *sfclient.Client, cfg *config.Config, past []mapping.Table) (*View, error) {
	// A paused rule is fitted like any other, to tell what it would give.
	unpaused := *cfg
	unpaused.Rules = slices.Clone(cfg.Rules)
	for i := range unpaused.Rules {
		unpaused.Rules[i].Paused = false
	}
	m, err := fit.Config(ctx, client, &unpaused, past, nil)
	if err != nil {
		return nil, err
	}
	if err := m.Findings.Blocking(); err != nil {
		return nil, err
	}
	v := &View{Reader: NewReader(client, func() *schema.Schema { return m.Schema }), Self: m.Self, Tables: m.Tables, model: m, values: map[mapping.ID]string{}}
	for i, r := range m.Rules {
		r.Paused = cfg.Rules[i].Paused
		rule, err := v.rule(ctx, r)
		if err != nil {
			return nil, err
		}
		v.Rules = append(v.Rules, rule)
	}
	return v, nil
}

// Defaults gives the org defaults of the shared objects, and of every Record read.
func (v *View) Defaults() map[string]mapping.Defaults { return v.model.Defaults }

// Record is a record that a question is about.
type Record struct {
	ID, Owner mapping.ID
	Object    string
	// Account is the record's AccountId, if it has one.
	Account mapping.ID
	// FollowsParent is set if the record has its parent's access, and none of its own.
	FollowsParent bool
	// External is as in a mapping.Record.
	External bool
}

// Record reads a record of any object, whether or not a rule shares it.
func (v *View) Record(ctx context.Context, id mapping.ID) (Record, error) {
	prefix := id.String()[:3]
	object := v.model.Schema.WithPrefix(ctx, prefix)
	switch {
	case v.model.Schema.Err != nil:
		return Record{}, v.model.Schema.Err
	case object == nil:
		return Record{}, fmt.Errorf("%s is no record of this org: no object that syncd's user can read has Ids that start with %s", id, prefix)
	case slices.Contains(fit.Unshared, object.Name) && !v.model.HasShares(object.Name):
		return Record{}, fmt.Errorf("%s is a %s, which is not a record that rules can share", id, object.Name)
	}
	fields := query.Fields{"Id"}
	optional := func(name string) int { return fields.Add(name, schema.Field(object, name) != nil) }
	owner, parent, person := optional("OwnerId"), optional("AccountId"), optional("IsPersonAccount")
	userType := fields.Add("UserType", object.Name == "User")
	found, err := query.Fetch(ctx, v.client, object.Name, fields, []string{query.In("Id", []mapping.ID{id})}, 0, func(r *query.Row) Record {
		return Record{id, r.ID(owner), object.Name, r.ID(parent), object.Name == "Contact" && r.Flag(person), fit.IsExternal(r.Text(userType))}
	})
	if err != nil {
		return Record{}, err
	}
	if len(found) == 0 {
		return Record{}, fmt.Errorf("no %s has the Id %s; it may have been deleted, or belong to another org", object.Name, id)
	}
	record, objects := found[0], []*sfclient.Object{object}
	if !record.Account.IsZero() {
		if accounts := v.model.Schema.Object(ctx, account); accounts != nil {
			objects = append(objects, accounts)
		}
	}
	err = v.model.Include(ctx, objects...)
	record.FollowsParent = record.FollowsParent || v.model.FollowsParent(object.Name)
	return record, err
}

// ShareRow is a share row of any cause. Its Reason is the RowCause.
type ShareRow struct {
	mapping.Table
	reconcile.Row
}

// ShareQuery picks the share rows of one object. A zero Record stands for any,
// nil Grantees for anyone, and a zero Limit for no limit.
type ShareQuery struct {
	Object   string
	Record   mapping.ID
	Grantees []mapping.ID
	Limit    int
}

// ShareRows gives none for an object that has no share rows.
func (v *View) ShareRows(ctx context.Context, q ShareQuery) ([]ShareRow, error) {
	if !v.model.HasShares(q.Object) {
		return nil, nil
	}
	l := v.model.Layout(mapping.Table{Object: q.Object})
	fields := query.Fields{"Id", l.Record, "UserOrGroupId", "RowCause", "LastModifiedById"}
	var levels [4]int
	for i, name := range l.Levels {
		levels[i] = fields.Add(name, name != "")
	}
	conditions := []string{""}
	if !q.Record.IsZero() {
		conditions[0] = query.In(l.Record, []mapping.ID{q.Record})
	}
	if q.Grantees != nil {
		conditions = query.Lists("UserOrGroupId", query.Distinct(q.Grantees), conditions[0])
	}
	return query.Fetch(ctx, v.client, l.Object, fields, conditions, q.Limit, func(r *query.Row) ShareRow {
		return ShareRow{mapping.Table{Object: q.Object, Reason: r.Text(3)}, reconcile.Row{
			ID: r.ID(0), Key: mapping.Key{Record: r.ID(1), Grantee: r.ID(2)}, ModifiedBy: r.ID(4), Owner: r.Text(3) == "Owner",
			Levels: r.Levels(levels),
		}}
	})
}

// Names is Reader.Names, and also names values, and the groups that stand for roles, which have
// no name of their own.
func (v *View) Names(ctx context.Context, ids []mapping.ID) map[mapping.ID]string {
	names := v.Reader.Names(ctx, ids)
	maps.Copy(names, v.values)
	nameless := slices.DeleteFunc(query.Distinct(ids), func(id mapping.ID) bool { return !id.IsGroup() || names[id] != "" })
	groups, _ := v.groupsWhere(ctx, query.Lists("Id", nameless, "")) // An answer is still of use with Ids alone.
	for _, g := range groups {
		names[g.id] = g.label()
	}
	return names
}
