package ruletest

import (
	"context"
	"net/http"
	"net/http/httptest"
	"time"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/internal/engine"
	"github.com/syncd-sharing/syncd/internal/snapshot"
	"github.com/syncd-sharing/syncd/mapping"
	"github.com/syncd-sharing/syncd/mocksf"
)

// sandbox gives an engine for the rules of cfg that can reach only the mock and
// stateDir. On a snapshot it runs as syncd's own user, and takes the Manual rows that this
// user wrote for its own. Otherwise they and the managed groups would outlast their rules.
func sandbox(ctx context.Context, cfg config.Config, mock *mocksf.Org, stateDir string, now func() time.Time) (*engine.Engine, error) {
	e, err := engineOn(cfg, mock, stateDir, now, snapshot.ClientID, snapshot.ClientSecret)
	if err != nil {
		return nil, err
	}
	identity, err := e.Client.Login(ctx)
	if err != nil {
		// The file is no snapshot.
		clientID, secret := mock.AddAdmin()
		return engineOn(cfg, mock, stateDir, now, clientID, secret)
	}
	self, err := mapping.ParseID(identity.UserID)
	if err == nil {
		_, err = e.Adopt(ctx, self, false)
	}
	return e, err
}

func engineOn(cfg config.Config, mock *mocksf.Org, stateDir string, now func() time.Time, clientID, secret string) (*engine.Engine, error) {
	cfg.StateDir = stateDir
	cfg.Salesforce = config.Salesforce{
		URL:  "http://localhost",
		Auth: config.Auth{Flow: config.ClientCredentials, ClientID: clientID, ClientSecret: config.Secret(secret)},
	}
	// A test is about where the rules lead, so nothing may hold the pass back.
	cfg.Safety = config.Safety{MaxRevokePercent: 100, MaxRevokes: -1}
	cfg.Limits.Write = config.WriteREST
	return engine.New(&cfg, engine.Options{UseReserve: true, Now: now, Transport: inProcess{mock}})
}

// inProcess answers requests from a handler, with no socket.
type inProcess struct {
	handler http.Handler
}

func (t inProcess) RoundTrip(req *http.Request) (*http.Response, error) {
	served := req.Clone(req.Context())
	if served.Body == nil {
		served.Body = http.NoBody
	}
	recorder := httptest.NewRecorder()
	t.handler.ServeHTTP(recorder, served)
	reply := recorder.Result()
	reply.Request = req
	return reply, served.Body.Close()
}
