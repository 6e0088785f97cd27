package contract

import (
	"crypto/rand"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/syncd-sharing/syncd/sfclient"
)

// jobs makes n records in one call, and returns their Ids and a query for them.
func (p probe) jobs(n int) ([]string, sfclient.Query) {
	p.Helper()
	name := label + " " + rand.Text()
	var results []sfclient.Result
	calls := p.wire.during(func() {
		results, _ = p.Write(p.Context(), sfclient.Batch{
			Op: sfclient.Insert, Object: "Job__c", Fields: []string{"Name"}, Rows: slices.Repeat([][]string{{name}}, n),
		})
	})
	p.deleteLater("Job__c", results...)
	p.want("calls", len(calls), "1")
	ids := make([]string, n)
	for i, r := range results {
		ids[i] = p.written(r)
	}
	return ids, sfclient.Query{Object: "Job__c", Fields: []string{"Id"}, Where: "Name = " + sfclient.Quote(name)}
}

func sameSet(a, b []string) bool {
	return slices.Equal(slices.Sorted(slices.Values(a)), slices.Sorted(slices.Values(b)))
}

func largeWritesAndReadsAreWhole(p probe) {
	ids, q := p.jobs(801)
	var got []string
	pages := p.wire.during(func() { got = p.read(q) })
	p.want("paged read is whole", sameSet(got, ids), "true")
	p.note("short-pages", len(pages) > 5)
	slices.Reverse(got)
	p.note("reverse-order", slices.IsSorted(got))

	q.Where = "Id IN ('" + strings.Join(ids, "','") + "')"
	p.want("a query too long for a URI is whole", sameSet(p.read(q), ids), "true")
}

func aBadRowFailsAlone(p probe) {
	results, _ := p.Write(p.Context(), sfclient.Batch{
		Op: sfclient.Insert, Object: "Account", Fields: []string{"Name"}, Rows: [][]string{{label + " 1"}, {""}, {label + " 3"}},
	})
	p.deleteLater("Account", results...)
	p.want("the bad row", code(results[1].Err), "REQUIRED_FIELD_MISSING")
	p.want("the last row", p.rows("Account", "Name", "Id = %s", p.written(results[2])), "["+label+" 3]")
}

func fiveQueriesShareACall(p probe) {
	counts := make([]int, 5)
	queries := make([]sfclient.Query, len(counts))
	for i := range queries {
		queries[i] = sfclient.Query{Object: "User", Where: "Id = " + sfclient.Quote(p.me[:15]), Start: func(n int) { counts[i] = n }}
	}
	calls := p.wire.during(func() { p.must(p.ReadBatch(p.Context(), queries...)) })
	p.want("counts and calls", fmt.Sprint(counts, len(calls)), "[1 1 1 1 1] 1")
}

func textAndNullsComeBack(p probe) {
	name := label + ` O'Neil \ "é" 100%_` + rand.Text()
	p.create("Job__c", "Name", name)
	p.want("row", p.rows("Job__c", "hiring_manager__r.isactive NAME Hiring_Manager__c", "Name = %s", strings.ToLower(name)), "[ "+name+" ]")
}

func describeNamesSharesAndReasons(p probe) {
	job, err := p.Describe(p.Context(), "job__c")
	p.must(err)
	p.want("Job__c has its share object as a child", slices.ContainsFunc(job.ChildRelationships, func(c sfclient.ChildRelationship) bool {
		return c.ChildSObject == "Job__Share" && c.Field == "ParentId"
	}), "true")

	share, err := p.Describe(p.Context(), "Job__Share")
	p.must(err)
	p.want("Job__Share is createable", share.Createable, "true")
	p.want("RowCause lists the reason", slices.ContainsFunc(share.Fields, func(f sfclient.Field) bool {
		return f.Name == "RowCause" && slices.ContainsFunc(f.PicklistValues, func(v sfclient.PicklistValue) bool { return v.Value == reason })
	}), "true")

	calls := p.wire.during(func() {
		_, err := p.Describe(p.Context(), "Job__Share")
		p.must(err)
		_, err = p.Describe(p.Context(), "NoSuchObject__c")
		p.want("an unknown object", code(err), "NOT_FOUND")
	})
	p.want("status of a repeated describe", calls[0].status, "304", "200")
}

func defaultsAndPermissionsCanBeRead(p probe) {
	models := func(object string) string {
		return strings.Join(p.rows("EntityDefinition", "InternalSharingModel ExternalSharingModel", "QualifiedApiName = %s", object), "")
	}
	private := models("Job__c")
	p.want("Job__c", private, "Private Private", "None None")
	p.want("ContractProbe__c", models("ContractProbe__c"), "Read Private", "Read None")
	p.note("tooling-model-names", private == "None None")
	p.want("permissions", p.rows("UserPermissionAccess", "PermissionsModifyAllData PermissionsViewAllData PermissionsManageUsers", ""), "[true true true]")
}

func fieldSecurityCanBeRead(p probe) {
	granted := func(name string) []string {
		return p.read(sfclient.Query{Object: "FieldPermissions", Fields: []string{"Field"}, Where: "Field = " + sfclient.Quote(name), Limit: 1})
	}
	p.want("a granted field", granted("job__c.hiring_manager__c"), "[Job__c.Hiring_Manager__c]")
	p.want("a required field", granted("Account.Name"), "[]")
	access, err := p.Describe(p.Context(), "UserPermissionAccess")
	p.must(err)
	p.want("a field for View Roles", slices.ContainsFunc(access.Fields, func(f sfclient.Field) bool { return f.Name == "PermissionsViewRoles" }), "true")
}

func repliesCarryUsage(p probe) {
	calls := p.wire.during(func() {
		for range 3 {
			p.read(sfclient.Query{Object: "Organization"})
		}
	})
	p.want("the allowance is known", p.Usage().Max > 0, "true")
	p.note("usage-header-lags", calls[0].usage == calls[1].usage || calls[1].usage == calls[2].usage)
}

func bulkWritesAndReadsShares(p probe) {
	p.reconnect()
	ids, jobs := p.jobs(201)
	b := sfclient.Batch{Op: sfclient.Insert, Object: "Job__Share", Fields: []string{"ParentId", "UserOrGroupId", "AccessLevel", "RowCause"}}
	for _, id := range ids {
		b.Rows = append(b.Rows, []string{id, p.colleague, "Read", reason})
	}
	b.Rows[7][2] = "Sideways"

	var results []sfclient.Result
	var job string
	var err error
	calls := p.wire.during(func() {
		results, err = p.WriteBulk(p.Context(), b, func(id string) error { job = id; return nil })
	})
	refused := errors.Is(err, sfclient.ErrBulkRefused)
	p.note("bulk-refuses-shares", refused)
	if refused {
		results, _ = p.Write(p.Context(), b)
	} else {
		p.must(err)
		p.must(p.FinishJob(p.Context(), job))
		polls := slices.DeleteFunc(calls, func(c call) bool { return c.method != http.MethodGet || !strings.HasSuffix(c.path, job) })
		p.note("slow-bulk-jobs", len(polls) > 1)
	}

	var want []string
	for i, r := range results {
		if i == 7 {
			p.want("the bad row", code(r.Err), "INVALID_OR_NULL_FOR_RESTRICTED_PICKLIST")
		} else {
			want = append(want, p.written(r)+" "+ids[i])
		}
	}
	// With the Owner rows there is more than a page, which is what Bulk is for.
	got := p.read(sfclient.Query{
		Object: "Job__Share", Fields: []string{"Id", "ParentId", "RowCause"}, BulkAbove: 1,
		Where: "ParentId IN (" + jobs.SOQL() + ")",
	})
	p.want("rows read", len(got), "401")
	var ours []string
	for _, row := range got {
		if row, ok := strings.CutSuffix(row, " "+reason); ok {
			ours = append(ours, row)
		}
	}
	p.want("each result has its own row's Id", sameSet(ours, want), "true")
}
