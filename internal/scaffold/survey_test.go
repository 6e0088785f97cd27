package scaffold

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/mocksf"
	"github.com/syncd-sharing/syncd/sfclient"
)

// linked is an object that links contacts to accounts, and n records of it that name that many pairs.
type linked struct {
	name     string
	fields   map[string]string
	n, pairs int
}

func orgOf(objects ...linked) *mocksf.Org {
	type record = map[string]string
	declared, records := map[string]any{}, map[string][]record{"Contact": {{"Id": "003000000000001"}}}
	for _, o := range objects {
		fields := map[string]string{"Contact__c": "reference:Contact", "Account__c": "reference:Account"}
		for name, kind := range o.fields {
			fields[name] = kind
		}
		declared[o.name] = map[string]any{"fields": fields}
		for len(records["Account"]) < o.pairs {
			records["Account"] = append(records["Account"], record{"Id": fmt.Sprintf("001%012d", len(records["Account"]))})
		}
		for i := range o.n {
			records[o.name] = append(records[o.name], record{"Contact__c": "003000000000001", "Account__c": records["Account"][i%o.pairs]["Id"]})
		}
	}
	return must(mocksf.New(mocksf.Options{Seed: must(json.Marshal(map[string]any{"objects": declared, "records": records}))}))
}

var withRole = map[string]string{"Role__c": "picklist:Admin,Viewer"}

func TestRecordsOutweighNames(t *testing.T) {
	result, _, err := initWith(t, orgOf(
		linked{"Account_Access__c", withRole, 0, 0},
		linked{"Crewing__c", nil, 0, 0},
		linked{"Berth__c", withRole, 30, 30},
		linked{"Portal_Access_Log__c", nil, 400, 5},
		linked{"Invoice__c", map[string]string{"Total__c": "currency"}, 400, 400},
	), Options{Choose: func(near []Candidate) (int, error) { return 0, fmt.Errorf("asked about %v", near) }})
	if err != nil {
		t.Fatal(err)
	}
	if got := result.Evidence[0]; got.Choice != "Berth__c" || !strings.HasSuffix(got.Why, "a role, 30 records") || len(result.Others) != 4 {
		t.Errorf("got %+v, ahead of %v", got, result.Others)
	}
}

func TestCloseCandidates(t *testing.T) {
	mock := orgOf(linked{"Buyer_Role__c", withRole, 12, 12}, linked{"Seller_Role__c", withRole, 15, 15}, linked{"Visit__c", nil, 0, 0})
	result, _, err := initWith(t, mock, Options{})
	if err != nil || result.From != "Buyer_Role__c" || len(result.Close) != 1 || result.Close[0].Object != "Seller_Role__c" {
		t.Fatalf("with nobody to ask: got %+v, %v", result, err)
	}
	for typed, want := range map[string]string{"2\n": "Seller_Role__c", "\n3\nyes\n buyer_role__c\r\n": "Buyer_Role__c", "": "no object was chosen"} {
		var shown strings.Builder
		result, rule, err := initWith(t, mock, Options{Choose: func(near []Candidate) (int, error) {
			return Ask(t.Context(), strings.NewReader(typed), &shown, near)
		}})
		if got := fmt.Sprint(rule.From, err); !strings.Contains(got, want) || (err == nil && len(result.Close) > 0) {
			t.Errorf("typed %q: got %s and %+v, want %s", typed, got, result, want)
		}
		if !strings.Contains(shown.String(), "2. Seller_Role__c: named like a grant") || strings.Contains(shown.String(), "Visit__c") {
			t.Errorf("the question was:\n%s", &shown)
		}
	}
}

func TestAnInterruptEndsTheQuestion(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	silent, end := io.Pipe()
	defer end.Close()
	if _, err := Ask(ctx, silent, io.Discard, make([]Candidate, 2)); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestFewCallsAmongManyObjects(t *testing.T) {
	objects := []linked{{"Zz_Berth__c", withRole, 2500, 2500}}
	for i := range 300 {
		objects = append(objects, linked{name: fmt.Sprintf("Thing%d__c", i)})
	}
	var client *sfclient.Client
	result, _, err := initWith(t, orgOf(objects...), Options{Connect: func(cfg *config.Config) (_ *sfclient.Client, err error) {
		client, err = sfclient.New(sfclient.Options{Salesforce: cfg.Salesforce})
		return client, err
	}})
	if err != nil || result.From != "Zz_Berth__c" {
		t.Fatalf("got %+v, %v", result, err)
	}
	if calls := client.Usage().Calls; calls > 24 {
		t.Errorf("init made %d calls", calls)
	}
	if !slices.ContainsFunc(result.Evidence, func(e Evidence) bool { return strings.Contains(e.Why, "set in 500 of 500 records") }) {
		t.Errorf("got %v, want a sample of 500", result.Evidence)
	}
}

func TestASlowObjectIsJudgedByItsFields(t *testing.T) {
	mock := orgOf(linked{"Berth__c", withRole, 3, 3}, linked{"Visit__c", nil, 50, 50})
	if err := mock.Inject(must(mocksf.ParseFault("query-timeout:on=query,above=40,times=-1"))); err != nil {
		t.Fatal(err)
	}
	result, _, err := initWith(t, mock, Options{})
	if err != nil || !strings.HasSuffix(result.Evidence[0].Why, "3 records") || !slices.Equal(result.Others, []string{"Visit__c"}) {
		t.Errorf("got %+v, %v", result, err)
	}
}
