package mapping

import (
	"cmp"
	"slices"
)

// Cause says why a source row or a share row was skipped. Its values appear in
// JSON.
type Cause string

const (
	emptyGrantee     Cause = "empty_grantee"
	emptyAnchor      Cause = "empty_anchor"
	unmappedLevel    Cause = "unmapped_level"
	unknownGrantee   Cause = "unknown_grantee"
	ambiguousGrantee Cause = "ambiguous_grantee"
	noUser           Cause = "no_user"
	inactiveUser     Cause = "inactive_user"
	highVolumeUser   Cause = "high_volume_user"
	guestUser        Cause = "guest_user"
	unsupportedUser  Cause = "unsupported_user"
	owner            Cause = "owner"
	privateRecord    Cause = "private_record"
	orgDefault       Cause = "org_default"
	loop             Cause = "hierarchy_loop"
	noClimbStop      Cause = "no_matching_ancestor"
)

// Skip is something that a rule asked for and that gives no row, or a loop that
// cut a walk short. Fields that do not apply are empty.
//
// Where a value stands for several users, one who takes no rows, or whom the org
// default covers, is not listed for each source with that value, but under the
// one with the lowest Id.
type Skip struct {
	Cause           Cause
	Rule            string
	Source          ID
	Object          string
	Record, Grantee ID
	// Value is the field value that could not be used.
	Value string
}

func sortSkips(skips []Skip) []Skip {
	slices.SortFunc(skips, func(a, b Skip) int {
		return cmp.Or(
			cmp.Compare(a.Cause, b.Cause), cmp.Compare(a.Rule, b.Rule), a.Source.Compare(b.Source),
			cmp.Compare(a.Object, b.Object), a.Record.Compare(b.Record), a.Grantee.Compare(b.Grantee),
			cmp.Compare(a.Value, b.Value))
	})
	return slices.Compact(skips)
}
