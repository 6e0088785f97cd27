package query

import (
	"time"
	_ "time/tzdata" // A user's zone must not depend on the machine.

	"github.com/syncd-sharing/syncd/mocksf/internal/schema"
	"github.com/syncd-sharing/syncd/mocksf/internal/soql"
	"github.com/syncd-sharing/syncd/mocksf/internal/store"
)

// zone returns the user's time zone, or UTC if they have none that is known.
func (c *compiler) zone() *time.Location {
	if c.location == nil {
		c.location = time.UTC
		if c.Caller() != 0 {
			name := c.Named(c.Caller(), "TimeZoneSidKey")
			if zone, err := time.LoadLocation(name); err == nil && name != "Local" {
				c.location = zone
			}
		}
	}
	return c.location
}

// dateCell returns the day that t is in, as a date field holds it.
func dateCell(t time.Time) store.Cell {
	year, month, day := t.Date()
	return store.TimeCell(time.Date(year, month, day, 0, 0, 0, 0, time.UTC))
}

// span returns the values of f that a date or datetime literal covers, as [from, to).
func (c *compiler) span(f *schema.Field, l soql.Literal) (from, to store.Cell, err error) {
	first, end, err := l.Span(c.Now.In(c.zone()))
	switch {
	case err != nil:
		return 0, 0, c.fail(l.Offset, "MALFORMED_QUERY", "%v", err)
	case f.Kind == schema.Date && l.Kind == soql.RelativeDate:
		return dateCell(first), dateCell(end), nil
	}
	return store.TimeCell(first), store.TimeCell(end), nil
}

// applyFunction returns the path whose values are the results of the comparison's date function on p.
func (c *compiler) applyFunction(p *path, comparison *soql.Comparison) (*path, error) {
	left := comparison.Field
	switch kind := p.field.Kind; {
	case kind != schema.DateTime && kind != schema.Date:
		return nil, c.fail(left.Pos.Offset, "INVALID_FIELD", "a date function takes a date or datetime field, and '%s' is of type %s", p.name, p.field.Type)
	case kind == schema.Date && (left.Function.NeedsTime || left.Local):
		return nil, c.fail(left.Pos.Offset, "INVALID_FIELD", "DAY_ONLY, HOUR_IN_DAY and convertTimezone take a datetime field, and '%s' is of type date", p.name)
	}
	for _, l := range comparison.Values() {
		if l.Kind == soql.RelativeDate {
			return nil, c.fail(l.Offset, "INVALID_FIELD", "the result of a date function can not be compared with the date literal %s", l.Raw)
		}
	}
	zone := time.UTC
	if left.Local {
		zone = c.zone()
	}
	result := &schema.Field{Object: p.field.Object, Name: p.field.Name, Type: "int", Kind: schema.Number}
	if left.Function.Number == nil {
		result.Type, result.Kind = "date", schema.Date
	}
	return &path{name: p.name, field: result, compute: func(r store.Ref) store.Cell {
		switch value := p.value(c.Session, r); {
		case value == 0:
			return 0
		case result.Kind == schema.Date:
			return dateCell(value.Time().In(zone))
		default:
			return store.NumberCell(float64(left.Function.Number(value.Time().In(zone))))
		}
	}}, nil
}
