package query

import (
	"strings"
	"testing"
)

func BenchmarkMillionShares(b *testing.B) {
	s, accounts := generate(b, 10)
	shares := run(b, s, "SELECT Id FROM AccountShare ORDER BY Id").Rows
	ids := strings.NewReplacer(
		"$s1", s.ID(shares[500_000]).String(), "$s2", s.ID(shares[550_000]).String(),
		"$a1", accounts[500_000], "$a2", accounts[550_000])
	const owned = " FROM AccountShare WHERE RowCause IN ('Owner')"
	for _, bench := range []struct{ name, soql string }{
		{"first page", "SELECT Id" + owned + " ORDER BY Id"},
		{"later page", "SELECT Id" + owned + " AND Id > '$s1' ORDER BY Id LIMIT 2000"},
		{"later page of 50,000 parents", "SELECT Id" + owned + " AND AccountId >= '$a1' AND AccountId < '$a2' AND Id > '$s1' ORDER BY Id LIMIT 2000"},
		{"count of all", "SELECT COUNT()" + owned},
		{"count of 50,000 Ids", "SELECT COUNT()" + owned + " AND Id >= '$s1' AND Id < '$s2'"},
		{"count of 50,000 parents", "SELECT COUNT()" + owned + " AND AccountId >= '$a1' AND AccountId < '$a2'"},
		{"modified since", "SELECT Id" + owned + " AND LastModifiedDate >= 2026-03-11T11:00:00Z"},
	} {
		b.Run(bench.name, func(b *testing.B) {
			for soql := ids.Replace(bench.soql); b.Loop(); {
				run(b, s, soql)
			}
		})
	}
}
