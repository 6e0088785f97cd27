package soql

import "testing"

func TestAndNestsOnlyWhatItMust(t *testing.T) {
	const semiJoin = "A__c NOT IN (SELECT Id FROM Account WHERE X = 1 OR Y = 2)"
	for where, want := range map[string]string{
		"":                               "Z = 0",
		"B = 1 AND " + semiJoin:          "B = 1 AND " + semiJoin + " AND Z = 0",
		"((B = 1 AND " + semiJoin + "))": "B = 1 AND " + semiJoin + " AND Z = 0",
		"B = 1 or\nC = 2":                "(B = 1 or\nC = 2) AND Z = 0",
		"(B = 1)OR(C = 2)":               "((B = 1)OR(C = 2)) AND Z = 0",
		"(B = 1 OR C = 2)":               "(B = 1 OR C = 2) AND Z = 0",
		"NOT B = 1":                      "(NOT B = 1) AND Z = 0",
		`B = '(\'' OR C = ')'`:           `(B = '(\'' OR C = ')') AND Z = 0`,
		"B = 'this OR that'":             "B = 'this OR that' AND Z = 0",
	} {
		if got := And(where, "Z = 0"); got != want {
			t.Errorf("%q gave %q, want %q", where, got, want)
		}
	}
}

func TestAndLeavesALoneConditionBare(t *testing.T) {
	if got, want := And("", " (B = 1 OR C = 2) ", " "), "B = 1 OR C = 2"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
