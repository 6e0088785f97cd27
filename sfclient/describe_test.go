package sfclient

import (
	"bytes"
	"fmt"
	"slices"
	"testing"

	"github.com/syncd-sharing/syncd/mocksf"
)

func TestMockDescribeAll(t *testing.T) {
	org, url := serveMock(t, 0, mocksf.Options{})
	c := newClient(t, url)
	account, err := c.Describe(t.Context(), "Account")
	must(t, err)
	names := []string{"account", "Gone__c", "Job__Share", "not a name", "JOB__SHARE"}
	first, err := c.DescribeAll(t.Context(), names...)
	must(t, err)
	equal(t, "calls", org.Calls(), 2)
	equal(t, "Describe's cache is used", first[0] == account, true)
	equal(t, "unknown objects", []*Object{first[1], first[3]}, []*Object{nil, nil})
	equal(t, "known objects", []string{first[2].Name, first[4].Name}, []string{"Job__Share", "Job__Share"})
	share, err := c.Describe(t.Context(), "Job__Share")
	must(t, err)
	equal(t, "Describe's cache is filled", share == first[2], true)

	must(t, org.SetSharing("Job__c", "ReadWrite", "ReadWrite"))
	second, err := c.DescribeAll(t.Context(), names...)
	must(t, err)
	equal(t, "fetched again", second[0] != account, true)
	equal(t, "the same as Describe's", second[0], account)
	equal(t, "an object that went", second[2], nil)

	nillable := func(name string) bool {
		return account.Fields[slices.IndexFunc(account.Fields, func(f Field) bool { return f.Name == name })].Nillable
	}
	equal(t, "nillable", []bool{nillable("Id"), nillable("ParentId")}, []bool{false, true})
}

func TestMockDescribeAllTakes25ToACall(t *testing.T) {
	for n, calls := range map[int]int{0: 0, 25: 1, 26: 2} {
		org, url := serveMock(t, 0, mocksf.Options{})
		names := make([]string, n)
		for i := range names {
			names[i] = fmt.Sprintf("Gone%d__c", i)
		}
		objects, err := newClient(t, url).DescribeAll(t.Context(), names...)
		must(t, err)
		equal(t, "results and calls", []int{len(objects), org.Calls()}, []int{n, calls})
	}
}

func TestDescribeAllIsWholeOrFails(t *testing.T) {
	const account = `{"name":"Account","fields":[{"name":"Id"}]}`
	s := newStub(t, outage, ok(compositeOf(account)), ok(compositeOf(account, account)))
	objects, err := s.client(t).DescribeAll(t.Context(), "A", "B")
	must(t, err)
	equal(t, "the second object", objects[1].Name, "Account")

	for want, body := range map[string]string{
		"describe B: the reply has no name": compositeOf(account, `{}`),
		"describe B: NO":                    compositeOf(account, `[{"errorCode":"NO"}]`),
		"describe A: HTTP 304":              `{"compositeResponse":[{"body":null,"httpStatusCode":304,"referenceId":"r0"}]}`,
	} {
		_, err := newStub(t, ok(body)).client(t).DescribeAll(t.Context(), "A", "B")
		wantError(t, err, want)
	}
	_, err = newStub(t, refuse(404, "NOT_FOUND", "")).client(t).DescribeAll(t.Context(), "A", "B")
	wantError(t, err, "describe A, B: NOT_FOUND")
}

func TestMockDescriptionsOutliveTheClient(t *testing.T) {
	_, url := serveMock(t, 0, mocksf.Options{})
	described := func(names ...string) *Client {
		c := newClient(t, url)
		_, err := c.DescribeAll(t.Context(), names...)
		must(t, err)
		return c
	}
	data, empty := described("Account", "User").Descriptions(), described().Descriptions()
	equal(t, "the same in any order", bytes.Equal(described("user", "Account").Descriptions(), data), true)

	c := described("Case")
	c.RestoreDescriptions(data)
	equal(t, "replaced", bytes.Equal(c.Descriptions(), data), true)
	restored := c.describes.get("User").Object
	objects, err := c.DescribeAll(t.Context(), "User")
	must(t, err)
	equal(t, "not fetched again", objects[0] == restored, true)

	older := newClient(t, url, func(o *Options) { o.Salesforce.APIVersion = "60.0" })
	_, err = older.Describe(t.Context(), "User")
	must(t, err)
	for name, bad := range map[string][]byte{
		"nil":             nil,
		"cut short":       data[:len(data)-1],
		"altered":         bytes.Replace(data, []byte("ParentId"), []byte("ParentID"), 1),
		"another version": older.Descriptions(),
	} {
		c.RestoreDescriptions(data)
		c.RestoreDescriptions(bad)
		equal(t, name, string(c.Descriptions()), string(empty))
	}
}
