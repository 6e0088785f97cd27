package snapshot

import (
	"context"
	"net/http"
	"net/http/httptest"
	"sync"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/mocksf"
	"github.com/syncd-sharing/syncd/sfclient"
)

// inProcess answers requests from a mock, with no socket.
type inProcess struct {
	mock *mocksf.Org
}

func (t inProcess) RoundTrip(req *http.Request) (*http.Response, error) {
	served := req.Clone(req.Context())
	if served.Body == nil {
		served.Body = http.NoBody
	}
	recorder := httptest.NewRecorder()
	t.mock.ServeHTTP(recorder, served)
	reply := recorder.Result()
	reply.Request = req
	return reply, served.Body.Close()
}

// login is for use with inProcess, which never dials its URL.
func login(clientID, secret string) config.Salesforce {
	return config.Salesforce{URL: "http://localhost", Auth: config.Auth{Flow: config.ClientCredentials, ClientID: clientID, ClientSecret: config.Secret(secret)}}
}

// builtIns gives the objects that the mock has before a file declares any, by name.
var builtIns = sync.OnceValues(func() (map[string]*sfclient.Object, error) { return describeMock(context.Background()) })

func describeMock(ctx context.Context) (map[string]*sfclient.Object, error) {
	mock, err := mocksf.New(mocksf.Options{Seed: []byte(`{"org": {"person_accounts": true}, "objects": {"AccountContactRelation": {}}}`)})
	if err != nil {
		return nil, err
	}
	client, err := sfclient.New(sfclient.Options{Salesforce: login(mock.AddAdmin()), Transport: inProcess{mock}})
	if err != nil {
		return nil, err
	}
	listed, err := client.Objects(ctx)
	if err != nil {
		return nil, err
	}
	names := make([]string, len(listed))
	for i, object := range listed {
		names[i] = object.Name
	}
	objects, err := client.DescribeAll(ctx, names...)
	byName := map[string]*sfclient.Object{}
	for i, object := range objects {
		byName[names[i]] = object
	}
	return byName, err
}
