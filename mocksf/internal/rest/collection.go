package rest

import (
	"cmp"
	"net/http"
	"slices"
	"strings"

	"github.com/syncd-sharing/syncd/mocksf/internal/apierr"
	"github.com/syncd-sharing/syncd/mocksf/internal/platform"
	"github.com/syncd-sharing/syncd/mocksf/internal/quirk"
	"github.com/syncd-sharing/syncd/mocksf/internal/schema"
	"github.com/syncd-sharing/syncd/mocksf/internal/store"
)

const (
	maxCollection = 200
	maxChunks     = 10
)

// result is the outcome of writing one row.
type result struct {
	id  string
	err error
}

func (res result) appendJSON(b []byte) []byte {
	if res.err == nil {
		return append(append(append(b, `{"id":"`...), res.id...), `","success":true,"errors":[]}`...)
	}
	type rowError struct {
		Code    string   `json:"statusCode"`
		Message string   `json:"message"`
		Fields  []string `json:"fields"`
	}
	e := apierr.From(res.err)
	return append(b, JSONReply(0, struct {
		ID      string     `json:"id,omitempty"`
		Success bool       `json:"success"`
		Errors  []rowError `json:"errors"`
	}{res.id, false, []rowError{{e.Code, e.Message, append([]string{}, e.Fields...)}}}).Body...)
}

func checkSize(rows int) error {
	switch {
	case rows == 0:
		return apierr.New("INVALID_INPUT", "The request must hold at least one record.")
	case rows > maxCollection:
		return apierr.New("EXCEEDED_ID_LIMIT", "record limit reached. cannot submit more than %d records into this call", maxCollection)
	}
	return nil
}

// saveMany creates or updates a collection of records.
func (s *Server) saveMany(c *Call, r *Request) (Reply, error) {
	body, err := r.object("allOrNone", "records")
	if err != nil {
		return Reply{}, err
	}
	records := body.GetArray("records")
	if err := checkSize(len(records)); err != nil {
		return Reply{}, err
	}
	objects, inputs := make([]*schema.Object, len(records)), make([][]platform.Input, len(records))
	for i, record := range records {
		if inputs[i], err = recordInputs(record); err != nil {
			return Reply{}, err
		}
		name := text(record, "attributes", "type")
		if name == "" {
			return Reply{}, apierr.New("INVALID_TYPE", "Must send a concrete entity type.")
		}
		if objects[i] = c.ObjectNamed(name); objects[i] == nil {
			return Reply{}, apierr.New("INVALID_TYPE", "sObject type '%s' is not supported.", name).WithNote(c.Schema.LacksObject(name))
		}
	}
	if len(slices.Compact(slices.Clone(objects))) > maxChunks {
		return Reply{}, apierr.New("INVALID_OPERATION", "Cannot have more than %d chunks in a single operation. Please rearrange the data to reduce chunking.", maxChunks)
	}
	return c.writeAll(len(records), body.GetBool("allOrNone"), r, func(i int) result {
		if r.method == http.MethodPost {
			return c.insertRow(objects[i], inputs[i])
		}
		return c.updateRow(objects[i], inputs[i])
	}), nil
}

// ids returns the Ids of a collection delete.
func (r *Request) ids() []string {
	return strings.FieldsFunc(r.params.Get("ids"), func(r rune) bool { return r == ',' })
}

func (s *Server) deleteMany(c *Call, r *Request) (Reply, error) {
	ids := r.ids()
	if err := checkSize(len(ids)); err != nil {
		return Reply{}, err
	}
	isCustomShare := func(id string) bool { return strings.HasPrefix(id, schema.CustomSharePrefix) }
	if i := slices.IndexFunc(ids, isCustomShare); i >= 0 && c.Quirks.Has(quirk.Refuse02cCall) {
		return Reply{}, apierr.New("MALFORMED_ID", "Invalid id: %s", ids[i])
	}
	if c.mixesSetup(ids) {
		return Reply{}, apierr.New("INVALID_OPERATION", "Cannot delete records of several object types in one call when one of them is a setup object.")
	}
	return c.writeAll(len(ids), strings.EqualFold(r.params.Get("allOrNone"), "true"), r, func(i int) result {
		if isCustomShare(ids[i]) && c.Quirks.Has(quirk.Refuse02cRows) {
			return result{err: apierr.Row("INVALID_ID_FIELD", "Invalid id: "+ids[i])}
		}
		return c.change(nil, ids[i], c.Delete)
	}), nil
}

func (c *Call) mixesSetup(ids []string) bool {
	var first *schema.Object
	for _, id := range ids {
		if row := c.Lookup(id); row != 0 {
			obj := c.Object(row)
			if first = cmp.Or(first, obj); obj != first && (obj.Has(schema.Setup) || first.Has(schema.Setup)) {
				return true
			}
		}
	}
	return false
}

func (c *Call) insertRow(obj *schema.Object, inputs []platform.Input) result {
	row, err := c.Insert(obj, inputs)
	if err != nil {
		return result{err: err}
	}
	return result{id: c.ID(row).String()}
}

func (c *Call) updateRow(obj *schema.Object, inputs []platform.Input) result {
	id, inputs := platform.CutID(inputs)
	if id == "" {
		return result{err: apierr.Row("MISSING_ARGUMENT", "Id not specified in an update call")}
	}
	return c.change(obj, id, func(row store.Ref) error { return c.Update(row, inputs) })
}

func (c *Call) change(obj *schema.Object, id string, apply func(store.Ref) error) result {
	row, err := c.Target(obj, id)
	if err != nil {
		return result{err: err}
	}
	return result{c.ID(row).String(), apply(row)}
}

// writeAll writes n rows and replies with their results in order.
func (c *Call) writeAll(n int, allOrNone bool, r *Request, write func(i int) result) Reply {
	results, clean := make([]result, n), true
	c.Transaction(allOrNone || r.allOrNone, func() bool {
		for i := range results {
			results[i] = write(i)
			clean = clean && results[i].err == nil
		}
		return clean
	})
	r.rowsFailed = !clean
	if c.DropResult && !r.nested {
		results = results[:n-1]
	}
	body := append(make([]byte, 0, 64*n), '[')
	for i, res := range results {
		if i > 0 {
			body = append(body, ',')
		}
		if res.err == nil && !clean && (allOrNone || r.allOrNone) {
			res = result{err: RolledBack()}
		}
		body = res.appendJSON(body)
	}
	return Reply{Status: http.StatusOK, Body: append(body, ']')}
}

// RolledBack is the error of a good row in an all-or-none call that has a bad one.
func RolledBack() error {
	return apierr.Row("ALL_OR_NONE_OPERATION_ROLLED_BACK",
		"Record rolled back because not all records were valid and the request was using AllOrNone header")
}

// Transaction runs write, and if atomic undoes it when it returns false.
func (c *Call) Transaction(atomic bool, write func() bool) {
	if !atomic {
		write()
		return
	}
	before := c.Written
	c.Atomically(func() bool {
		ok := write()
		if !ok {
			c.Written = before
		}
		return ok
	})
}
