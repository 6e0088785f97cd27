package fit_test

import (
	"encoding/json"
	"fmt"
	"slices"
	"testing"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/internal/engine"
	"github.com/syncd-sharing/syncd/internal/offline"
	"github.com/syncd-sharing/syncd/internal/report"
	"github.com/syncd-sharing/syncd/mocksf"
	"github.com/syncd-sharing/syncd/reconcile"
)

// settle makes two passes, of which the second must write nothing. It gives the records whose
// rows the first wrote.
func settle(t *testing.T, rule, records string) (written []string) {
	t.Helper()
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	cfg, err := config.Parse("syncd.yaml", []byte("salesforce: {url: 'http://localhost', auth: {client_id: syncd, client_secret: x}}\nrules: ["+rule+"]"), nil)
	check(err)
	cfg.StateDir = t.TempDir()
	mock, err := mocksf.New(mocksf.Options{Seed: fmt.Appendf(nil, `{
		"clients": [{"id": "syncd", "secret": "x", "user": "005000000000001"}], "permissions": {"005000000000001": ["ModifyAllData", "ManageUsers"]},
		"records": {"User": [{"Id": "005000000000001"}, {"Id": "005000000000002"}], %s}}`, records)})
	check(err)
	for i := range 2 {
		e, err := engine.New(cfg, engine.Options{Transport: offline.Transport{Mock: mock}})
		check(err)
		pass, err := e.Run(t.Context(), reconcile.Request{})
		check(err)
		for _, status := range []reconcile.Status{reconcile.Done, reconcile.Held, reconcile.Failed} {
			for entry := range report.Entries(pass, status) {
				if i > 0 || status != reconcile.Done {
					text, _ := json.Marshal(entry)
					t.Errorf("pass %d has the change %s", i+1, text)
				}
				written = append(written, fmt.Sprintf("%.15s", entry.Record))
			}
		}
	}
	slices.Sort(written)
	return written
}

func TestRulesSettle(t *testing.T) {
	const territories = `
		"Territory2Model": [{"Id": "0MA000000000001", "DeveloperName": "Now", "State": "Active"}, {"Id": "0MA000000000002", "DeveloperName": "Next", "State": "Planning"}],
		"Territory2": [
			{"Id": "0MI000000000001", "Name": "West", "DeveloperName": "West", "Territory2ModelId": "0MA000000000001"},
			{"Id": "0MI000000000002", "Name": "West", "DeveloperName": "West", "Territory2ModelId": "0MA000000000002"},
			{"Id": "0MI000000000003", "Name": "East", "DeveloperName": "East", "Territory2ModelId": "0MA000000000002"}],
		"Account": [{"Id": "001000000000001", "Name": "West"}, {"Id": "001000000000002", "Name": "East", "ParentId": "001000000000001"}]`
	for _, c := range []struct{ name, rule, records, want string }{{
		name:    "a territory's name counts only in the active model",
		rule:    `{name: r, from: Account, grantee: {territory: Name}, level: Read, share: [{object: Account}]}`,
		records: territories,
		want:    "[001000000000001]",
	}, {
		name: "a lookup to several objects expands in the one that it is matched with",
		rule: `{name: r, from: ObjectTerritory2Association, grantee: {territory: Territory2Id}, level: Edit, anchor: {field: ObjectId, expand: descendants}, share: [{object: Account}]}`,
		records: territories + `, "Lead": [{"Id": "00Q000000000001"}], "ObjectTerritory2Association": [
			{"ObjectId": "001000000000001", "Territory2Id": "0MI000000000001"}, {"ObjectId": "00Q000000000001", "Territory2Id": "0MI000000000001"}]`,
		want: "[001000000000001 001000000000002]",
	}, {
		name: "a row does not take the place of its own source",
		rule: `{name: r, from: AccountShare, grantee: {user_or_group: UserOrGroupId}, level: Read, anchor: {field: AccountId, expand: descendants}, share: [{object: Account}]}`,
		records: `"Account": [{"Id": "001000000000001", "OwnerId": "005000000000001"}, {"Id": "001000000000002", "OwnerId": "005000000000001", "ParentId": "001000000000001"}],
			"Case": [{"AccountId": "001000000000001", "OwnerId": "005000000000002"}]`,
		want: "[]",
	}} {
		t.Run(c.name, func(t *testing.T) {
			if got := fmt.Sprint(settle(t, c.rule, c.records)); got != c.want {
				t.Errorf("got rows on %s, want %s", got, c.want)
			}
		})
	}
}
