package mocksf

import (
	"net/http"

	"github.com/syncd-sharing/syncd/mocksf/internal/auth"
	"github.com/syncd-sharing/syncd/mocksf/internal/platform"
	"github.com/syncd-sharing/syncd/mocksf/internal/rest"
	"github.com/syncd-sharing/syncd/mocksf/internal/soap"
)

// apiRequest is a REST or SOAP call, as logins, faults and limits see it.
type apiRequest struct {
	// invalid is why the call could not be decoded. If so, only refuse is set.
	invalid error
	refuse  func(error) rest.Reply

	token  string
	effect func() rest.Effect
	// These need the org's lock, and serve may be called once.
	rowsToWrite   func() int
	largestResult func(*platform.Session) int
	serve         func(*rest.Call) rest.Reply
}

// restRequest decodes a REST call, unless its body could not be read.
func (o *Org) restRequest(r *http.Request, body []byte, err error) apiRequest {
	var request *rest.Request
	if err == nil {
		request, err = rest.NewRequest(r.Method, r.URL, r.Header, body)
	}
	if err != nil {
		return apiRequest{invalid: err, refuse: rest.ErrorReply}
	}
	return apiRequest{
		refuse: rest.ErrorReply, token: auth.Bearer(r.Header), effect: request.Effect,
		rowsToWrite:   func() int { return o.api.RowsToWrite(request) },
		largestResult: func(as *platform.Session) int { return o.api.LargestResult(as, request) },
		serve: func(c *rest.Call) rest.Reply {
			defer request.Release()
			return o.api.Serve(c, request)
		},
	}
}

func soapRequest(request *soap.Request) apiRequest {
	return apiRequest{
		refuse: soap.Fault, token: request.SessionID, rowsToWrite: request.RowsToWrite, serve: request.Serve,
		largestResult: func(*platform.Session) int { return 0 },
		effect:        func() rest.Effect { return rest.Writes | rest.WritesRows | rest.Synchronous },
	}
}
