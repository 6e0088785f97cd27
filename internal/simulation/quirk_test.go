package simulation

import (
	"slices"
	"testing"
	"time"

	"github.com/syncd-sharing/syncd/mocksf"
)

// auditOnlyQuirks hide changes from everything but an audit, so a pass need not
// match the model under them.
var auditOnlyQuirks = []string{
	"deletes-skip-bin", "edits-keep-stamp", "merge-keeps-stamp", "share-edits-keep-stamp",
	"share-inserts-backdated", "counts-lag", staleDescribes,
}

const staleDescribes = "describe-never-modified"

// drawnQuirks gives the quirks that a random world may have.
func drawnQuirks() []mocksf.Quirk {
	return slices.DeleteFunc(mocksf.Quirks(), func(q mocksf.Quirk) bool { return slices.Contains(auditOnlyQuirks, q.Name) })
}

// breaksAssumption reports whether the world has one of the auditOnlyQuirks.
func (s setup) breaksAssumption() bool { return slices.ContainsFunc(auditOnlyQuirks, s.has) }

func TestAuditMakesUpForEveryBrokenAssumption(t *testing.T) {
	t.Parallel()
	for i, quirk := range auditOnlyQuirks {
		t.Run(quirk, func(t *testing.T) {
			t.Parallel()
			for n := range max(*runs/100, 1) {
				d := seeded(*firstSeed + uint64(i+100*n))
				s := randomSetup(d)
				s.quirks, s.audit = []string{quirk}, max(s.audit, time.Hour)
				s.related = (i+n)%2 == 1
				if err := play(d, s, (*world).interleave); err != nil {
					t.Fatal(err)
				}
			}
		})
	}
}
