package mocksf_test

import (
	"strings"
	"testing"
	"time"

	"github.com/syncd-sharing/syncd/mocksf"
)

func TestWhere(t *testing.T) {
	const oh = `O'Hara "100%"`
	f := newFixture(t)
	for from, want := range map[string][]string{
		"Account WHERE name = 'GLOBAL'":                                                {"Global"},
		`Account WHERE Name = 'O\'Hara \"100%\u0022'`:                                  {oh},
		"Account WHERE Name IN ('AND', 'asia', 'Asia')":                                {"asia"},
		"Account WHERE Name LIKE 'e%'":                                                 {"Employer", "Europe"},
		`Account WHERE Name LIKE '%\%_'`:                                               {oh},
		"Account WHERE Name < 'em'":                                                    {"asia"},
		"Account WHERE Region__c != 'North' AND ParentId <> null":                      {"asia", "Europe", oh},
		"Account WHERE Region__c NOT IN ('North', null)":                               {"Europe"},
		"Account WHERE Tags__c INCLUDES ('Red;Green', 'blue')":                         {"asia", "Global"},
		"Account WHERE Tags__c EXCLUDES ('Red', 'Blue')":                               {"Employer", oh},
		"Account WHERE NumberOfEmployees <= 0":                                         {"Europe"},
		"Account WHERE Id = '00100000000000A'":                                         {"asia"},
		"Account WHERE Id = '00100000000000AAAA'":                                      {oh},
		"Account WHERE Id IN ('a02000000000001', '001000000000099')":                   nil,
		"Account WHERE Id > '001000000000002' AND Id <= '00100000000000A'":             {"asia", "Employer"},
		"Account WHERE ParentId >= '001000000000002' AND ParentId < '001zzzzzzzzzzzz'": {oh},
		"Account WHERE ParentId = '' AND (NOT Name = 'Global')":                        {"Employer"},
		"Account WHERE Parent.Parent.Name = 'Global'":                                  {oh},
		"Account WHERE Parent.Name = null":                                             {"Employer", "Global"},
		"Account WHERE Name = 'asia' OR ParentId = '001000000000001'":                  {"asia", "Europe"},
		"Account WHERE Id IN (SELECT Account__c FROM Job__c WHERE Open__c = TRUE)":     {"Global"},
		"Account WHERE Id NOT IN (SELECT Account__c FROM Job__c)":                      {"asia", "Employer", "Europe"},
		"Job__c WHERE Open__c = false":                                                 {"Diver", "Pilot"},
		"Job__c WHERE Budget__c < -1":                                                  {"Pilot"},
		"Job__c WHERE Start__c = TODAY":                                                {"Cook"},
		"Job__c WHERE Start__c < THIS_WEEK":                                            {"Pilot"},
		"Job__c WHERE Start__c = LAST_N_DAYS:11":                                       {"Cook"},
		"Job__c WHERE Start__c = LAST_N_DAYS:12":                                       {"Cook", "Pilot"},
		"Job__c WHERE Start__c = LAST_MONTH":                                           {"Pilot"},
		"Job__c WHERE Start__c > 2026-02-27":                                           {"Cook"},
		"Job__c WHERE Seen__c >= 2026-03-11T09:00:00+01:00":                            {"Cook"},
		"Job__c WHERE Seen__c > 2026-03-11T08:00:00Z":                                  nil,
		"Job__c WHERE Seen__c > YESTERDAY":                                             {"Cook"},
		"Job__c WHERE Owner.Type = 'Queue'":                                            {"Pilot"},
		"Job__c WHERE AccountOwner__c = '005000000000002'":                             {"Cook", "Pilot"},
		"User WHERE Manager.UserRole.DeveloperName = 'Boss'":                           {"Ann Staff"},
		"User WHERE AccountId = '001000000000004'":                                     {"Partner"},
	} {
		t.Run(from, func(t *testing.T) { equal(t, f.rows("SELECT Name FROM "+from+" ORDER BY Name"), want) })
	}
}

func TestOrderAndWindow(t *testing.T) {
	f := newFixture(t)
	for tail, want := range map[string][]string{
		"ORDER BY Budget__c":                 {"Diver", "Pilot", "Cook"},
		"ORDER BY Budget__c DESC NULLS LAST": {"Cook", "Pilot", "Diver"},
		"ORDER BY Open__c, Name DESC":        {"Pilot", "Diver", "Cook"},
		"ORDER BY Id DESC LIMIT 1":           {"Diver"},
		"ORDER BY Id LIMIT 1 OFFSET 1":       {"Pilot"},
		"LIMIT 0":                            nil,
		"OFFSET 9":                           nil,
	} {
		t.Run(tail, func(t *testing.T) { equal(t, f.rows("SELECT Name FROM Job__c "+tail), want) })
	}
	equal(t, newFixture(t, "reverse-order").rows("SELECT Name FROM Job__c"), []string{"Diver", "Pilot", "Cook"})
}

func TestRefusedQueries(t *testing.T) {
	const (
		accounts = "SELECT Id FROM Account WHERE "
		semiJoin = "Id IN (SELECT AccountId FROM Contact)"
		access   = "SELECT RecordId FROM UserRecordAccess WHERE UserId = '" + ann + "'"
	)
	f := newFixture(t)
	for want, queries := range map[string][]string{
		"MALFORMED_QUERY": {
			"SELECT * FROM Account",
			"SELECT Id FROM Account a",
			"SELECT Id, (SELECT Id FROM Contacts) FROM Account",
			"SELECT Parent.Parent.Parent.Parent.Parent.Parent.Id FROM Account",
			"SELECT COUNT() FROM Account ORDER BY Name",
			"SELECT Id FROM Account LIMIT 1.5",
			"SELECT Id FROM Account LIMIT -1",
			accounts + "Name = 'a' AND Name = 'b' OR Name = 'c'",
			accounts + "Name = 'a' AND NOT Name = 'b'",
			accounts + "Id IN ()",
			accounts + "Name = Global",
			accounts + `Name = "Global"`,
			accounts + "Name = 'open",
			accounts + `Name = 'a\%'`,
			accounts + "CreatedDate > 2026-13-01T00:00:00Z",
			accounts + "Name = '" + strings.Repeat("x", 4001) + "'",
			accounts + strings.Repeat("(", 101) + "Name = 'a'" + strings.Repeat(")", 101),
			accounts + "Name = 'a'" + strings.Repeat(" ", 100_000),
			accounts + semiJoin + " OR Name = 'a'",
			accounts + "NOT " + semiJoin,
			accounts + "(Name = 'a' AND " + semiJoin + ") AND Name != 'b'",
			accounts + "Parent." + semiJoin,
			accounts + semiJoin + " AND " + semiJoin + " AND " + semiJoin,
			accounts + "Id IN (SELECT AccountId FROM Contact LIMIT 1)",
			accounts + "Id IN (SELECT AccountId FROM Contact WHERE Id IN (SELECT ContactId FROM Case))",
			access,
			access + " AND RecordId IN ('" + global + strings.Repeat("','"+global, 200) + "')",
		},
		"INVALID_TYPE": {"SELECT Id FROM Nothing__c", "SELECT Id FROM Notice__Share", "SELECT Id FROM Step__Share"},
		"INVALID_FIELD": {
			"SELECT Nothing FROM Account",
			"SELECT Id, ID FROM Account",
			"SELECT Account__c.Name FROM Job__c",
			"SELECT Owner.ManagerId FROM Job__c",
			"SELECT SystemModstamp FROM AccountShare",
			accounts + "IsDeleted = 'true'",
			accounts + "Name = 5",
			accounts + "CreatedDate > 2026-01-01",
			accounts + "Description = 'a'",
			strings.Replace(access, "RecordId", "RecordId, UserId", 1) + " AND RecordId = '" + global + "'",
			strings.Replace(access, "RecordId", "MaxAccessLevel", 1) + " AND RecordId = '" + global + "'",
		},
		"INVALID_QUERY_FILTER_OPERATOR": {
			accounts + "Id = 'nope'",
			accounts + "Id LIKE '001%'",
			accounts + "Name INCLUDES ('a')",
			accounts + "Id IN (SELECT ParentId FROM Account)",
			accounts + "Id IN (SELECT Id FROM Contact)",
		},
		"NUMBER_OUTSIDE_VALID_RANGE": {"SELECT Id FROM Account OFFSET 2001"},
	} {
		for _, soql := range queries {
			if _, err := f.Query(soql); code(err) != want {
				t.Errorf("%.120s: got %v, want %s", soql, err, want)
			}
		}
	}
}

func TestRecordJSON(t *testing.T) {
	got := newFixture(t).call("GET", queryPath("select name, budget__c, seen__c, open__c, account__r.parent.name, owner.name, "+
		"ACCOUNT__R.Id from job__c where name = 'Cook'"), nil)
	equal(t, got.body, `{"totalSize":1,"done":true,"records":[{"attributes":{"type":"Job__c","url":"`+api+`/sobjects/Job__c/`+cook+`"},`+
		`"Name":"Cook","Budget__c":300.0,"Seen__c":"2026-03-11T08:00:00.000+0000","Open__c":true,`+
		`"Account__r":{"attributes":{"type":"Account","url":"`+api+`/sobjects/Account/`+global+`"},"Parent":null,"Id":"`+global+`"},`+
		`"Owner":{"attributes":{"type":"Name","url":"`+api+`/sobjects/User/`+owner+`"},"Name":"Owner"}}]}`)
}

func TestTextStaysText(t *testing.T) {
	const name = "a\"\\\n\x01<é>"
	f := newFixture(t)
	id := f.insert("Account", fields{"Name": name})
	equal(t, decode[fields](t, f.call("GET", api+"/sobjects/Account/"+id, nil))["Name"], any(name))
}

func TestCount(t *testing.T) {
	equal(t, newFixture(t).get(queryPath("SELECT COUNT() FROM Account")), page{TotalSize: 5, Done: true})
}

func TestPaging(t *testing.T) {
	sizes := func(f *fixture, between func()) (sizes []int) {
		for path := queryPath("SELECT Id FROM Account"); path != ""; between() {
			p := f.get(path)
			equal(t, p.TotalSize, 5)
			equal(t, p.Done, p.NextRecordsURL == "")
			sizes, path = append(sizes, len(p.Records)), p.NextRecordsURL
		}
		return sizes
	}
	equal(t, sizes(newFixtureWith(t, mocksf.Options{PageSize: 2}), func() {}), []int{2, 2, 1})
	equal(t, sizes(newFixtureWith(t, mocksf.Options{PageSize: 4, Quirks: []string{"short-pages"}}), func() {}), []int{2, 0, 2, 1})

	f := newFixtureWith(t, mocksf.Options{PageSize: 3})
	equal(t, sizes(f, func() { _ = f.Delete(admin, ohara) }), []int{3, 1})
}

func TestBatchSizeHeader(t *testing.T) {
	f := newFixtureWith(t, mocksf.Options{Scale: 0.005})
	for asked, want := range map[string]int{"batchSize=1": 200, "batchSize=300": 300, "": 500} {
		got := decode[page](t, f.call("GET", queryPath("SELECT Id FROM Account"), nil, "Sforce-Query-Options", asked))
		equal(t, len(got.Records), want)
	}
}

func TestBadLocators(t *testing.T) {
	const refused = "400 INVALID_QUERY_LOCATOR"
	f := newFixtureWith(t, mocksf.Options{PageSize: 2})
	next := f.get(queryPath("SELECT Id FROM Account")).NextRecordsURL
	equal(t, f.call("GET", next+"0", nil).outcome(), refused)
	equal(t, f.as(narrow).call("GET", next, nil).outcome(), refused)
	equal(t, f.call("GET", next, nil).outcome(), "200")
	f.advance(49 * time.Hour)
	equal(t, f.call("GET", next, nil).outcome(), refused)
}

func TestPollingForChanges(t *testing.T) {
	changes := strings.Replace(queryPath("SELECT Name, IsDeleted FROM Job__c WHERE SystemModstamp >= 2026-03-11T12:00:00Z"), "query", "queryAll", 1)
	f := newFixture(t)
	equal(t, f.get(changes).TotalSize, 0)
	must(t, f.Update(admin, cook, fields{"Open__c": false}))
	must(t, f.Delete(admin, diver))
	got := f.get(changes).Records
	equal(t, []any{got[0]["Name"], got[0]["IsDeleted"], got[1]["Name"], got[1]["IsDeleted"]}, []any{"Cook", false, "Diver", true})
	equal(t, f.rows("SELECT Name FROM Job__c"), []string{"Cook", "Pilot"})

	f = newFixture(t, "modstamp-lags")
	must(t, f.Update(admin, cook, fields{"Open__c": false}))
	equal(t, f.rows("SELECT SystemModstamp FROM Job__c LIMIT 1"), []string{"2026-03-11T11:59:57.000+0000"})
}

func FuzzQuery(f *testing.F) {
	for _, soql := range []string{
		"SELECT COUNT() FROM Account WHERE Id IN (SELECT Account__c FROM Job__c WHERE Start__c < NEXT_N_WEEKS:2)",
		`SELECT Id, Owner.Type FROM Job__c WHERE (NOT Name LIKE 'a\_%') OR Budget__c >= -1.5 ORDER BY Account__r.Name DESC NULLS LAST LIMIT 2 OFFSET 1`,
		"SELECT UserOrGroup.Name FROM AccountShare WHERE AccountId >= '001000000000001' AND LastModifiedDate > 2026-01-01T00:00:00Z",
		"SELECT RecordId FROM UserRecordAccess WHERE UserId = '" + ann + "' AND RecordId IN ('" + global + "', null) AND HasReadAccess = true",
		"SELECT Name FROM Account WHERE Tags__c INCLUDES ('Red;Green') AND Parent.ParentId != null",
		"SELECT Owner.Profile.Name FROM Job__c WHERE DAY_ONLY(convertTimezone(Seen__c)) > 2026-01-01 OR CALENDAR_YEAR(Start__c) IN (1, null)",
	} {
		f.Add(soql)
	}
	org := newFixture(f)
	f.Fuzz(func(t *testing.T, soql string) {
		switch _, err := org.Query(soql); code(err) {
		case "", "MALFORMED_QUERY", "INVALID_TYPE", "INVALID_FIELD", "INVALID_QUERY_FILTER_OPERATOR", "NUMBER_OUTSIDE_VALID_RANGE":
		default:
			t.Errorf("got %v, want one of Salesforce's query errors", err)
		}
	})
}
