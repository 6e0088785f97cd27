package view

import (
	"context"
	"maps"
	"slices"

	"github.com/syncd-sharing/syncd/internal/org/query"
	"github.com/syncd-sharing/syncd/mapping"
)

// WithExternalUsers gives those of the groups that hold an active external user.
func (o *Reader) WithExternalUsers(ctx context.Context, groups []mapping.ID) (map[mapping.ID]bool, error) {
	members, err := o.Members(ctx, groups)
	if err != nil {
		return nil, err
	}
	// These have no member rows.
	portalTypes := slices.DeleteFunc(slices.Sorted(maps.Values(everyoneGroups)), func(t string) bool { return t == everyoneGroups[internalUser] })
	portals, err := o.groupsWhere(ctx, query.Lists("Id", groups, query.OneOf("Type", slices.Compact(portalTypes))))
	if err != nil {
		return nil, err
	}
	external, outside := map[mapping.ID]bool{}, map[mapping.ID]bool{}
	for _, g := range portals {
		external[g.id] = true
	}
	users, err := o.activeUsers(ctx, "Id", slices.Concat(slices.Collect(maps.Values(members))...))
	for _, user := range users {
		outside[user.id] = user.kind != internalUser
	}
	for id, users := range members {
		external[id] = external[id] || slices.ContainsFunc(users, func(user mapping.ID) bool { return outside[user] })
	}
	return external, err
}
