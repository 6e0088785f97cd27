package platform

import (
	"cmp"
	"strings"

	"github.com/syncd-sharing/syncd/mocksf/internal/quirk"
	"github.com/syncd-sharing/syncd/mocksf/internal/schema"
	"github.com/syncd-sharing/syncd/mocksf/internal/store"
)

// shareKey tells one share row from another.
type shareKey struct {
	fields      *schema.ShareFields
	record, who store.Ref
	cause       store.Cell
}

// implicit returns the key of the ImplicitParent row for the same record and grantee.
func (k shareKey) implicit() shareKey {
	k.cause = store.ImplicitParent
	return k
}

// levels are a row's levels, in the order of ShareFields.Levels.
type levels [4]schema.Level

var (
	ownerLevels    = levels{schema.All, schema.Edit, schema.Edit, schema.Edit}
	implicitLevels = levels{schema.Read, schema.None, schema.None, schema.None}
)

func (l levels) atLeast(floor levels) levels {
	for i := range l {
		l[i] = max(l[i], floor[i])
	}
	return l
}

func (l levels) String() string {
	names := make([]string, len(l))
	for i, level := range l {
		names[i] = cmp.Or(level.String(), string(schema.ControlledByParent))
	}
	return strings.Join(names, ", ")
}

func (o *Org) keyOf(row store.Ref) shareKey {
	fields := o.Object(row).Shares
	return shareKey{fields, o.Ref(row, fields.Parent), o.Ref(row, fields.Grantee), o.Get(row, fields.Cause)}
}

func (o *Org) levelsOf(row store.Ref) (l levels) {
	for i, f := range o.Object(row).Shares.Levels {
		l[i] = schema.Level(o.Get(row, f.Field))
	}
	return l
}

func (o *Org) setLevels(row store.Ref, l levels) {
	for i, f := range o.Object(row).Shares.Levels {
		if !f.Applies() {
			l[i] = 0
		}
		o.Set(row, f.Field, store.Cell(l[i]))
	}
}

func (o *Org) findShare(key shareKey) store.Ref {
	for row := range o.Pair(key.fields.Parent, key.record, key.fields.Grantee, key.who) {
		if o.Get(row, key.fields.Cause) == key.cause {
			return row
		}
	}
	return 0
}

func (o *Org) addShare(key shareKey, l levels, st stamp) store.Ref {
	var row store.Ref
	if key.cause == store.Manual && o.Quirks.Has(quirk.ImplicitKeepsID) {
		if row = o.findShare(key.implicit()); row != 0 {
			o.fillShare(o.Add(o.Object(row)), key.implicit(), implicitLevels, st)
		}
	}
	if row == 0 {
		row = o.Add(key.fields.Parent.Object)
	}
	o.fillShare(row, key, l, st)
	if o.Quirks.Has(quirk.ShareInsertsBackdated) {
		o.touch(row, stamp{st.by, st.at.AddDate(0, 0, -1)})
	}
	o.shareAdded(key, st)
	return row
}

func (o *Org) fillShare(row store.Ref, key shareKey, l levels, st stamp) {
	o.Set(row, key.fields.Parent, store.Cell(key.record))
	o.Set(row, key.fields.Grantee, store.Cell(key.who))
	o.Set(row, key.fields.Cause, key.cause)
	o.setLevels(row, l)
	o.touch(row, st)
	o.deriveUserShare(row)
}

// deriveUserShare copies to a UserShare row whether the shared user is active.
func (o *Org) deriveUserShare(row store.Ref) {
	if share := o.Schema.User.Share; o.Object(row) == share {
		o.put(row, "IsActive", o.Get(o.Ref(row, share.Shares.Parent), o.user.active))
	}
}

func (o *Org) shareAdded(key shareKey, st stamp) {
	o.countImplicit(accountAccess{o.accountOf(key.record), key.who}, +1, st)
	o.compress(key)
}

func (o *Org) dropShare(row store.Ref, st stamp) {
	key := o.keyOf(row)
	if key.cause == store.Manual && o.Quirks.Has(quirk.ImplicitKeepsID) {
		if implicit := o.findShare(key.implicit()); implicit != 0 {
			o.fillShare(row, key.implicit(), implicitLevels, st)
			row = implicit
		}
	}
	o.Purge(row)
	o.countImplicit(accountAccess{o.accountOf(key.record), key.who}, -1, st)
	o.compress(key)
}

// dropShares deletes those of a record's share rows that match.
func (s *Session) dropShares(record store.Ref, match func(row store.Ref, cause store.Cell) bool) {
	fields := s.Object(record).Share.Shares
	for _, row := range s.Children(fields.Parent, record) {
		if s.Alive(row) && match(row, s.Get(row, fields.Cause)) {
			s.dropShare(row, s.stamp())
		}
	}
}

// dropGrants deletes those of a user's share rows that match.
func (s *Session) dropGrants(user store.Ref, match func(shared *schema.Object, cause store.Cell) bool) {
	for _, obj := range s.Schema.Objects {
		if obj.Shares == nil {
			continue
		}
		for _, row := range s.Children(obj.Shares.Grantee, user) {
			if s.Alive(row) && match(obj.Shares.Of, s.Get(row, obj.Shares.Cause)) {
				s.dropShare(row, s.stamp())
			}
		}
	}
}

func (o *Org) addOwnerShare(record store.Ref, st stamp) {
	obj := o.Object(record)
	if obj.Share == nil || obj.Owner == nil || obj.Internal == schema.ControlledByParent {
		return
	}
	if key := (shareKey{obj.Share.Shares, record, o.Ref(record, obj.Owner), store.Owner}); o.findShare(key) == 0 {
		o.addShare(key, ownerLevels, st)
	}
}
