package snapshot

import (
	"bytes"
	"encoding/json"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/internal/engine"
	"github.com/syncd-sharing/syncd/internal/offline"
	"github.com/syncd-sharing/syncd/internal/report"
	"github.com/syncd-sharing/syncd/mapping"
	"github.com/syncd-sharing/syncd/mocksf"
	"github.com/syncd-sharing/syncd/reconcile"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// installation is a config with its state, and the mock that it logs in to.
type installation struct {
	*testing.T
	cfg  config.Config
	mock *mocksf.Org
}

func installFrom(t *testing.T, dir string) *installation {
	return install(t, must(os.ReadFile(filepath.Join(dir, "syncd.yaml"))), must(os.ReadFile(filepath.Join(dir, "org.json"))))
}

func install(t *testing.T, rules, org []byte) *installation {
	cfg := must(config.Parse("syncd.yaml", rules, func(name string) (string, bool) {
		value, ok := map[string]string{"SF_URL": "http://localhost", "SF_CLIENT_SECRET": "example-secret"}[name]
		return value, ok
	}))
	cfg.StateDir = t.TempDir()
	return &installation{t, *cfg, must(mocksf.New(mocksf.Options{Seed: org}))}
}

func (in *installation) engine() *engine.Engine {
	return must(engine.New(&in.cfg, engine.Options{Transport: offline.Transport{Mock: in.mock}}))
}

func (in *installation) take(o Options) *Snapshot {
	in.Helper()
	s, err := Take(in.Context(), in.engine(), o)
	if err != nil {
		in.Fatal(err)
	}
	return s
}

// on gives the same rules and state, on a mock of a snapshot.
func (in *installation) on(s *Snapshot) *installation {
	cfg := in.cfg
	cfg.Salesforce = offline.Login(ClientID, ClientSecret)
	return &installation{in.T, cfg, must(mocksf.New(mocksf.Options{Seed: s.Data}))}
}

// pass gives the JSON of a pass.
func (in *installation) pass(req reconcile.Request) (result map[string]any) {
	in.Helper()
	pass, err := in.engine().Run(in.Context(), req)
	if err != nil {
		in.Fatal(err)
	}
	var text bytes.Buffer
	if err := report.JSON(&text, pass, func(string) string { return "" }); err != nil {
		in.Fatal(err)
	}
	if err := json.Unmarshal(text.Bytes(), &result); err != nil {
		in.Fatal(err)
	}
	return result
}

// plan leaves out what is no part of the answer: the calls, and the time.
func (in *installation) plan(records ...mapping.ID) map[string]any {
	in.Helper()
	plan := in.pass(reconcile.Request{DryRun: true, Only: reconcile.Filter{Records: records}})
	summary := plan["summary"].(map[string]any)
	delete(summary, "api_calls")
	delete(summary, "estimated_api_calls")
	delete(plan, "hold")
	delete(plan, "holds")
	return plan
}

// plansAlike fails unless the plan on a snapshot of the org is the org's own.
func (in *installation) plansAlike(o Options) *Snapshot {
	in.Helper()
	s := in.take(o)
	want, got := in.plan(o.Records...), in.on(s).plan(o.Records...)
	for _, plan := range []map[string]any{want, got} {
		if o.Anonymize {
			for _, skip := range plan["skipped"].([]any) {
				delete(skip.(map[string]any), "value")
			}
		}
	}
	if o.Records != nil {
		// A narrowed plan also has the skips of other records, and the grants on them that its
		// revocations wait for.
		want, got = changesOf(want), changesOf(got)
		maps.DeleteFunc(want, func(change string, record any) bool {
			return got[change] == nil && !slices.Contains(o.Records, id(record.(string)))
		})
	}
	if diff := cmp.Diff(want, got); diff != "" {
		in.Errorf("%+v: the plans differ (-org +snapshot):\n%s", o, diff)
	}
	return s
}

// changesOf gives the record of each change, whether or not it is held.
func changesOf(plan map[string]any) map[string]any {
	records := map[string]any{}
	for _, change := range append(plan["changes"].([]any), plan["held"].([]any)...) {
		records[string(must(json.Marshal(change)))] = change.(map[string]any)["record"]
	}
	return records
}

// planned gives the records whose rows a plan changes, and one source of each change.
func planned(plan map[string]any) (records, sources []mapping.ID) {
	for _, entry := range append(plan["changes"].([]any), plan["held"].([]any)...) {
		change := entry.(map[string]any)
		if object := change["object"]; object != "Group" && object != "GroupMember" {
			records = append(records, must(mapping.ParseID(change["record"].(string))))
		}
		if source, ok := change["source"].(string); ok {
			sources = append(sources, must(mapping.ParseID(source)))
		}
	}
	return records, sources
}
