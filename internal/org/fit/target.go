package fit

import (
	"fmt"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/internal/org/query"
	"github.com/syncd-sharing/syncd/internal/org/schema"
	"github.com/syncd-sharing/syncd/mapping"
	"github.com/syncd-sharing/syncd/sfclient"
)

// fitTarget checks the ith share entry, and sets up its records.
func (f *fitter) fitTarget(i int) {
	target := &f.Share[i]
	object := f.object(shareKey(i, "object"), target.Object)
	if object == nil {
		return
	}
	target.Object = object.Name
	share := f.shareObject(f.ctx, object)
	for _, level := range []config.Level{config.Read, config.Edit} {
		reason := &target.Reason.Read
		if level == config.Edit {
			reason = &target.Reason.Edit
		}
		// A level that the file gives no reason borrows the other's, which is checked as that.
		borrowed := f.KeyLines[shareKey(i, "reason."+level.String())] == 0 && f.reasonKey(i, config.Read) != f.reasonKey(i, config.Edit)
		if *reason == "" || !share.writable() {
			continue
		}
		if spelled := share.reason(*reason); spelled != "" {
			*reason = spelled
		} else if !borrowed {
			f.wrong(f.reasonKey(i, level), fmt.Sprintf("%s has no sharing reason %s%s", object.Name, *reason, schema.DidYouMean(*reason, share.customReasons())),
				"Deploy the reason as a SharingReason of the object, or leave out \"reason\" to write Manual rows")
		}
	}
	if f.AnchorField.Field != nil {
		f.fitRecords(i, object)
	}
}

// fitRecords sets up the records of the ith share entry, and the steps that lead to them.
func (f *fitter) fitRecords(i int, object *sfclient.Object) {
	target := f.Share[i]
	steps, last := f.fitThrough(fmt.Sprintf("share[%d]", i), target.Through, f.AnchorField, object.Name)
	feed := f.feedWhere(shareKey(i, "where"), object, target.Where, shareable(object), effect{object.Name, "the rule finds no " + object.Name + " to share"})
	want, fits := matching(last)
	switch {
	case target.Through != nil:
		want += ", to match the last step's field"
	case isLookup(last):
		want += ", which is the anchor's object, or change anchor.field"
	default:
		want += ", like anchor.field"
	}
	column, id := f.column(shareKey(i, "match"), object, target.Match, want, fits), feed.Columns[0].Column
	if f.matched = append(f.matched, matched{shareKey(i, "match"), last, column}); column.Field != nil && !isLookup(column) {
		steps, column = append(steps, ownStep(feed, column, id)), id
	}
	match, owner, private, userType := selectOrSkip(feed, column), feed.optional("OwnerId"), query.Absent, query.Absent
	if object.Name == "User" {
		owner, userType = 0, feed.optional("UserType") // Everyone has their own user record.
	}
	if f.CanBePrivate(object.Name) {
		private = feed.optional("IsPrivate")
	}
	f.TargetSteps[i], f.Targets[i] = steps, newList(feed, func(r *query.Row) mapping.Record {
		return mapping.Record{ID: r.ID(0), Match: r.ID(match), Owner: r.ID(owner), Private: r.Flag(private), External: IsExternal(r.Text(userType))}
	})
}

// IsExternal reports whether a UserType, which is empty for any other record, is an external user's.
func IsExternal(userType string) bool { return userType != "" && userType != "Standard" }

// shareable leaves out the contacts that take no share row: those with no
// account, and those of person accounts, which follow their account.
func shareable(object *sfclient.Object) string {
	switch {
	case object.Name != "Contact":
		return ""
	case schema.Field(object, "IsPersonAccount") != nil:
		return "AccountId != null AND IsPersonAccount = false"
	}
	return "AccountId != null"
}
