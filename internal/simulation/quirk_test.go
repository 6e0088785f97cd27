package simulation

import (
	"slices"

	"github.com/syncd-sharing/syncd/mocksf"
)

// auditOnlyQuirks hide changes from everything but an audit, so a pass need not
// match the model under them.
var auditOnlyQuirks = []string{
	"deletes-skip-bin", "edits-keep-stamp", "share-edits-keep-stamp", "share-inserts-backdated",
	"counts-lag", "describe-never-modified",
}

// drawnQuirks gives the quirks that a random world may have.
func drawnQuirks() []mocksf.Quirk {
	return slices.DeleteFunc(mocksf.Quirks(), func(q mocksf.Quirk) bool { return slices.Contains(auditOnlyQuirks, q.Name) })
}
