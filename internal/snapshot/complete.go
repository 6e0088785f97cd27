package snapshot

import (
	"context"
	"fmt"
	"slices"

	"github.com/syncd-sharing/syncd/internal/plain"
	"github.com/syncd-sharing/syncd/mapping"
	"github.com/syncd-sharing/syncd/sfclient"
)

// link says that some rows of another object come with each row of a table.
type link struct {
	from *table
	// key is the field of from, or Id, that the other object's field must hold.
	key                  string
	object, field, where string
	// only, if set, picks the rows of from that have such rows.
	only func(row []string) bool
}

// links gives the semi-joins' links, and those that bring along a group's members and a
// contact's direct relation. The mock would make up an active one.
func (c *copier) links() []link {
	links := slices.Clone(c.joins)
	if t := c.tables["Contact"]; t != nil && c.tables["AccountContactRelation"] != nil {
		links = append(links, link{from: t, key: "Id", object: "AccountContactRelation", field: "ContactId", where: "IsDirect = true"})
	}
	if t := c.tables["Group"]; t != nil {
		listed := func(row []string) bool { return slices.Contains([]string{"Regular", "Queue"}, t.value(row, "Type")) }
		links = append(links, link{from: t, key: "Id", object: "GroupMember", field: "GroupId", only: listed})
	}
	if t := c.tables["Territory2"]; t != nil {
		links = append(links, link{from: t, key: "Id", object: "UserTerritory2Association", field: "Territory2Id"})
	}
	return links
}

// followed is a value for which a link's rows have been read.
type followed struct {
	object, field, where string
	id                   mapping.ID
}

// complete reads, a step at a time, every record that the rows name or bring along.
func (c *copier) complete(ctx context.Context) error {
	done := map[followed]bool{}
	c.wanted[c.tables["User"]] = append(c.wanted[c.tables["User"]], c.model.Self)
	for {
		if err := c.wantNamed(ctx); err != nil {
			return err
		}
		var queries []sfclient.Query
		for _, t := range c.sorted() {
			ids := slices.DeleteFunc(c.wanted[t], t.has)
			for _, id := range ids {
				t.rows[id] = nil
			}
			if t.Queryable {
				queries = append(queries, c.queries(t, "Id", ids, "")...)
			}
		}
		clear(c.wanted)
		for _, l := range c.links() {
			queries = append(queries, c.follow(ctx, l, done)...)
		}
		if queries == nil {
			c.warnOfUnread()
			return c.addTargets(ctx)
		}
		if err := c.client.ReadBatch(ctx, queries...); err != nil {
			return err
		}
	}
}

func (t *table) has(id mapping.ID) bool {
	_, held := t.rows[id]
	return held
}

// wantNamed asks for the records that lookups name and no table has.
func (c *copier) wantNamed(ctx context.Context) error {
	for _, t := range c.sorted() {
		for i, f := range t.fields {
			if f.Type != "reference" {
				continue
			}
			byPrefix := map[string]*table{}
			for _, row := range t.rows {
				if row == nil || row[i] == "" {
					continue
				}
				id, err := mapping.ParseID(row[i])
				if err != nil {
					return fmt.Errorf("%s.%s: %w", t.Name, f.Name, err)
				}
				prefix := row[i][:3]
				if _, known := byPrefix[prefix]; !known {
					byPrefix[prefix] = c.target(ctx, f, prefix)
				}
				if to := byPrefix[prefix]; to == nil {
					row[i] = ""
					c.warn("%s.%s is left empty where its Id starts with %s, since syncd's user can read no such object.", t.Name, f.Name, prefix)
				} else if !to.has(id) {
					c.wanted[to] = append(c.wanted[to], id)
				}
			}
		}
	}
	return c.model.Schema.Err
}

// target gives the table of a lookup's object whose Ids start with prefix, or nil.
func (c *copier) target(ctx context.Context, f *sfclient.Field, prefix string) *table {
	if len(f.ReferenceTo) == 1 {
		return c.table(ctx, f.ReferenceTo[0])
	}
	if object := c.model.Schema.WithPrefix(ctx, prefix); object != nil && slices.Contains(f.ReferenceTo, object.Name) {
		return c.tableOf(object)
	}
	return nil
}

func (c *copier) follow(ctx context.Context, l link, done map[followed]bool) []sfclient.Query {
	var ids []mapping.ID
	for id, row := range l.from.rows {
		if l.key != "Id" {
			id, _ = mapping.ParseID(l.from.value(row, l.key)) // What is no Id joins nothing.
		}
		if key := (followed{l.object, l.field, l.where, id}); row != nil && !id.IsZero() && !done[key] && (l.only == nil || l.only(row)) {
			done[key], ids = true, append(ids, id)
		}
	}
	if t := c.tables[l.object]; ids == nil || (t != nil && t.whole) {
		return nil
	}
	object := c.model.Schema.Object(ctx, l.object)
	if object == nil {
		c.warn("syncd's user cannot read %s, so the snapshot has none.", l.object)
		return nil
	}
	return c.queries(c.tableOf(object), l.field, ids, l.where)
}

func (c *copier) warnOfUnread() {
	for _, t := range c.sorted() {
		n := 0
		for _, row := range t.rows {
			if row == nil {
				n++
			}
		}
		if n > 0 {
			c.warn("Lookups name %s that cannot be read. The snapshot has only the Ids.", plain.Count(n, t.Name+" record"))
		}
	}
}
