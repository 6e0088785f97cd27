package fit

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/internal/org/query"
	"github.com/syncd-sharing/syncd/internal/org/schema"
	"github.com/syncd-sharing/syncd/mapping"
	"github.com/syncd-sharing/syncd/sfclient"
)

// Include makes the model know how some more objects are shared.
func (m *Model) Include(ctx context.Context, objects ...*sfclient.Object) error {
	known := len(m.shares)
	for _, object := range objects {
		m.shareObject(ctx, object)
	}
	if len(m.shares) == known || m.Schema.Err != nil {
		return m.Schema.Err
	}
	return m.readDefaults(ctx)
}

// readDefaults reads the org defaults of the shared objects, and of an account's
// children.
func (m *Model) readDefaults(ctx context.Context) error {
	m.Defaults = map[string]mapping.Defaults{}
	names := slices.Collect(maps.Keys(m.shares))
	if len(names) == 0 {
		return nil
	}
	if m.shares[account] != nil {
		names = append(names, AccountChildren...)
	}
	slices.Sort(names)
	q := sfclient.Query{
		Object: "EntityDefinition", Fields: []string{"QualifiedApiName", "InternalSharingModel", "ExternalSharingModel"},
		Where: query.OneOf("QualifiedApiName", slices.Compact(names)),
	}
	rows, err := m.client.Lookup(ctx, q.SOQL(), q.Fields...)
	if err != nil {
		return fmt.Errorf("reading the org defaults: %w", err)
	}
	if m.shares[account] != nil {
		more, err := m.readChildDefaults(ctx, rows)
		if rows = append(rows, more...); err != nil {
			return fmt.Errorf("reading the org defaults: %w", err)
		}
	}
	internal, external, models := map[string]config.Level{}, map[string]config.Level{}, map[string]string{}
	for _, values := range rows {
		r := query.Row{Values: values}
		name := r.Text(0)
		models[name], internal[name], external[name] = r.Text(1), r.Level(1), min(r.Level(1), r.Level(2))
		if r.Err != nil {
			return fmt.Errorf("the org default of %s: %w", name, r.Err)
		}
	}
	for name, s := range m.shares {
		s.model = models[name]
		at := func(levels map[string]config.Level) mapping.Default {
			d := mapping.Default{Levels: mapping.Levels{Record: levels[name]}}
			if name == account && s.describe != nil {
				contact := schema.Field(s.describe, "ContactAccessLevel")
				d.NoContact = models["Contact"] == controlledByParent || contact == nil || !contact.Createable
				d.Levels.Case, d.Levels.Opportunity = levels["Case"], levels["Opportunity"]
				if !d.NoContact {
					d.Levels.Contact = levels["Contact"]
				}
			}
			return d
		}
		m.Defaults[name] = mapping.Defaults{Internal: at(internal), External: at(external)}
	}
	return nil
}

// readChildDefaults adds to EntityDefinition's rows those of an account's children
// that the user cannot read. Organization has only their internal defaults, so the
// external ones count as Private, and nothing is raised for them.
func (m *Model) readChildDefaults(ctx context.Context, known [][]string) (rows [][]string, err error) {
	var children, fields []string
	for _, child := range AccountChildren {
		if !slices.ContainsFunc(known, func(row []string) bool { return row[0] == child }) {
			children, fields = append(children, child), append(fields, "Default"+child+"Access")
		}
	}
	if children == nil {
		return nil, nil
	}
	m.Findings.warn("the user cannot read "+strings.Join(children, ", ")+", so the external default there is not known and counts as Private",
		"If it is wider, Salesforce refuses the rows of external users: then give the user Read on those objects")
	err = query.Lookup(ctx, m.client, sfclient.Query{Object: "Organization", Fields: fields, Row: func(values []string) error {
		for i, child := range children {
			rows = append(rows, []string{child, values[i], ""})
		}
		return nil
	}})
	return rows, err
}
