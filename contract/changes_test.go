package contract

import (
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/syncd-sharing/syncd/sfclient"
)

// later waits for the next second, and gives the org's time then.
func (p probe) later() time.Time {
	p.nextSecond()
	p.read(sfclient.Query{Object: "Organization"})
	return p.ServerTime()
}

func (p probe) stamp(object, id, field string) time.Time {
	p.Helper()
	stamp, err := sfclient.ParseTime(strings.Join(p.rows(object, field, "Id = %s", id), ""))
	p.must(err)
	return stamp
}

func (p probe) count(object, where string) (n int) {
	p.Helper()
	p.must(p.Read(p.Context(), sfclient.Query{Object: object, Where: where, Start: func(total int) { n = total }}))
	return n
}

func changesCanBePolled(p probe) {
	job := p.job()
	created := p.stamp("Job__c", job, "SystemModstamp")
	before := p.later()
	p.must(p.update("Job__c", job, "Hiring_Manager__c", p.colleague))
	stamp := p.stamp("Job__c", job, "SystemModstamp")
	p.want("the stamp is within a minute of the Date header", stamp.Sub(before).Abs() < time.Minute, "true")
	p.note("edits-keep-stamp", stamp.Equal(created))
	p.note("modstamp-lags", !stamp.Equal(created) && before.Sub(stamp) > time.Second)

	p.must(p.remove("Job__c", job))
	q := sfclient.Query{Object: "Job__c", Fields: []string{"IsDeleted"},
		Where: "Id = " + sfclient.Quote(job) + " AND SystemModstamp >= " + stamp.Format(time.RFC3339)}
	p.want("query", p.read(q), "[]")
	purged := p.field("Job__c", job, "Id") == ""
	if p.note("deletes-skip-bin", purged); !purged {
		q.Deleted = true
		p.want("queryAll", p.read(q), "[true]")
	}
}

func shareChangesCanBePolled(p probe) {
	account, job := p.account(), p.job()
	backdated, kept := false, false
	for _, share := range []struct {
		object, level string
		insert        func() sfclient.Result
	}{
		{"AccountShare", "AccountAccessLevel", func() sfclient.Result { return p.shareAccount(account, p.colleague, "Read") }},
		{"Job__Share", "AccessLevel", func() sfclient.Result { return p.share("Job__Share", job, p.colleague, "Read", reason) }},
	} {
		before := p.later()
		id := p.written(share.insert())
		inserted := p.stamp(share.object, id, "LastModifiedDate")
		backdated = backdated || before.Sub(inserted) > time.Minute
		since := func(t time.Time) int {
			return len(p.rows(share.object, "Id", "Id = %s AND LastModifiedDate >= "+t.Format(time.RFC3339), id))
		}
		p.want(share.object+" rows since the insert, and since a second later", []int{since(inserted), since(inserted.Add(time.Second))}, "[1 0]")

		p.nextSecond()
		p.must(p.update(share.object, id, share.level, "Edit"))
		kept = kept || since(inserted.Add(time.Second)) == 0
	}
	p.note("share-inserts-backdated", backdated)
	p.note("share-edits-keep-stamp", kept)
}

func rangesAreCountedAndPaged(p probe) {
	ids, jobs := p.jobs(5)
	slices.Sort(ids)
	between := func(field string) string {
		return fmt.Sprintf("%s >= '%s' AND %[1]s < '%[3]s'", field, ids[1], ids[4])
	}
	// Other records may have Ids in the range.
	ranges := []struct{ object, where string }{
		{"Job__c", jobs.Where + " AND " + between("Id")},
		{"Job__Share", "ParentId IN (" + jobs.SOQL() + ") AND " + between("ParentId")},
	}
	for _, r := range ranges {
		p.want(r.object+" count and rows", []int{p.count(r.object, r.where), len(p.rows(r.object, "Id", r.where))}, "[3 3]")
	}

	shares := p.rows("Job__Share", "Id", ranges[1].where)
	for object, page := range map[string]struct {
		where string
		ids   []string
	}{"Job__c": {jobs.Where, ids}, "Job__Share": {ranges[1].where, shares}} {
		after := page.where + " AND Id > " + sfclient.Quote(page.ids[0])
		rows, err := p.Lookup(p.Context(), "SELECT Id FROM "+object+" WHERE "+after+" ORDER BY Id LIMIT 2", "Id")
		p.must(err)
		p.want(object+" page", slices.Concat(rows...), fmt.Sprint(page.ids[1:3]))
		p.want(object+" count after an Id", p.count(object, after), fmt.Sprint(len(page.ids)-1))
	}

	p.must(p.remove("Job__c", ids[2]))
	counts := []int{p.count(ranges[0].object, ranges[0].where), p.count(ranges[1].object, ranges[1].where)}
	p.want("counts after a delete", counts, "[2 2]", "[3 3]")
	p.note("counts-lag", counts[0] == 3)
}

func describesShareACall(p probe) {
	p.reconnect()
	var first, second []*sfclient.Object
	calls := p.wire.during(func() {
		var err error
		first, err = p.DescribeAll(p.Context(), "Job__c", "NoSuchObject__c")
		p.must(err)
		second, err = p.DescribeAll(p.Context(), "Job__c", "Job__Share")
		p.must(err)
	})
	p.want("calls", len(calls), "2")
	p.want("the objects found", []bool{first[0] != nil, first[1] != nil, second[1] != nil}, "[true false true]")
	p.want("a repeated part answers 304", second[0] == first[0], "true")

	p.wire.since = time.Date(2000, 1, 1, 0, 0, 0, 0, time.UTC).Format(http.TimeFormat)
	defer func() { p.wire.since = "" }()
	calls = p.wire.during(func() {
		_, err := p.Describe(p.Context(), "Job__c")
		p.must(err)
	})
	p.note("describe-never-modified", calls[0].status == http.StatusNotModified)
}
