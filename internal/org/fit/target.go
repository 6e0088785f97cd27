package fit

import (
	"fmt"
	"slices"
	"strings"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/internal/org/query"
	"github.com/syncd-sharing/syncd/internal/org/schema"
	"github.com/syncd-sharing/syncd/internal/soql"
	"github.com/syncd-sharing/syncd/mapping"
	"github.com/syncd-sharing/syncd/sfclient"
)

// fitTarget checks the ith share entry, and sets up its records.
func (f *fitter) fitTarget(i int, anchor schema.Column) {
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
	if anchor.Field == nil {
		return
	}
	feed := f.feed(object, soql.And(f.condition(shareKey(i, "where"), i, object, target.Where), shareable(object)))
	want := fmt.Sprintf("a lookup to %s, which is the anchor's object, or change anchor.field", strings.Join(anchor.RefersTo(), " or "))
	match := selectOrSkip(feed, f.column(shareKey(i, "match"), object, target.Match, want, func(c schema.Column) bool {
		return slices.ContainsFunc(c.RefersTo(), func(to string) bool { return slices.Contains(anchor.RefersTo(), to) })
	}))
	owner, private := feed.optional("OwnerId"), query.Absent
	if f.CanBePrivate(object.Name) {
		private = feed.optional("IsPrivate")
	}
	f.Targets[i] = newList(feed, func(r *query.Row) mapping.Record {
		return mapping.Record{ID: r.ID(0), Match: r.ID(match), Owner: r.ID(owner), Private: r.Flag(private)}
	})
}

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
