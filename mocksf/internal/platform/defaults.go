package platform

import (
	"fmt"
	"time"

	"github.com/syncd-sharing/syncd/mocksf/internal/schema"
	"github.com/syncd-sharing/syncd/mocksf/internal/store"
)

// SetSharing changes an object's org-wide defaults and recalculates: rows that
// no longer add anything are deleted.
func (o *Org) SetSharing(object, internal, external string, now time.Time) error {
	obj := o.Schema.Object(object)
	if obj == nil {
		return fmt.Errorf("no object is named %q", object)
	}
	if err := obj.SetSharing(internal, external); err != nil {
		return fmt.Errorf("%s: %w", obj.Name, err)
	}
	o.publishDefaults()
	if obj.Share == nil {
		return nil
	}
	now = now.Truncate(time.Second)
	o.recalculate(obj.Share, now)
	o.recalculate(o.Schema.Account.Share, now)
	for r := range o.All(obj) {
		o.addOwnerShare(r, stamp{o.stampOf(r).by, now})
	}
	o.calculateAll(now)
	return nil
}

func (o *Org) recalculate(share *schema.Object, now time.Time) {
	for row := range o.All(share) {
		key := o.keyOf(row)
		floor, st := o.floor(key), stamp{o.Ref(row, share.ModifiedBy), now}
		granted := key.cause != store.Owner && key.cause != store.ImplicitParent
		switch {
		case !key.fields.Levels[0].Applies(), granted && !o.exceeds(key.fields, o.levelsOf(row), floor):
			o.dropShare(row, st)
		case key.cause == store.Owner:
			o.setLevels(row, ownerLevels)
		default:
			o.setLevels(row, o.levelsOf(row).atLeast(floor))
			o.compress(key)
		}
	}
}

// publishDefaults copies the internal defaults to the Organization row.
func (o *Org) publishDefaults() {
	for _, name := range []string{"Account", "Contact", "Opportunity", "Case", "Lead"} {
		o.put(o.Self, "Default"+name+"Access", o.Intern(o.Schema.Object(name).Internal.Access()))
	}
}
