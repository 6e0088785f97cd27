package view

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/syncd-sharing/syncd/internal/org/query"
	"github.com/syncd-sharing/syncd/mapping"
	"github.com/syncd-sharing/syncd/sfclient"
)

// recordsPerVerdict is the most records that UserRecordAccess takes at once.
const recordsPerVerdict = 200

// Verdicts asks Salesforce what each key's user can do with its record, and gives
// the MaxAccessLevel. Salesforce leaves out a record that is gone, or that syncd's
// own user cannot read.
func (o *Reader) Verdicts(ctx context.Context, keys []mapping.Key) (map[mapping.Key]string, error) {
	records := map[mapping.ID][]mapping.ID{}
	for _, key := range keys {
		records[key.Grantee] = append(records[key.Grantee], key.Record)
	}
	var queries []sfclient.Query
	answers := map[*[][]string]mapping.ID{}
	for _, user := range slices.SortedFunc(maps.Keys(records), mapping.ID.Compare) {
		for chunk := range slices.Chunk(query.Distinct(records[user]), recordsPerVerdict) {
			rows := new([][]string)
			answers[rows] = user
			queries = append(queries, query.Gather(sfclient.Query{
				Object: "UserRecordAccess", Fields: []string{"RecordId", "MaxAccessLevel"},
				Where: "UserId = " + sfclient.Quote(user.String()) + " AND " + query.In("RecordId", chunk),
			}, rows))
		}
	}
	if err := query.Read(ctx, o.client, queries...); err != nil {
		return nil, fmt.Errorf("asking UserRecordAccess: %w", err)
	}
	verdicts := make(map[mapping.Key]string, len(keys))
	for rows, user := range answers {
		for _, values := range *rows {
			record, err := mapping.ParseID(values[0])
			if err != nil {
				return nil, fmt.Errorf("asking UserRecordAccess: %w", err)
			}
			verdicts[mapping.Key{Record: record, Grantee: user}] = values[1]
		}
	}
	return verdicts, nil
}
