package soql

import (
	"fmt"
	"strings"
	"testing"
)

func TestScan(t *testing.T) {
	for where, want := range map[string]string{
		"": "",
		"Active__c = true AND (A > 1 OR NOT B=null)":           "Active__c A B",
		"Case.Status NOT IN ('a', 'b\\'c')":                    "Status[a b'c]",
		"Subject = 'X = 1 AND TODAY'":                          "Subject[X = 1 AND TODAY]",
		"CALENDAR_YEAR(Start__c) = 2026":                       "Start__c",
		"End__c >= LAST_N_DAYS:30":                             "End__c clock",
		"At__c < 2026-01-01T00:00:00Z":                         "At__c",
		"Amount > USD5000":                                     "Amount unknown",
		"AccountId IN (SELECT Id FROM Account) AND Type = 'x'": "AccountId{Id Account } Type[x]",
		"Id NOT IN (SELECT p.Case__c FROM Pin__c AS p WHERE (p.At__c > 2026-01-01T00:00:00+01:00 OR p.N__c IN (-1, 2.5)) AND p.Day__c = NEXT_N_DAYS:3)": "Id{Case__c Pin__c (At__c > 2026-01-01T00:00:00+01:00 OR N__c IN (-1, 2.5)) AND Day__c = NEXT_N_DAYS:3}",
		"A IN (SELECT": "A",
	} {
		c := Scan("Case", where)
		var words []string
		for _, test := range c.Tests {
			word := test.Path
			if test.Texts != nil {
				word += fmt.Sprint(test.Texts)
			}
			if test.Join != nil {
				word += fmt.Sprint(*test.Join)
			}
			words = append(words, word)
		}
		if c.Clock {
			words = append(words, "clock")
		}
		if c.Unknown {
			words = append(words, "unknown")
		}
		if got := strings.Join(words, " "); got != want {
			t.Errorf("%s:\n got %s\nwant %s", where, got, want)
		}
	}
}
