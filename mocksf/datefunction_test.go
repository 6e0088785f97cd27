package mocksf_test

import (
	"strings"
	"testing"
)

func TestDateFunctions(t *testing.T) {
	f := newFixture(t) // Cook starts on Wednesday 11 March 2026 and was seen at 08:00; Pilot starts on 27 February.
	for where, want := range map[string][]string{
		"CALENDAR_YEAR(Start__c) = 2026":                               {"Cook", "Pilot"},
		"calendar_month(Start__c) IN (1, 2)":                           {"Pilot"},
		"CALENDAR_QUARTER(Start__c) != 1":                              {"Diver"},
		"FISCAL_YEAR(Start__c) > 2025 AND FISCAL_MONTH(Start__c) >= 3": {"Cook"},
		"FISCAL_QUARTER(Seen__c) = 1":                                  {"Cook"},
		"DAY_IN_WEEK(Start__c) = 4 AND DAY_IN_MONTH(Start__c) = 11":    {"Cook"},
		"DAY_IN_YEAR(Start__c) = 58":                                   {"Pilot"},
		"WEEK_IN_MONTH(Start__c) = 2 AND WEEK_IN_YEAR(Start__c) = 10":  {"Cook"},
		"DAY_ONLY(Seen__c) >= 2026-03-11 AND HOUR_IN_DAY(Seen__c) = 8": {"Cook"},
		"CALENDAR_YEAR(Account__r.CreatedDate) = null":                 {"Diver"},
		"Start__c = THIS_FISCAL_QUARTER":                               {"Cook", "Pilot"},
		"Start__c > LAST_FISCAL_YEAR AND Start__c < NEXT_FISCAL_YEAR":  {"Cook", "Pilot"},
		"Start__c = LAST_N_FISCAL_QUARTERS:2":                          nil,
		"Start__c = N_FISCAL_YEARS_AGO:0":                              {"Cook", "Pilot"},
	} {
		equal(t, f.rows("SELECT Name FROM Job__c WHERE "+where), want)
	}
	for where, want := range map[string]string{
		"CALENDAR_YEAR(Name) = 2026":                   "INVALID_FIELD",
		"CALENDAR_YEAR(Start__c) = THIS_YEAR":          "INVALID_FIELD",
		"CALENDAR_YEAR(Start__c) = '2026'":             "INVALID_FIELD",
		"DAY_ONLY(Start__c) = 2026-03-11":              "INVALID_FIELD",
		"CALENDAR_YEAR(convertTimezone(Start__c)) = 1": "INVALID_FIELD",
		"convertTimezone(Seen__c) = TODAY":             "MALFORMED_QUERY",
		"CALENDAR_YEAR(Start__c = 2026":                "MALFORMED_QUERY",
		"CALENDAR_YEAR() = 2026":                       "MALFORMED_QUERY",
		"CALENDAR_YEAR(":                               "MALFORMED_QUERY",
		"YEAR(Start__c) = 2026":                        "MALFORMED_QUERY",
	} {
		if _, err := f.Query("SELECT Name FROM Job__c WHERE " + where); code(err) != want || strings.Contains(err.Error(), "mock") {
			t.Errorf("%s: got %v, want %s", where, err, want)
		}
	}
}

func TestDaysAreInTheUsersTimeZone(t *testing.T) {
	f := newFixture(t)
	must(t, f.Update(admin, admin, fields{"TimeZoneSidKey": "Pacific/Auckland"})) // where it is 01:00 on 12 March
	for _, where := range []string{
		"HOUR_IN_DAY(convertTimezone(Seen__c)) = 21", "HOUR_IN_DAY(Seen__c) = 8", "Seen__c = YESTERDAY", "Start__c = YESTERDAY", "Start__c = 2026-03-11",
	} {
		if got := f.get(queryPath("SELECT Id FROM Job__c WHERE " + where)).TotalSize; got != 1 {
			t.Errorf("%s: got %d rows, want 1", where, got)
		}
	}
}

func TestSOQLThatTheMockLacks(t *testing.T) {
	f := newFixture(t)
	for soql, what := range map[string]string{
		"SELECT Type FROM Account GROUP BY Type":                   "GROUP BY",
		"SELECT count(Id) FROM Account":                            "the aggregate function COUNT",
		"SELECT Id FROM Account WHERE toLabel(Type) = 'a'":         "the function TOLABEL",
		"SELECT FIELDS(STANDARD) FROM Account":                     "the function FIELDS",
		"SELECT Id, (SELECT Id FROM Contacts) FROM Account":        "child subqueries",
		"SELECT TYPEOF Owner WHEN User THEN Name END FROM Case":    "TYPEOF",
		"SELECT Id FROM Account USING SCOPE mine":                  "USING SCOPE",
		"SELECT a.Id FROM Account a":                               "aliases",
		"SELECT Id FROM Account WHERE AnnualRevenue > USD5000":     "currency literals",
		"SELECT Id FROM Account WHERE CreatedDate > 08:00:00.000Z": "time literals",
	} {
		_, err := f.Query(soql)
		equal(t, code(err), "MALFORMED_QUERY")
		contains(t, err, "The mock org does not support "+what+". Salesforce does")
	}
	for _, soql := range []string{
		"SELECT Id FROM Account WHER Name = 'a'", "SELECT Id FROM Account WHERE", "SELECT Id FROM Account WHERE Name = ' GROUP BY ' AND",
		"SELECT COUNT() FROM Account WHERE Id IN (SELECT AccountId FROM Case) LIMIT",
	} {
		if _, err := f.Query(soql); code(err) != "MALFORMED_QUERY" || strings.Contains(err.Error(), "mock") {
			t.Errorf("%s: got %v, want Salesforce's own refusal", soql, err)
		}
	}
}
