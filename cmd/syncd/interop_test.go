//go:build interop

package main

import (
	"bytes"
	"encoding/json"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/examples"
	"github.com/syncd-sharing/syncd/internal/engine"
	"github.com/syncd-sharing/syncd/mocksf"
	"github.com/syncd-sharing/syncd/reconcile"
)

// touringUser is a grantee that every org of the tour has.
const touringUser = "005000000000011"

// queryKinds is what the gathered queries must include, so that a part of the
// tour cannot stop sending its queries unnoticed.
var queryKinds = map[string]string{
	"the user's permissions":    `FROM UserPermissionAccess`,
	"object permissions":        `FROM ObjectPermissions WHERE .* AND ParentId IN \(SELECT`,
	"org defaults":              `FROM EntityDefinition`,
	"a namespaced share object": `FROM ns__Plan__Share`,
	"roles":                     `FROM UserRole`,
	"a user by name":            `FROM User WHERE Username = .* LIMIT`,
	"managed members":           `FROM GroupMember WHERE .*LIKE 'syncd\\_%'`,
	"groups after a lost reply": `FROM Group WHERE .*DeveloperName IN`,
	"the rows of unused groups": `FROM AccountShare WHERE .*UserOrGroupId IN \('00G`,
	"system rows":               `RowCause IN \('ImplicitParent'`,
	"people's recent rows":      `LastModifiedDate >= \d`,
	"a poll's probe":            `SystemModstamp >= \d`,
	"a poll's reread":           `WHERE Active__c = true AND Id IN \(`,
	"a range of Ids":            `Id < '`,
	"a sample of roles":         `SELECT .*Role__c.* FROM CommunityAccess__c .*LIMIT 500`,
	"Salesforce's verdict":      `FROM UserRecordAccess`,
}

// queryLog gathers the SOQL that mock orgs are sent.
type queryLog struct {
	mu      sync.Mutex
	queries map[string]bool
}

func (l *queryLog) observe(call mocksf.Call) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, query := range call.Queries {
		l.queries[query] = true
	}
}

// TestInteropQueries has a SOQL parser that is not the mock's read every query.
func TestInteropQueries(t *testing.T) {
	interop := filepath.Join("..", "..", "interop")
	if _, err := os.Stat(filepath.Join(interop, "node_modules")); err != nil {
		t.Fatal(`run "npm ci" in interop first`)
	}
	log := &queryLog{queries: map[string]bool{}}
	for _, dir := range recipeDirs(t) {
		t.Run(filepath.Base(dir), func(t *testing.T) {
			tour(t, recipeFile(t, dir, defaultConfig), recipeFile(t, dir, "org.json"), log)
		})
	}
	for _, name := range []string{"rules-grantees", "rules-targets", "rules-groups"} {
		t.Run(name, func(t *testing.T) {
			files := scriptFiles(t, name)
			tour(t, strings.ReplaceAll(files[defaultConfig], "via: direct", "via: group"), files["org.json"], log)
		})
	}
	communityOrg, community := examples.Community()
	t.Run("init", func(t *testing.T) {
		// Where the picklist lists no values, init samples the roles that records hold.
		seed := bytes.Replace(communityOrg, []byte(`{"type": "picklist", "values": ["Administrator", "Member"]}`), []byte(`"picklist"`), 1)
		install(t, string(community), mocksf.Options{Seed: seed, Observe: log.observe}).syncd("init")
	})
	t.Run("generated", func(t *testing.T) {
		in := install(t, string(community), mocksf.Options{Scale: 0.05, Observe: log.observe})
		// Only a table that an earlier pass has filled is read in ranges.
		in.reconcile()
		in.syncd("plan", "--check")
	})

	queries := slices.Sorted(maps.Keys(log.queries))
	for kind, pattern := range queryKinds {
		if !slices.ContainsFunc(queries, regexp.MustCompile(pattern).MatchString) {
			t.Errorf("no query for %s: want a match for %s", kind, pattern)
		}
	}
	input, err := json.Marshal(queries)
	if err != nil {
		t.Fatal(err)
	}
	parser := exec.CommandContext(t.Context(), "node", "check-soql.mjs")
	parser.Dir, parser.Stdin = interop, bytes.NewReader(input)
	output, err := parser.CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	t.Logf("%s", output)
}

func scriptFiles(t *testing.T, name string) map[string]string {
	t.Helper()
	archive, err := txtar.ParseFile(filepath.Join("testdata", name+".txtar"))
	if err != nil {
		t.Fatal(err)
	}
	files := map[string]string{}
	for _, file := range archive.Files {
		files[file.Name] = string(file.Data)
	}
	return files
}

// tour takes an org through every command that sends queries, from the first
// grant to the last revocation.
func tour(t *testing.T, rules, seed string, log *queryLog) {
	in := install(t, "poll: 30s\n"+rules, mocksf.Options{Seed: []byte(seed), Observe: log.observe})
	in.syncd("check")
	in.syncd("adopt", "--apply")
	var plan struct {
		Changes []struct{ Object, Record string }
	}
	if err := json.Unmarshal(in.syncd("plan", "--json"), &plan); err != nil {
		t.Fatal(err)
	}

	// A write whose reply is lost is settled by reading.
	in.must(in.org.Inject(mocksf.Fault{Kind: mocksf.FaultLostReply}))
	in.syncd("reconcile")
	in.syncd("verify", "--all")
	in.syncd("history")
	in.syncd("adopt", "--modified-by", "005000000000001")

	users, err := in.org.Query("SELECT Username FROM User WHERE Id = '" + touringUser + "'")
	in.must(err)
	user := users[0]["Username"]
	in.syncd("plan", "--user", user)
	in.syncd("who", "--user", user)
	asked := map[string]bool{"Group": true, "GroupMember": true}
	for _, c := range plan.Changes {
		if !asked[c.Object] {
			asked[c.Object] = true
			in.syncd("who", "--record", c.Record)
			in.syncd("explain", "--user", user, "--record", c.Record)
		}
	}

	cfg, err := config.Load(in.config)
	in.must(err)
	daemon, err := engine.New(cfg, engine.Options{Daemon: true})
	in.must(err)
	_, err = daemon.Run(t.Context(), reconcile.Request{})
	in.must(err)
	in.changeEverything(cfg)
	pass, err := daemon.Run(t.Context(), reconcile.Request{Poll: true})
	if in.must(err); !pass.Poll {
		t.Error("the pass after the changes was not a poll")
	}

	settings, _, _ := strings.Cut(recipeFile(t, filepath.Dir(in.config), defaultConfig), "\nrules:")
	in.must(os.WriteFile(in.config, []byte(settings+"\nrules: []\n"), 0o600))
	if in.reconcile().Delete == 0 {
		t.Error("with no rules, nothing was revoked")
	}
}

// changeEverything stamps every account and source record, and deactivates a
// user, so that a poll has records and rows to read again.
func (in *installation) changeEverything(cfg *config.Config) {
	in.org.AddAdmin()
	newest, err := in.org.Query("SELECT Id FROM User ORDER BY CreatedDate DESC LIMIT 1")
	in.must(err)
	admin := newest[0]["Id"]
	in.must(in.org.Update(admin, touringUser, map[string]any{"IsActive": false}))
	objects := []string{"Account"}
	for _, rule := range cfg.Rules {
		// Salesforce lets nobody update these.
		if !strings.HasSuffix(rule.From, "Share") && rule.From != "ObjectTerritory2Association" {
			objects = append(objects, rule.From)
		}
	}
	for _, object := range slices.Compact(objects) {
		records, err := in.org.Query("SELECT Id FROM " + object)
		in.must(err)
		for _, record := range records {
			in.must(in.org.Update(admin, record["Id"], nil))
		}
	}
}

func (in *installation) must(err error) {
	in.t.Helper()
	if err != nil {
		in.t.Fatal(err)
	}
}
