package snapshot

import (
	"context"
	"sync"

	"github.com/syncd-sharing/syncd/internal/offline"
	"github.com/syncd-sharing/syncd/mocksf"
	"github.com/syncd-sharing/syncd/sfclient"
)

// builtIns gives the objects that the mock has before a file declares any, by name.
var builtIns = sync.OnceValues(func() (map[string]*sfclient.Object, error) { return describeMock(context.Background()) })

func describeMock(ctx context.Context) (map[string]*sfclient.Object, error) {
	mock, err := mocksf.New(mocksf.Options{Seed: []byte(`{"org": {"person_accounts": true}, "objects": {"AccountContactRelation": {}}}`)})
	if err != nil {
		return nil, err
	}
	client, err := sfclient.New(sfclient.Options{Salesforce: offline.Login(mock.AddAdmin()), Transport: offline.Transport{Mock: mock}})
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
