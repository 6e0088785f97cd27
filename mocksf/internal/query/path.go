package query

import (
	"slices"
	"strings"

	"github.com/syncd-sharing/syncd/mocksf/internal/platform"
	"github.com/syncd-sharing/syncd/mocksf/internal/schema"
	"github.com/syncd-sharing/syncd/mocksf/internal/soql"
	"github.com/syncd-sharing/syncd/mocksf/internal/store"
)

const seeDescribe = "Please reference your WSDL or the describe call for the appropriate names."

// nameFields are the fields of Name, the entity behind a polymorphic reference.
var nameFields = []string{"Id", "Name", "Type", "FirstName", "LastName", "Email", "Username", "Alias", "Title", "IsActive", "UserRoleId", "ProfileId"}

// path is a field, reached through any number of references.
type path struct {
	name        string // dotted, in the schema's letter case
	hops        []*schema.Field
	field       *schema.Field
	polymorphic bool // the last hop may lead to more than one object
	// compute, if set, gives the value in place of hops and field.
	compute func(store.Ref) store.Cell
}

func (p *path) isID() bool { return len(p.hops) == 0 && p.field.Kind == schema.ID }

func (c *compiler) resolve(obj *schema.Object, name soql.Name) (*path, error) {
	at, steps := name.Pos.Offset, strings.Split(name.Text, ".")
	if len(steps)-1 > schema.MaxPathDepth {
		return nil, c.fail(at, "MALFORMED_QUERY", "cannot query foreign key relationships more than %d levels away from the root SObject", schema.MaxPathDepth)
	}
	p, last := &path{}, steps[len(steps)-1]
	for _, step := range steps[:len(steps)-1] {
		hop := obj.Relationship(step)
		if p.polymorphic {
			if hop = nil; c.nameField(step+"Id") != nil {
				hop = c.Schema.User.Relationship(step)
			}
		}
		if !c.Sees(hop) || !slices.ContainsFunc(hop.To, c.Knows) {
			note := ""
			if !p.polymorphic {
				note = obj.LacksField(step+"Id", "reference:"+step)
			}
			return nil, c.fail(at, "INVALID_FIELD", "Didn't understand relationship '%s' in field path. If you are attempting to use a custom relationship, "+
				"be sure to append the '__r' after the custom relationship name. %s", step, seeDescribe).WithNote(note)
		}
		p.name += hop.Relationship + "."
		p.hops, p.polymorphic, obj = append(p.hops, hop), len(hop.To) > 1, hop.To[0]
	}
	entity := obj.Name
	if p.field = obj.Field(last); p.polymorphic {
		entity, p.field = "Name", c.nameField(last)
	}
	if !c.Sees(p.field) {
		note := ""
		if !p.polymorphic {
			note = obj.LacksField(last, "string")
		}
		return nil, c.fail(at, "INVALID_FIELD", "No such column '%s' on entity '%s'. If you are attempting to use a custom field, "+
			"be sure to append the '__c' after the custom field name. %s", last, entity, seeDescribe).WithNote(note)
	}
	p.name += p.field.Name
	return p, nil
}

// nameField returns a field with the name and type of Name's field, or nil.
func (c *compiler) nameField(name string) *schema.Field {
	switch {
	case strings.EqualFold(name, "Type"):
		return c.Schema.Group.Field(name)
	case slices.ContainsFunc(nameFields, func(known string) bool { return strings.EqualFold(known, name) }):
		return c.Schema.User.Field(name)
	}
	return nil
}

// follow returns the record that a reference leads to, or zero if there is none
// that the user can see.
func follow(s *platform.Session, r store.Ref, hop *schema.Field) store.Ref {
	if s.Object(r) != hop.Object { // such as Owner.Profile of a queue
		return 0
	}
	if r = s.Ref(r, hop); s.Alive(r) && s.Reads(r) {
		return r
	}
	return 0
}

func (p *path) value(s *platform.Session, r store.Ref) store.Cell {
	if p.compute != nil {
		return p.compute(r)
	}
	for _, hop := range p.hops {
		if r = follow(s, r, hop); r == 0 {
			return 0
		}
	}
	return p.read(s, r)
}

// read returns the path's field from the record at its end.
func (p *path) read(s *platform.Session, r store.Ref) store.Cell {
	switch {
	case p.polymorphic:
		return readName(s, r, p.field)
	case p.field.Formula != nil:
		return evaluate(s, r, p.field.Formula)
	}
	return s.Get(r, p.field)
}

func readName(s *platform.Session, r store.Ref, f *schema.Field) store.Cell {
	obj, name := s.Object(r), f.Name
	own := obj.Field(name)
	if i := slices.IndexFunc(obj.Fields, func(f *schema.Field) bool { return f.Has(schema.NameField) }); name == "Name" && i >= 0 {
		own = obj.Fields[i]
	}
	switch {
	case name == "Type" && obj == s.Schema.Group && s.Named(r, "Type") == "Queue":
		return s.Intern("Queue")
	case name == "Type":
		return s.Intern(obj.Name)
	case own != nil && own.Kind == f.Kind:
		return s.Get(r, own)
	}
	return 0
}

// evaluate works out a formula. Like Salesforce's, it ignores sharing and gives
// an Id as 15 characters of text.
func evaluate(s *platform.Session, r store.Ref, formula []*schema.Field) store.Cell {
	value := store.Cell(r)
	for _, f := range formula {
		if value = s.Get(store.Ref(value), f); value == 0 {
			return 0
		}
	}
	if formula[len(formula)-1].HoldsID() {
		return s.Intern(s.ID(store.Ref(value)).Short())
	}
	return value
}
