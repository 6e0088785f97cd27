package view

import (
	"context"

	"github.com/syncd-sharing/syncd/internal/org/query"
	"github.com/syncd-sharing/syncd/mapping"
)

// Private gives those of the records that are private opportunities. The object is
// a shared one, or that of a Record.
func (v *View) Private(ctx context.Context, object string, records []mapping.ID) (map[mapping.ID]bool, error) {
	if !v.model.CanBePrivate(object) || len(records) == 0 {
		return nil, nil
	}
	found, err := query.Fetch(ctx, v.client, object, []string{"Id"}, query.Lists("Id", query.Distinct(records), "IsPrivate = true"), 0, func(r *query.Row) mapping.ID { return r.ID(0) })
	private := map[mapping.ID]bool{}
	for _, id := range found {
		private[id] = true
	}
	return private, err
}
