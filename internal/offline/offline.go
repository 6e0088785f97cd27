// Package offline connects syncd to a mock org in the same process, with no socket.
package offline

import (
	"net/http"
	"net/http/httptest"

	"github.com/syncd-sharing/syncd/config"
)

// Transport answers every request from a mock.
type Transport struct {
	Mock http.Handler
}

// RoundTrip implements http.RoundTripper.
func (t Transport) RoundTrip(req *http.Request) (*http.Response, error) {
	served := req.Clone(req.Context())
	if served.Body == nil {
		served.Body = http.NoBody
	}
	recorder := httptest.NewRecorder()
	t.Mock.ServeHTTP(recorder, served)
	reply := recorder.Result()
	reply.Request = req
	return reply, served.Body.Close()
}

// Login is for use with a Transport, which never dials its URL.
func Login(clientID, secret string) config.Salesforce {
	return config.Salesforce{URL: "http://localhost", Auth: config.Auth{Flow: config.ClientCredentials, ClientID: clientID, ClientSecret: config.Secret(secret)}}
}
