package view

import (
	"context"
	"maps"
	"slices"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/internal/org/query"
	"github.com/syncd-sharing/syncd/mapping"
)

// The types of group that stand for a territory.
const (
	territoryGroup      = "Territory"
	subterritoriesGroup = "TerritoryAndSubordinates"
)

const territoryUsers = "UserTerritory2Association"

var territoryHierarchy = Hierarchy{Object: "Territory2", parent: "ParentTerritory2Id"}

func (g group) isTerritory() bool { return g.kind == territoryGroup || g.kind == subterritoriesGroup }

// assignments gives users' places in territories, with the territory as the Record.
func (o *Reader) assignments(ctx context.Context, path string, ids []mapping.ID) ([]mapping.Key, error) {
	return query.Fetch(ctx, o.client, territoryUsers, []string{"Territory2Id", "UserId"}, query.Lists(path, query.Distinct(ids), "IsActive = true"), 0, func(r *query.Row) mapping.Key {
		return mapping.Key{Record: r.ID(0), Grantee: r.ID(1)}
	})
}

// inTerritoryGroups gives, like GroupMember rows, the places in some groups that assignments make.
func inTerritoryGroups(groups []group, assigned []mapping.Key, parents Parents) (rows []mapping.Key) {
	for _, a := range assigned {
		chain := parents.Chain(a.Record)
		for _, g := range groups {
			if at := slices.Index(chain, g.related); (g.kind == territoryGroup && at == 0) || (g.kind == subterritoriesGroup && at >= 0) {
				rows = append(rows, mapping.Key{Record: g.id, Grantee: a.Grantee})
			}
		}
	}
	return rows
}

// joinTerritories gives a person their territories, if a rule can share with one, and returns
// the groups of those.
func (v *View) joinTerritories(ctx context.Context, p *Person) (joined []mapping.ID, err error) {
	shares := slices.ContainsFunc(v.Rules, func(r *Rule) bool {
		return slices.ContainsFunc(r.Grantees, func(g config.Grantee) bool {
			return g.Kind == config.Territory || g.Kind == config.TerritoryAndSubordinates || g.Kind == config.UserOrGroup
		})
	})
	if !shares || v.model.Schema.Object(ctx, territoryUsers) == nil {
		return nil, v.model.Schema.Err
	}
	assigned, err := v.assignments(ctx, "UserId", []mapping.ID{p.ID})
	if err != nil {
		return nil, err
	}
	var territories []mapping.ID
	for _, a := range assigned {
		territories = append(territories, a.Record)
	}
	parents := Parents{}
	if err := v.Up(ctx, territoryHierarchy, parents, territories...); err != nil {
		return nil, err
	}
	p.territories = query.Distinct(slices.Collect(maps.Keys(parents)))
	groups, err := v.groupsWhere(ctx, query.Lists("RelatedId", p.territories, ""))
	for _, row := range inTerritoryGroups(groups, assigned, parents) {
		p.Groups[row.Record], joined = true, append(joined, row.Record)
	}
	return joined, err
}

// territoryMembers gives the users of those groups that stand for territories.
func (o *Reader) territoryMembers(ctx context.Context, groups []group) ([]mapping.Key, error) {
	var tops []mapping.ID
	for _, g := range groups {
		if g.isTerritory() {
			tops = append(tops, g.related)
		}
	}
	if tops == nil || o.schema().Object(ctx, territoryUsers) == nil {
		return nil, nil
	}
	parents := Parents{}
	below, _, err := o.Down(ctx, territoryHierarchy, parents, Descent{-1, -1}, tops...)
	if err == nil {
		err = o.Up(ctx, territoryHierarchy, parents, tops...)
	}
	if err != nil {
		return nil, err
	}
	assigned, err := o.assignments(ctx, "Territory2Id", below)
	return inTerritoryGroups(groups, assigned, parents), err
}
