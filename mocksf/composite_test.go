package mocksf_test

import (
	"net/http"
	"testing"
)

func TestDescribesInACompositeCall(t *testing.T) {
	f := newFixture(t)
	describe := func(object, header, value string) fields {
		p := part("GET", api+"/sobjects/"+object+"/describe", nil)
		p["httpHeaders"] = fields{header: value}
		return p
	}
	modified := f.call("GET", api+"/sobjects/Account/describe", nil).header.Get("Last-Modified")
	parts := repeat(25, func(int) fields { return describe("Account", "If-Modified-Since", modified) })
	parts[1] = describe("Case", "If-Modified-Since", start.AddDate(-1, 0, 0).Format(http.TimeFormat))
	parts[2] = describe("Gone__c", "If-Modified-Since", modified)
	r := f.call("POST", api+"/composite", composite(false, parts...))
	got := decode[struct {
		CompositeResponse []struct {
			Body           any
			HTTPHeaders    map[string]string
			HTTPStatusCode int
		}
	}](t, r).CompositeResponse
	equal(t, []int{got[0].HTTPStatusCode, got[1].HTTPStatusCode, got[2].HTTPStatusCode, got[24].HTTPStatusCode}, []int{304, 200, 404, 304})
	equal(t, got[0].Body, nil)
	contains(t, got[1].Body, "name:Case")
	equal(t, got[1].HTTPHeaders["Last-Modified"], modified)
	contains(t, r.header.Get("Sforce-Limit-Info"), "api-usage=2/")

	for _, header := range []string{"Accept", "authorization", "Content-Type"} {
		equal(t, f.call("POST", api+"/composite", composite(false, describe("Account", header, "x"))).status, http.StatusBadRequest)
	}
}
