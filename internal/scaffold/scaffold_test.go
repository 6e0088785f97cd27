package scaffold

import (
	"fmt"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/internal/engine"
	"github.com/syncd-sharing/syncd/internal/org/fit"
	"github.com/syncd-sharing/syncd/mocksf"
	"github.com/syncd-sharing/syncd/sfclient"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func lookUp(env map[string]string) func(string) (string, bool) {
	return func(name string) (string, bool) {
		value, ok := env[name]
		return value, ok
	}
}

// initOn drafts a config for an org file, and gives it once it has passed check.
func initOn(t *testing.T, seed []byte, from string) (*Result, config.Rule, error) {
	t.Helper()
	return initWith(t, must(mocksf.New(mocksf.Options{Seed: seed})), Options{From: from})
}

func initWith(t *testing.T, mock *mocksf.Org, o Options) (*Result, config.Rule, error) {
	t.Helper()
	server := httptest.NewServer(mock)
	t.Cleanup(server.Close)
	clientID, secret := mock.AddAdmin()
	getenv := lookUp(map[string]string{"SF_CLIENT_ID": clientID, secretVariable: secret})
	o.Path, o.Flags, o.Getenv = filepath.Join(t.TempDir(), "syncd.yaml"), Flags{URL: server.URL}, getenv
	if o.Connect == nil {
		o.Connect = func(cfg *config.Config) (*sfclient.Client, error) {
			return sfclient.New(sfclient.Options{Salesforce: cfg.Salesforce})
		}
	}
	result, err := Init(t.Context(), o)
	if err != nil {
		return nil, config.Rule{}, err
	}
	text := must(os.ReadFile(result.Config))
	if strings.Contains(string(text), secret) {
		t.Error("the draft holds the secret")
	}
	if got := strings.Count(string(text), "# CHECK: "); got != len(result.Warnings) {
		t.Errorf("the draft has %d of the warnings %q", got, result.Warnings)
	}
	cfg := must(config.Parse(result.Config, text, getenv))
	if findings := must(engine.New(cfg, engine.Options{})).Check(t.Context()); findings.Count(fit.Failure) > 0 {
		t.Errorf("the draft fails check: %v\n%s", findings, text)
	}
	return result, cfg.Rules[0], nil
}

func outline(r config.Rule) string {
	var grantees []string
	for _, g := range r.Grantees {
		grantees = append(grantees, fmt.Sprintf("{%s %s %s}", g.Kind, g.Field, g.Name))
	}
	text := fmt.Sprint(r.Name, " ", grantees, " ", r.Where, " ", r.Level.Map, " ", r.Valid, " ", r.Anchor.Field, " ", r.Anchor.Expand)
	for _, target := range r.Share {
		text += fmt.Sprint(", ", target.Object, " ", target.MaxLevel, " ", target.Reason.Read)
	}
	return text
}

func TestDraftForTheCommunityExample(t *testing.T) {
	result, rule, err := initOn(t, must(os.ReadFile("../../examples/community/org.json")), "")
	if err != nil {
		t.Fatal(err)
	}
	const want = "community-access [{contact Contact__c }] Active__c = true map[administrator:Edit member:Read] {Start__c End__c} Account__c descendants" +
		", Account Edit Manual, CommunityAccess__c Read Manual"
	if got := outline(rule); got != want {
		t.Errorf("\n got %s\nwant %s", got, want)
	}
	if len(result.Metadata) != 1 || !strings.Contains(string(must(os.ReadFile(result.Metadata[0]))), "<fullName>Syncd_Access__c</fullName>") {
		t.Errorf("got the metadata %v, want one sharing reason", result.Metadata)
	}
}

const projects = `{"objects": {
  "Project__c": {"reasons": ["Apex__c", "Syncd_Access__c"], "fields": {"Account__c": "reference:Account", "Sponsor__c": "reference:User", "End__c": "date"}},
  "Project_Member__c": {"fields": {"Account__c": "reference:Account", "Project__c": "masterdetail:Project__c", "User__c": "reference:User", "Inactive__c": "boolean",
    "Role__c": {"type": "multipicklist", "values": ["Lead", "Read-only admin", "Former owner", "Chef: \"${HOME}\" # {x}", "L’invité", "null"]}}},
  "Note__c": {"fields": {"Text__c": "string"}}
}}`

func TestDraftForOtherShapes(t *testing.T) {
	for from, want := range map[string]string{
		"": `project-member [{user User__c }] Inactive__c = false map[chef: "${home}" # {x}:None former owner:None lead:Edit l’invité:None null:None read-only admin:Read]` +
			" { } Project__c none, Project__c Edit Syncd_Access__c",
		"project__c": "project [{user Sponsor__c }]  map[] { } Id none, Project__c Edit Syncd_Access__c",
		"Note__c":    "--from: Note__c needs a lookup to a contact or a user, and must take share rows or look up to an object that does",
		"Project":    `--from: the org has no object Project that this user can read; did you mean "Project__c"?`,
	} {
		result, rule, err := initOn(t, []byte(projects), from)
		got := fmt.Sprint(err)
		if err == nil {
			got = outline(rule) + strings.Join(result.Metadata, "")
		}
		if got != want {
			t.Errorf("from %q:\n got %s\nwant %s", from, got, want)
		}
	}
	if _, _, err := initOn(t, []byte("{}"), ""); err == nil || !strings.Contains(err.Error(), "no custom object") {
		t.Errorf("an org with no access object: got %v", err)
	}
}

func TestLoginIsCopiedWithoutItsSecrets(t *testing.T) {
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "token.txt"), []byte("hunter2"), 0o600); err != nil {
		t.Fatal(err)
	}
	getenv := lookUp(map[string]string{"MINE": "hunter2", "PART": "ter2"})
	for auth, want := range map[string]string{
		`{client_id: app, client_secret: hunter2}`:                             `[[flow client_credentials] [client_id "app"] [client_secret "${SF_CLIENT_SECRET}"]] [SF_CLIENT_SECRET]`,
		`{client_id: app, client_secret: "hun${PART}"}`:                        `[[flow client_credentials] [client_id "app"] [client_secret "${SF_CLIENT_SECRET}"]] [SF_CLIENT_SECRET]`,
		`{flow: password, username: u, password: "${MINE}"}`:                   `[[flow password] [username "u"] [password "${MINE}"]] []`,
		`{flow: refresh_token, client_id: app, refresh_token_file: token.txt}`: `[[flow refresh_token] [client_id "app"] [refresh_token_file token.txt]] []`,
		`{flow: sf_cli, alias: dev}`:                                           `[[flow sf_cli] [alias "dev"]] []`,
	} {
		l := must(readLogin("", filepath.Join(dir, "syncd.yaml"), "salesforce: {url: acme.my.salesforce.com, auth: "+auth+"}", getenv))
		if got := fmt.Sprint(l.Auth, l.unset); got != want {
			t.Errorf("%s:\n got %s\nwant %s", auth, got, want)
		}
	}
}
