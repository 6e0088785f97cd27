package simulation

import (
	"slices"
	"strings"

	"github.com/syncd-sharing/syncd/config"
)

// plain gives the one spelling of all that match a value: an Id's 18 characters, or lower case.
func plain(value string) string {
	value = strings.TrimSpace(value)
	switch {
	case len(value) != 15 && len(value) != 18, strings.ContainsAny(value, " ,;@_"), !strings.Contains(value, "0"):
		return strings.ToLower(value)
	case len(value) == 18:
		return value
	}
	for five := range slices.Chunk([]byte(value), 5) {
		capitals := 0
		for i, c := range five {
			if 'A' <= c && c <= 'Z' {
				capitals += 1 << i
			}
		}
		value += string("ABCDEFGHIJKLMNOPQRSTUVWXYZ012345"[capitals])
	}
	return value
}

// values gives what a field stands for: nothing, one value, or each of a multi-select picklist's.
func (m model) values(id, path string) (all []string) {
	parts := []string{m.records.get(id, path)}
	if strings.HasSuffix(path, "Roles__c") || path == "Roles" {
		parts = strings.Split(parts[0], ";")
	}
	for _, part := range parts {
		if strings.TrimSpace(part) != "" {
			all = append(all, part)
		}
	}
	return all
}

func (m model) matches(id, path string, set []string) bool {
	for _, value := range m.values(id, path) {
		for _, other := range set {
			if plain(value) == plain(other) {
				return true
			}
		}
	}
	return false
}

// through gives the values that some steps lead to.
func (m model) through(through *config.Through, set []string) []string {
	for _, step := range through.All() {
		var next []string
		for _, id := range m.records.of(step.Object) {
			if m.matches(id, step.Match, set) && m.meets(id, step.Where) {
				next = append(next, m.values(id, step.Field)...)
			}
		}
		set = next
	}
	return set
}
