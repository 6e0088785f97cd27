package rest

import (
	"fmt"
	"net/http"
	"strings"

	"github.com/syncd-sharing/syncd/mocksf/internal/apierr"
	"github.com/syncd-sharing/syncd/mocksf/internal/platform"
	"github.com/syncd-sharing/syncd/mocksf/internal/query"
	"github.com/syncd-sharing/syncd/mocksf/internal/schema"
	"github.com/syncd-sharing/syncd/mocksf/internal/store"
)

// objectOf returns the object of a path under /sobjects.
func objectOf(c *Call, r *Request) (*schema.Object, error) {
	if obj := c.ObjectNamed(r.path[1]); obj != nil {
		return obj, nil
	}
	return nil, apierr.NotFound().WithNote(c.Schema.LacksObject(r.path[1]))
}

// recordOf returns the record of a path under /sobjects.
func recordOf(c *Call, r *Request) (store.Ref, error) {
	obj, err := objectOf(c, r)
	if err != nil {
		return 0, err
	}
	if id := r.path[2]; len(id) != 15 && len(id) != 18 {
		return 0, apierr.NotFound()
	}
	return c.Target(obj, r.path[2])
}

func (r *Request) inputs() ([]platform.Input, error) {
	if r.bodyErr != nil {
		return nil, r.bodyErr
	}
	return recordInputs(r.body)
}

func (s *Server) create(c *Call, r *Request) (Reply, error) {
	obj, err := objectOf(c, r)
	if err != nil {
		return Reply{}, err
	}
	inputs, err := r.inputs()
	if err != nil {
		return Reply{}, err
	}
	row, err := c.Insert(obj, inputs)
	if err != nil {
		return Reply{}, err
	}
	id := c.ID(row).String()
	return Reply{
		Status: http.StatusCreated,
		Header: map[string]string{"Location": r.base() + "/sobjects/" + obj.Name + "/" + id},
		Body:   result{id: id}.appendJSON(nil),
	}, nil
}

func (s *Server) update(c *Call, r *Request) (Reply, error) {
	row, err := recordOf(c, r)
	if err != nil {
		return Reply{}, err
	}
	inputs, err := r.inputs()
	if err != nil {
		return Reply{}, err
	}
	id, inputs := platform.CutID(inputs)
	if id != "" {
		return Reply{}, apierr.New("INVALID_FIELD", "The Id field should not be specified in the sobject data.")
	}
	return Reply{Status: http.StatusNoContent}, c.Update(row, inputs)
}

func (s *Server) delete(c *Call, r *Request) (Reply, error) {
	row, err := recordOf(c, r)
	if err != nil {
		return Reply{}, err
	}
	return Reply{Status: http.StatusNoContent}, c.Delete(row)
}

func (s *Server) retrieve(c *Call, r *Request) (Reply, error) {
	row, err := recordOf(c, r)
	if err != nil {
		return Reply{}, apierr.NotFound()
	}
	obj, names := c.Object(row), strings.Split(r.params.Get("fields"), ",")
	if !r.params.Has("fields") {
		names = nil
		for _, f := range obj.Fields {
			if c.Sees(f) {
				names = append(names, f.Name)
			}
		}
	}
	res, err := query.Run(c.Session, fmt.Sprintf("SELECT %s FROM %s WHERE Id = '%s'", strings.Join(names, ","), obj.Name, c.ID(row)), query.Live)
	switch {
	case err != nil:
		return Reply{}, err
	case len(res.Rows) == 0:
		return Reply{}, apierr.NotFound()
	}
	c.RowsRead++
	return Reply{Status: http.StatusOK, Body: res.AppendJSON(nil, c.Session, res.Rows, r.base())}, nil
}
