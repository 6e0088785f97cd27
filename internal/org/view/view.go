// Package view reads small parts of an org, to answer a question about one user or record.
// Given a replica, it takes the rules' records from there, and picks the same ones.
package view

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/internal/org/fit"
	"github.com/syncd-sharing/syncd/internal/org/follow"
	"github.com/syncd-sharing/syncd/internal/org/query"
	"github.com/syncd-sharing/syncd/internal/org/schema"
	"github.com/syncd-sharing/syncd/internal/replica"
	"github.com/syncd-sharing/syncd/mapping"
	"github.com/syncd-sharing/syncd/sfclient"
)

const account = "Account"

// Reader answers the questions that need no rule.
type Reader struct {
	client *sfclient.Client
	schema func() *schema.Schema

	// replica is nil if all is read from the org. trees is the hierarchies that it has.
	replica  *follow.Snapshot
	trees    map[Hierarchy]*fit.List[mapping.Node]
	outlines map[Hierarchy]outline
}

// NewReader gives a Reader that finds objects in the schema that a function gives.
func NewReader(client *sfclient.Client, current func() *schema.Schema) *Reader {
	return &Reader{client: client, schema: current, trees: map[Hierarchy]*fit.List[mapping.Node]{}, outlines: map[Hierarchy]outline{}}
}

// View is a Reader that knows the rules.
type View struct {
	*Reader
	// Self is the user that syncd is logged in as.
	Self mapping.ID
	// URL is the org's instance.
	URL string
	// Tables is the tables that a pass would read.
	Tables []mapping.Table
	Rules  []*Rule

	model *fit.Model
	// values has the text of the values that have been read.
	values map[mapping.ID]string
	// fetched is rows of the rules' lists that have been read from the org.
	fetched map[fetchedKey]replica.Record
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
	for i, r := range m.Rules {
		r.Paused = cfg.Rules[i].Paused
	}
	return newView(ctx, client, m)
}

func newView(ctx context.Context, client *sfclient.Client, m *fit.Model) (*View, error) {
	v := &View{
		Reader: NewReader(client, func() *schema.Schema { return m.Schema }), Self: m.Self, URL: m.URL, Tables: m.Tables,
		model: m, values: map[mapping.ID]string{}, fetched: map[fetchedKey]replica.Record{},
	}
	for _, r := range m.Rules {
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
	// Private is set on a private opportunity.
	Private bool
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
		return Record{}, fmt.Errorf("%s is a %s, which no rule shares", id, object.Name)
	}
	fields := query.Fields{"Id"}
	optional := func(name string) int { return fields.Add(name, schema.Field(object, name) != nil) }
	owner, parent, person := optional("OwnerId"), optional("AccountId"), optional("IsPersonAccount")
	userType, private := fields.Add("UserType", object.Name == "User"), optional("IsPrivate")
	found, err := query.Fetch(ctx, v.client, object.Name, fields, []string{query.In("Id", []mapping.ID{id})}, 0, func(r *query.Row) Record {
		return Record{id, r.ID(owner), object.Name, r.ID(parent), object.Name == "Contact" && r.Flag(person), fit.IsExternal(r.Text(userType)), r.Flag(private)}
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
	record.Private = record.Private && v.model.CanBePrivate(object.Name)
	record.FollowsParent = record.FollowsParent || v.model.FollowsParent(object.Name)
	return record, err
}

// Names is Reader.Names, and also names values, and the groups that stand for roles, which have
// no name of their own.
func (v *View) Names(ctx context.Context, ids []mapping.ID) map[mapping.ID]string {
	var names map[mapping.ID]string
	var groups []group
	// An answer is still of use with Ids alone.
	_ = query.Together(ctx, v.client, func(ctx context.Context) error {
		names = v.Reader.Names(ctx, slices.DeleteFunc(slices.Clone(ids), mapping.ID.IsGroup))
		return nil
	}, func(ctx context.Context) (err error) {
		groups, err = v.groupsWhere(ctx, query.Lists("Id", groupsAmong(ids), ""))
		return err
	})
	maps.Copy(names, v.values)
	for _, g := range groups {
		names[g.id] = g.label()
	}
	return names
}
