package ruletest

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/syncd-sharing/syncd/internal/org/view"
	"github.com/syncd-sharing/syncd/internal/suggest"
	"github.com/syncd-sharing/syncd/mapping"
	"github.com/syncd-sharing/syncd/sfclient"
)

// record is a record of the org file, under one of its names.
type record struct {
	id           mapping.ID
	object, name string
}

// catalogue is every record that access can be asked about.
type catalogue []record

func readCatalogue(ctx context.Context, client *sfclient.Client) (all catalogue, err error) {
	objects, err := client.Objects(ctx)
	if err != nil {
		return nil, err
	}
	for _, listed := range objects {
		object, err := client.Describe(ctx, listed.Name)
		if err != nil {
			return nil, err
		}
		fields := namingFields(object)
		if fields == nil {
			continue
		}
		err = client.Read(ctx, sfclient.Query{Object: object.Name, Fields: append([]string{"Id"}, fields...), Row: func(values []string) error {
			id, err := mapping.ParseID(values[0])
			for _, name := range slices.Compact(slices.Clone(values[1:])) {
				all = append(all, record{id, object.Name, name})
			}
			return err
		}})
		if err != nil {
			return nil, err
		}
	}
	return all, nil
}

// namingFields gives nil for an object that sharing does not apply to. A case's
// name is a number that the org makes up, so its subject counts too, as does a username.
func namingFields(object *sfclient.Object) (fields []string) {
	shared := object.Custom || object.Name == "User"
	for _, f := range object.Fields {
		shared = shared || f.Name == "OwnerId"
		if f.NameField || slices.Contains([]string{"Subject", "Username"}, f.Name) {
			fields = append(fields, f.Name)
		}
	}
	if !shared {
		return nil
	}
	return fields
}

// find gives the record with that Id or name. object, if set, narrows the search.
func (c catalogue) find(object, text string) (mapping.ID, error) {
	id, _ := view.ParseRecord(text) // What is no Id is tried as a name.
	var found catalogue
	var names []string
	for _, r := range c {
		switch {
		case object != "" && !strings.EqualFold(r.object, object):
		case r.id == id:
			return id, nil
		case r.name != "" && strings.EqualFold(r.name, text):
			found = append(found, r)
		default:
			names = append(names, r.name)
		}
	}
	switch len(found) {
	case 0:
		return mapping.ID{}, fmt.Errorf("the org has no %s with the name or Id %q%s", strings.TrimSpace(object+" record"), text, suggest.DidYouMean(text, names))
	case 1:
		return found[0].id, nil
	}
	return mapping.ID{}, fmt.Errorf("%d records are named %q, such as %s %s and %s %s; give an Id, or the object as in: %s %q",
		len(found), text, found[0].object, found[0].id, found[1].object, found[1].id, found[0].object, text)
}
