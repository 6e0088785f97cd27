package inspect

import (
	"encoding/csv"
	"io"
	"strings"

	"github.com/syncd-sharing/syncd/internal/plain"
)

var csvHeader = []string{
	"user_id", "user", "object", "record_id", "record", "level", "contact_level", "case_level", "opportunity_level",
	"kind", "state", "rules", "source_id", "source", "group_id", "group", "reason", "row_id",
}

// CSV writes a header and one line for each Access.
func (r *Review) CSV(out io.Writer) error {
	lines := [][]string{csvHeader}
	for _, a := range r.Access {
		var children [3]string
		if c := a.Children; c != nil {
			children = [3]string{c.Contact.String(), c.Case.String(), c.Opportunity.String()}
		}
		line := []string{
			a.User.ID.String(), a.User.Name, a.Object, a.Record.ID.String(), a.Record.Name, string(a.Level), children[0], children[1], children[2],
			string(a.Kind), string(a.State), strings.Join(a.Rules, " "), a.Source.ID.String(), a.Source.Name,
			a.Group.ID.String(), a.Group.Name, a.Reason, a.Row.String(),
		}
		for i, text := range line {
			line[i] = plain.Cell(text)
		}
		lines = append(lines, line)
	}
	return csv.NewWriter(out).WriteAll(lines)
}
