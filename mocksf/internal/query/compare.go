package query

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/syncd-sharing/syncd/mocksf/internal/schema"
	"github.com/syncd-sharing/syncd/mocksf/internal/sfid"
	"github.com/syncd-sharing/syncd/mocksf/internal/soql"
	"github.com/syncd-sharing/syncd/mocksf/internal/store"
)

// operand is a literal, read as the type of the field that it is compared with.
type operand struct {
	null     bool
	id       sfid.ID
	text     string
	number   float64
	from, to store.Cell // a checkbox or a span of time, as [from, to)
}

var literalKinds = map[schema.Kind][]soql.Kind{
	schema.Text:      {soql.String},
	schema.ID:        {soql.String},
	schema.Reference: {soql.String},
	schema.Bool:      {soql.Bool},
	schema.Number:    {soql.Number},
	schema.Date:      {soql.Date, soql.RelativeDate},
	schema.DateTime:  {soql.DateTime, soql.RelativeDate},
}

func (c *compiler) operand(f *schema.Field, l soql.Literal) (o operand, err error) {
	if l.Kind == soql.RelativeDate || l.Kind == soql.Date || l.Kind == soql.DateTime {
		if o.from, o.to, err = c.span(f, l); err != nil {
			return o, err
		}
	}
	switch {
	case l.Kind == soql.Null:
		o.null = true
	case !slices.Contains(literalKinds[f.Kind], l.Kind), f.IsWhole() && strings.Contains(l.Raw, "."):
		quotes := "not be"
		if literalKinds[f.Kind][0] == soql.String {
			quotes = "be"
		}
		return o, c.fail(l.Offset, "INVALID_FIELD", "value of filter criterion for field '%s' must be of type %s and should %s enclosed in quotes", f.Name, f.Type, quotes)
	case l.Kind == soql.Bool:
		o.from = store.BoolCell(l.Raw == "TRUE")
		o.to = o.from + 1
	case l.Kind == soql.Number:
		o.number, err = strconv.ParseFloat(l.Raw, 64)
	case l.Kind == soql.String:
		o.text, err = l.Text()
		o.null = o.text == ""
	}
	if err != nil {
		return o, c.fail(l.Offset, "MALFORMED_QUERY", "%v", err)
	}
	if f.HoldsID() && !o.null {
		var ok bool
		if o.id, ok = sfid.Parse(o.text); !ok {
			return o, c.fail(l.Offset, "INVALID_QUERY_FILTER_OPERATOR", "invalid ID field: %s", o.text)
		}
	}
	return o, nil
}

// order compares a value that is not null with an operand that is not null.
func (c *compiler) order(f *schema.Field, value store.Cell, o *operand) int {
	switch {
	case f.HoldsID():
		return c.compareIDs(value, o.id)
	case f.Kind == schema.Text:
		return compareText(c.TextOf(value), o.text)
	case f.Kind == schema.Number:
		return cmp.Compare(value.Number(), o.number)
	case value < o.from:
		return -1
	case value >= o.to:
		return 1
	}
	return 0
}

func (c *compiler) compareIDs(value store.Cell, id sfid.ID) int {
	return sfid.Compare(c.ID(store.Ref(value)), id)
}

func allows(f *schema.Field, op string) bool {
	switch op {
	case "=", "!=", "IN", "NOTIN":
		return true
	case "INCLUDES", "EXCLUDES":
		return f.IsMultiSelect()
	case "LIKE":
		return f.Kind == schema.Text && !f.IsMultiSelect()
	}
	return f.Kind != schema.Bool && !f.IsMultiSelect()
}

// comparison compiles a test against literals. SOQL has two-valued logic: null
// is unequal to every value, and neither less nor greater.
func (c *compiler) comparison(p *path, comparison *soql.Comparison) (*filter, error) {
	op, at := comparison.Op(), comparison.Field.Pos.Offset
	if !allows(p.field, op) {
		return nil, c.fail(at, "INVALID_QUERY_FILTER_OPERATOR", "invalid operator on %s field", p.field.Type)
	}
	f := &filter{path: p}
	if op == "LIKE" && comparison.Value.Kind == soql.String {
		pattern, err := comparison.Value.Pattern()
		if err != nil {
			return nil, c.fail(comparison.Value.Offset, "MALFORMED_QUERY", "%v", err)
		}
		c.testWith(f, func(v store.Cell) bool { return v != 0 && pattern.MatchString(c.TextOf(v)) }, true)
		return f, nil
	}
	operands := make([]operand, len(comparison.Values()))
	for i, literal := range comparison.Values() {
		var err error
		if operands[i], err = c.operand(p.field, literal); err != nil {
			return nil, err
		}
	}
	switch op {
	case "=", "IN":
		f.listed = !slices.ContainsFunc(operands, func(o operand) bool { return o.null })
		c.testWith(f, c.equalsAny(f, operands), true)
	case "!=", "NOTIN":
		c.testWith(f, c.equalsAny(f, operands), false)
	case "INCLUDES", "EXCLUDES":
		c.testWith(f, c.includesAny(operands), op == "INCLUDES")
	default:
		if comparison.Value.Kind == soql.Null {
			return nil, c.fail(at, "INVALID_QUERY_FILTER_OPERATOR", "invalid operator for a null value")
		}
		c.testWith(f, c.ranged(f, op, &operands[0]), true)
	}
	return f, nil
}

func (c *compiler) testWith(f *filter, test func(store.Cell) bool, want bool) {
	f.test = func(r store.Ref) bool { return test(f.path.value(c.Session, r)) == want }
}

func (c *compiler) equalsAny(f *filter, operands []operand) func(store.Cell) bool {
	field := f.path.field
	null := slices.ContainsFunc(operands, func(o operand) bool { return o.null })
	operands = slices.DeleteFunc(operands, func(o operand) bool { return o.null })
	switch {
	case field.HoldsID():
		set := map[store.Cell]bool{0: null}
		for _, o := range operands {
			if r := c.Find(o.id); r != 0 && !set[store.Cell(r)] {
				set[store.Cell(r)] = true
				f.refs = append(f.refs, r)
			}
		}
		return func(v store.Cell) bool { return set[v] }
	case field.Kind == schema.Text:
		set := map[string]bool{"": null}
		for _, o := range operands {
			if text := strings.ToLower(o.text); !set[text] {
				set[text] = true
				f.texts = append(f.texts, text)
			}
		}
		test := func(v store.Cell) bool { return set[strings.ToLower(c.TextOf(v))] }
		if field.IsPicklist() {
			return remembering(test)
		}
		return test
	}
	return func(v store.Cell) bool {
		if v == 0 && (null || field.Kind != schema.Bool) {
			return null
		}
		return slices.ContainsFunc(operands, func(o operand) bool { return c.order(field, v, &o) == 0 })
	}
}

// remembering caches a test of picklist cells, which are few and repeat.
func remembering(test func(store.Cell) bool) func(store.Cell) bool {
	known := map[store.Cell]bool{}
	return func(v store.Cell) bool {
		result, ok := known[v]
		if !ok {
			result = test(v)
			known[v] = result
		}
		return result
	}
}

// includesAny tests a multi-select value. An operand 'a;b' asks for both.
func (c *compiler) includesAny(operands []operand) func(store.Cell) bool {
	return remembering(func(v store.Cell) bool {
		chosen := strings.Split(strings.ToLower(c.TextOf(v)), ";")
		return slices.ContainsFunc(operands, func(o operand) bool {
			wanted := strings.Split(strings.ToLower(o.text), ";")
			return !slices.ContainsFunc(wanted, func(one string) bool { return !slices.Contains(chosen, one) })
		})
	})
}

func (c *compiler) ranged(f *filter, op string, o *operand) func(store.Cell) bool {
	field, sign, orEqual := f.path.field, 1, strings.HasSuffix(op, "=")
	switch {
	case op[0] == '<':
		if sign = -1; field.HoldsID() {
			f.to = &o.id
		}
	case field.HoldsID():
		f.from = &o.id
	case orEqual:
		f.since = o.from
	default:
		f.since = o.to
	}
	return func(v store.Cell) bool {
		if v == 0 {
			return false
		}
		order := c.order(field, v, o)
		return order == sign || orEqual && order == 0
	}
}
