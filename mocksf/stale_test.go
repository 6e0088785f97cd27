package mocksf_test

import (
	"strings"
	"testing"
	"time"
)

func (f *fixture) queryAll(soql string) page {
	f.t.Helper()
	return f.get(strings.Replace(queryPath(soql), "/query", "/queryAll", 1))
}

func TestQuirksThatHideChanges(t *testing.T) {
	const (
		yesterday = "2026-03-10T12:00:00.000+0000"
		atStart   = "2026-03-11T12:00:00.000+0000"
		hourLater = "2026-03-11T13:00:00.000+0000"
	)
	stampOf := func(f *fixture, share string) any {
		return f.rows("SELECT LastModifiedDate, LastModifiedById FROM Job__Share WHERE Id = '" + share + "'")[0]
	}
	for quirk, tc := range map[string]struct {
		observe       func(*fixture) any
		without, with any
	}{
		"deletes-skip-bin": {func(f *fixture) any {
			must(f.t, f.Delete(admin, diver))
			return []any{f.queryAll("SELECT Id FROM Job__c WHERE Id = '" + diver + "'").TotalSize, code(f.Undelete(admin, diver))}
		}, []any{1, ""}, []any{0, "UNDELETE_FAILED"}},

		"edits-keep-stamp": {func(f *fixture) any {
			job := f.insert("Job__c", fields{"OwnerId": owner})
			f.advance(time.Hour)
			must(f.t, f.Update(owner, job, fields{"Name": "New"}))
			return f.rows("SELECT Name, SystemModstamp, LastModifiedDate, LastModifiedById FROM Job__c WHERE Id = '" + job + "'")[0]
		}, "New " + hourLater + " " + hourLater + " " + owner, "New " + atStart + " " + atStart + " " + owner},

		"merge-keeps-stamp": {func(f *fixture) any {
			winner, loser := f.insert("Account", fields{"Name": "Winner"}), f.insert("Account", fields{"Name": "Loser"})
			f.advance(time.Hour)
			must(f.t, f.Merge(admin, winner, loser))
			return f.rows("SELECT SystemModstamp FROM Account WHERE Id = '" + winner + "'")[0]
		}, hourLater, atStart},

		"share-edits-keep-stamp": {func(f *fixture) any {
			share := f.insert("Job__Share", jobShare(f.insert("Job__c", fields{"OwnerId": owner}), ann, "Read", "Manual"))
			f.advance(time.Hour)
			must(f.t, f.Update(owner, share, fields{"AccessLevel": "Edit"}))
			return stampOf(f, share)
		}, hourLater + " " + owner, atStart + " " + owner},

		"share-inserts-backdated": {func(f *fixture) any {
			return stampOf(f, f.insert("Job__Share", jobShare(cook, ann, "Read", "Manual")))
		}, atStart + " " + admin, yesterday + " " + admin},

		"counts-lag": {func(f *fixture) any {
			const named = " FROM Job__c WHERE Name = 'New'"
			f.get(queryPath("SELECT COUNT()" + named))
			f.insert("Job__c", fields{"Name": "New"})
			return []int{
				f.get(queryPath("SELECT COUNT()" + named)).TotalSize,
				f.get(queryPath("SELECT COUNT()" + named + " LIMIT 9")).TotalSize,
				f.get(queryPath("SELECT Id" + named)).TotalSize,
			}
		}, []int{1, 1, 1}, []int{0, 1, 1}},

		"describe-never-modified": {func(f *fixture) any {
			const path = api + "/sobjects/ContactShare/describe"
			since := f.call("GET", path, nil).header.Get("Last-Modified")
			must(f.t, f.SetSharing("Contact", "ControlledByParent", ""))
			return []int{f.call("GET", path, nil, "If-Modified-Since", since).status, f.call("GET", path, nil).status}
		}, []int{200, 200}, []int{304, 200}},
	} {
		t.Run(quirk, func(t *testing.T) {
			equal(t, tc.observe(newFixture(t)), tc.without)
			equal(t, tc.observe(newFixture(t, quirk)), tc.with)
		})
	}
}
