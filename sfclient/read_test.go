package sfclient

import (
	"errors"
	"fmt"
	"net/http"
	"strings"
	"testing"
)

func TestCursorReadIsWholeOrFails(t *testing.T) {
	// A limit keeps the read from starting over by Id.
	limited := accountIDs
	limited.Limit = 10
	type script = []http.HandlerFunc
	first, last := ok(pageOf(3, "a-2", "1", "2")), pageOf(3, "", "3")
	lost := refuse(400, "INVALID_QUERY_LOCATOR", "invalid query locator")
	all := []string{"1", "2", "3"}
	tests := []struct {
		name    string
		replies script
		rows    []string
		starts  int
		err     string
	}{
		{"two pages", script{first, ok(last)}, all, 1, ""},
		{"no rows", script{ok(pageOf(0, ""))}, nil, 1, ""},
		{"an empty page is not the end", script{first, ok(pageOf(3, "a-2")), ok(last)}, all, 1, ""},
		{"a cut page repeats no row", script{first, cut(last), ok(last)}, all, 1, ""},
		{"a page that just stops repeats no row", script{first, ok(last[:len(last)-2]), ok(last)}, all, 1, ""},
		{"an empty body", script{ok(""), first, ok(last)}, all, 1, ""},
		{"passing faults", script{outage, reset, tooBusy, first, expired, ok("<html>"), ok(last)}, all, 1, ""},
		{"an expired locator starts over", script{first, lost, first, ok(last)}, all, 2, ""},
		{"a record deleted meanwhile", script{first, ok(pageOf(3, "")), ok(pageOf(2, ""))}, all[:2], 1, ""},
		{"a lost row starts over", script{first, ok(pageOf(3, "")), ok(pageOf(3, "")), first, ok(last)}, all, 2, ""},
		{"rows always lost", script{ok(pageOf(3, "", "1"))}, nil, 3, "got 1 of 3 rows"},
		{"too many rows", script{ok(pageOf(1, "", "1", "2"))}, nil, 3, "got 2 of 1 rows"},
		{"locators always lost", script{first, lost, first, lost, first, lost}, nil, 3, "INVALID_QUERY_LOCATOR"},
		{"one time-out", script{first, tooSlow, first, ok(last)}, all, 2, ""},
		{"two time-outs", script{tooSlow, tooSlow, first, ok(last)}, nil, 0, "QUERY_TIMEOUT"},
		{"no done", script{ok(`{"totalSize":0,"records":[]}`)}, nil, 0, `lacks "done"`},
		{"no records", script{ok(`{"totalSize":0,"done":true}`)}, nil, 0, `lacks "records"`},
		{"null records", script{ok(`{"totalSize":0,"done":true,"records":null}`)}, nil, 0, `"records" starts with null`},
		{"no total", script{ok(`{"done":true,"records":[]}`)}, nil, 0, `lacks "totalSize"`},
		{"no field", script{ok(`{"totalSize":2,"done":true,"records":[{"Id":"1"},{}]}`)}, nil, 0, "selected field Id"},
		{"no next page", script{ok(`{"totalSize":1,"done":false,"records":[]}`)}, nil, 0, "names no next page"},
		{"pages in a loop", script{ok(pageOf(3, "a-0"))}, nil, 1, "do not end"},
		{"a lasting outage", script{outage}, nil, 0, "gave up after 6 tries: HTTP 503"},
		{"an empty error list", script{answer(400, "[]")}, nil, 0, "HTTP 400"},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			var got gathered
			err := newStub(t, tt.replies...).client(t).Read(t.Context(), got.from(limited))
			equal(t, "starts", len(got.totals), tt.starts)
			if tt.err != "" {
				wantError(t, err, "read Account", tt.err)
				return
			}
			must(t, err)
			equal(t, "rows", got.rows, tt.rows)
		})
	}
}

func TestRowValues(t *testing.T) {
	s := newStub(t, ok(`{"records":[
		{"attributes":{"Name":"no"},"Owner":{"Manager":{"NAME":"Bo"},"Name":"A \"q\" \u00e9\n"},"Name":"x","Active__c":true,"Size__c":1.5,"Extra":[1]},
		{"Name":null,"Owner":null,"Active__c":false,"Size__c":null},
		{"Name":"half \ud83d","Owner":{"Name":"Cy","Manager":null},"Active__c":false,"Size__c":2}
	],"totalSize":3,"done":true}`))
	q := Query{Object: "Account", Fields: []string{"name", "Owner.Name", "owner.manager.name", "Active__c", "Size__c", "Name"}}
	want := []string{"x|A \"q\" é\n|Bo|true|1.5|x", "|||false||", "half \ufffd|Cy||false|2|half \ufffd"}

	var got gathered
	must(t, s.client(t).Read(t.Context(), got.from(q)))
	equal(t, "Read", got.rows, want)

	rows, err := s.client(t).Lookup(t.Context(), q.SOQL(), q.Fields...)
	must(t, err)
	for i, row := range rows {
		equal(t, "Lookup", strings.Join(row, "|"), want[i])
	}
	equal(t, "Lookup's rows", len(rows), len(want))
}

func TestRowErrorEndsRead(t *testing.T) {
	s := newStub(t, ok(pageOf(3, "a-2", "1", "2")))
	stop := errors.New("stop")
	q := accountIDs
	q.Row = func([]string) error { return stop }
	if err := s.client(t).Read(t.Context(), q); !errors.Is(err, stop) {
		t.Errorf("got %v, want the callback's error", err)
	}
	equal(t, "calls", len(s.seen()), 1)
}

// compositeOf wraps bodies as a composite reply. An array of errors gets status 400.
func compositeOf(bodies ...string) string {
	parts := make([]string, len(bodies))
	for i, body := range bodies {
		status := 200
		if strings.HasPrefix(body, `[{"errorCode"`) {
			status = 400
		}
		parts[i] = fmt.Sprintf(`{"body":%s,"httpStatusCode":%d,"referenceId":"r%d"}`, body, status, i)
	}
	return `{"compositeResponse":[` + strings.Join(parts, ",") + `]}`
}

func TestReadBatchRetriesAShortReply(t *testing.T) {
	a, b := pageOf(1, "", "1"), pageOf(2, "b-1", "2")
	s := newStub(t, ok(compositeOf(a)), ok(compositeOf(a, b)), ok(pageOf(2, "", "3")))
	var gotA, gotB gathered
	must(t, s.client(t).ReadBatch(t.Context(), gotA.from(accountIDs), gotB.from(accountIDs)))
	equal(t, "rows", [][]string{gotA.rows, gotB.rows}, [][]string{{"1"}, {"2", "3"}})
}

func TestReadBatchNamesTheFailedObject(t *testing.T) {
	s := newStub(t, ok(compositeOf(pageOf(0, ""), `[{"errorCode":"INVALID_TYPE","message":"no"}]`)))
	err := s.client(t).ReadBatch(t.Context(), accountIDs, Query{Object: "Gone__c"})
	wantError(t, err, "read Gone__c: INVALID_TYPE")
}

func TestLookupIsWholeOrFails(t *testing.T) {
	first := ok(pageOf(2, "a-1", "1"))
	lookup := func(replies ...http.HandlerFunc) ([][]string, error) {
		return newStub(t, replies...).client(t).Lookup(t.Context(), "select Id from Account", "Id")
	}
	rows, err := lookup(first, refuse(400, "INVALID_QUERY_LOCATOR", ""), first, outage, ok(pageOf(2, "", "2")))
	must(t, err)
	equal(t, "rows", rows, [][]string{{"1"}, {"2"}})

	for want, reply := range map[string]http.HandlerFunc{
		`lacks "totalSize"`: ok(`{}`),
		"HTTP 400":          answer(400, `[]`),
		"got 1 of 2 rows":   ok(pageOf(2, "", "1")),
		"do not end":        ok(pageOf(2, "a-0")),
		"got 3 of 2 rows":   first,
		"lacks this field":  ok(`{"totalSize":1,"done":true,"records":[{}]}`),
	} {
		_, err := lookup(reply)
		wantError(t, err, "query Account", want)
	}
}

func BenchmarkDecodeSharePage(b *testing.B) {
	const rows = 2000
	records := make([]string, rows)
	for i := range records {
		records[i] = fmt.Sprintf(`{"attributes":{"type":"AccountShare","url":"%ssobjects/AccountShare/00r%012dAAA"},`+
			`"Id":"00r%012[2]dAAA","AccountId":"001%012dAAA","UserOrGroupId":"005%012[2]dAAA","RowCause":"Manual",`+
			`"AccountAccessLevel":"Read","CaseAccessLevel":"None","LastModifiedById":"005000000000001AAA"}`, api, i, i/10)
	}
	data := []byte(`{"totalSize":2000,"done":true,"records":[` + strings.Join(records, ",") + `]}`)
	cols := newColumns([]string{"Id", "AccountId", "UserOrGroupId", "RowCause", "AccountAccessLevel", "CaseAccessLevel", "LastModifiedById"})
	var p page
	b.ReportAllocs()
	for b.Loop() {
		must(b, p.decode(data, cols))
	}
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*rows), "ns/row")
}

func FuzzDecodePage(f *testing.F) {
	f.Add(pageOf(3, "a-2", "1", "2"))
	f.Add(`{"totalSize":1,"done":true,"records":[{"Id":"\u00e9","Owner":{"Name":null}}]}`)
	f.Fuzz(func(t *testing.T, data string) {
		var p page
		if p.decode([]byte(data), newColumns([]string{"Id", "Owner.Name"})) == nil && len(p.values) != 2*p.rows {
			t.Errorf("%d values for %d rows of two fields", len(p.values), p.rows)
		}
	})
}
