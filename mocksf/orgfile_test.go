package mocksf_test

import (
	"encoding/binary"
	"fmt"
	"os"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/syncd-sharing/syncd/mocksf"
)

func TestBadOrgFiles(t *testing.T) {
	const user = `"User": [{"Id": "005000000000001"}]`
	const share = `{"AccountId": "001000000000001", "UserOrGroupId": "005000000000001", "AccountAccessLevel": "Read"}`
	for seed, want := range map[string]string{
		``:                               "the file is empty",
		`{"records": {`:                  "ends before its last closing brace",
		"{\n“records”: {}}":              "line 2: found a typographic quote",
		"{\n\n\"record\": {}}":           `line 3: unknown key "record"`,
		`{} {}`:                          "text follows the closing brace",
		`{"clients": {}}`:                "clients: got object, want a list",
		`{"records": {}, "records": {}}`: `the key "records" appears twice`,

		`{"objects": {"A job": {}}}`:                                                "objects.A job: want an API name",
		`{"objects": {"Job__c": {"prefix": "001"}}}`:                                `"001" belongs to another object`,
		`{"objects": {"Job__c": {"fields": {"A__c": "blob"}}}}`:                     `fields.A__c: got type "blob", want one of boolean`,
		`{"objects": {"Job__c": {"fields": {"A__c": {"kind": "date"}}}}}`:           "want a type, or an object with type",
		`{"objects": {"Job__c": {"fields": {"A__c": "reference:B__c"}}}}`:           `refers to "B__c"`,
		`{"objects": {"Job__c": {"fields": {"A__c": "formula:B__r.Id"}}}}`:          `has no relationship "B__r"`,
		`{"objects": {"A__c": {"fields": {"A__c": "masterdetail:A__c"}}}}`:          "form a loop",
		`{"objects": {"Job__c": {"reasons": ["Boss"]}}}`:                            `reasons: got "Boss"`,
		`{"objects": {"Account": {"sharing": {"internal": "Public"}}}}`:             `internal: got "Public", want one of [Private Read ReadWrite]`,
		`{"clients": [{"id": "a", "user": "005000000000001"}]}`:                     "clients[0]: no user has the Id",
		`{"permissions": {"005000000000001": ["Fly"]}, "records": {` + user + `}}`:  `got "Fly", want ModifyAllData`,
		`{"hidden": {"005000000000001": ["Case.Nope"]}, "records": {` + user + `}}`: "no such field",

		`{"records": {"Job__c": []}}`:                                     "records.Job__c: no such object",
		`{"records": {"Account": [{}, {"Nome": "a"}]}}`:                   `records.Account[1]: Account has no field "Nome"`,
		`{"records": {"Account": [{"Name": ["a"]}]}}`:                     "Name: want text",
		`{"records": {"Account": [{"Id": "001"}]}}`:                       "want 15 letters and digits",
		`{"records": {"Account": [{"Id": "005000000000001"}]}}`:           "want one that starts with 001",
		`{"records": {"Account": [{"ParentId": "001000000000009"}]}}`:     "is not the Id of any Account",
		`{"records": {"AccountShare": [{"AccountAccessLevel": "Read"}]}}`: "records.AccountShare[0]: AccountId is missing",

		`{"records": {"Account": [{"Id": "001000000000001"}, {"Id": "001000000000001AAA"}]}}`:                                 "another record has the Id",
		`{"records": {` + user + `, "Account": [{"Id": "001000000000001"}], "AccountShare": [` + share + `, ` + share + `]}}`: "AccountShare[1]: an earlier row",
	} {
		_, err := mocksf.New(mocksf.Options{Seed: []byte(seed)})
		contains(t, err, want)
	}
}

func TestBadOptions(t *testing.T) {
	for want, opts := range map[string]mocksf.Options{
		`unknown quirk "odd", want one of lower-insert-ignored`: {Quirks: []string{"odd"}},
		"not both":            {Seed: []byte("{}"), Scale: 1},
		"want more than 0":    {Scale: -1},
		"may not be negative": {PageSize: -1},
	} {
		_, err := mocksf.New(opts)
		contains(t, err, want)
	}
}

func TestUntidyOrgFiles(t *testing.T) {
	const tidy = "{\n\"records\": {\"User\": [{\"Id\": \"005000000000001\", \"LastName\": \"Zoé\", \"UserType\": \"Guest\"}]}}"
	wide, err := binary.Append(nil, binary.LittleEndian, utf16.Encode([]rune("\ufeff"+tidy)))
	must(t, err)
	for name, seed := range map[string]string{
		"BOM and CRLF": "\ufeff" + strings.ReplaceAll(tidy, "\n", "\r\n\t"),
		"UTF-16":       string(wide),
		"Windows-1252": strings.ReplaceAll(tidy, "é", "\xe9"),
		"letter case":  strings.NewReplacer("records", "Records", "User", "user", "Id", "ID", "Guest", "GUEST", `001"`, `001aaa"`).Replace(tidy),
	} {
		t.Run(name, func(t *testing.T) {
			equal(t, newFixtureWith(t, mocksf.Options{Seed: []byte(seed)}).rows("SELECT Id, Name, UserType FROM User"), []string{admin + " Zoé Guest"})
		})
	}
}

func TestOrgFileMayHoldWhatWritesRefuse(t *testing.T) {
	f := newFixtureWith(t, mocksf.Options{Seed: []byte(`{"records": {
		"User": [{"Id": "005000000000001"}, {"Id": "005000000000003", "IsActive": false}],
		"Account": [
			{"Id": "001000000000001", "ParentId": "001000000000002"}, {"Id": "001000000000002", "ParentId": "001000000000001"},
			{"Id": "001000000000004", "IsDeleted": true}],
		"AccountShare": [
			{"AccountId": "001000000000001", "UserOrGroupId": "005000000000003", "AccountAccessLevel": "Read", "RowCause": "ImplicitParent"},
			{"AccountId": "001000000000001", "UserOrGroupId": "005000000000003", "AccountAccessLevel": "Edit"}]}}`)})
	equal(t, f.rows("SELECT Parent.Parent.Id FROM Account"), []string{global, europe})
	equal(t, f.rows("SELECT RowCause, CaseAccessLevel, LastModifiedBy.Name FROM AccountShare WHERE UserOrGroupId = '"+ann+"'"), []string{"Manual None Org Owner"})
}

func TestMadeUpIdsAvoidTheFilesOwn(t *testing.T) {
	const seed = `{"records": {"User": [{"Id": "005000000000001"}], "Account": [%s]}}`
	second := newFixtureWith(t, mocksf.Options{Seed: fmt.Appendf(nil, seed, "{}, {}")}).rows("SELECT Id FROM Account")[1]
	f := newFixtureWith(t, mocksf.Options{Seed: fmt.Appendf(nil, seed, `{"Id": "`+second+`", "Name": "Old"}`)})
	added := f.insert("Account", fields{"Name": "New"})
	equal(t, f.rows("SELECT Name FROM Account WHERE Id IN ('"+second+"', '"+added+"') ORDER BY Name"), []string{"New", "Old"})
}

func TestGeneratedOrgWantsAMillionRowsPerUnit(t *testing.T) {
	f := newFixtureWith(t, mocksf.Options{Scale: 0.002})
	equal(t, len(f.rows("SELECT Id FROM User WHERE AccountId != null")), 40)
	accounts, err := f.Query("SELECT Id, ParentId FROM Account")
	must(t, err)
	grants, err := f.Query("SELECT Account__c, Contact__c, Role__c, Active__c FROM CommunityAccess__c")
	must(t, err)
	equal(t, []int{len(accounts), len(grants)}, []int{200, 200})

	parents, rows := map[string]string{}, map[string]bool{}
	for _, account := range accounts {
		parents[account["Id"]] = account["ParentId"]
	}
	for i, target := range grants {
		for above := target["Account__c"]; above != ""; above = parents[above] {
			for _, grant := range grants {
				if grant["Account__c"] == above && grant["Active__c"] == "true" {
					rows[target["Account__c"]+grant["Contact__c"]] = true
					rows[fmt.Sprint(i, grant["Contact__c"], grant["Role__c"])] = true
				}
			}
		}
	}
	equal(t, len(rows), 2000)
	equal(t, f.rows("SELECT Id FROM AccountShare WHERE RowCause = 'Manual'"), nil)
}

func TestDocsKeepInStep(t *testing.T) {
	docs, err := os.ReadFile("../docs/mock.md")
	must(t, err)
	_, sample, _ := strings.Cut(string(docs), "```json")
	sample, _, _ = strings.Cut(sample, "```")
	equal(t, newFixtureWith(t, mocksf.Options{Seed: []byte(sample)}).rows("SELECT Hiring_Manager__r.Name FROM Job__c"), []string{"Lee"})

	var rows []string
	for _, kind := range mocksf.FaultKinds() {
		rows = append(rows, "| `"+string(kind)+"` |")
	}
	for _, row := range rows {
		if !strings.Contains(string(docs), row) {
			t.Errorf("docs/mock.md lacks %s", row)
		}
	}
}

func FuzzOrgFile(f *testing.F) {
	seed, err := os.ReadFile("testdata/org.json")
	must(f, err)
	f.Add(seed)
	f.Add([]byte(`{"org": {"person_accounts": true}, "records": {"Account": [{"LastName": "a", "IsDeleted": true}]}}`))
	f.Fuzz(func(t *testing.T, seed []byte) {
		org, err := mocksf.New(mocksf.Options{Seed: seed})
		if err != nil {
			contains(t, err, "org file: ")
			return
		}
		ownerless, err := org.Query("SELECT Id FROM Account WHERE Id NOT IN (SELECT AccountId FROM AccountShare WHERE RowCause = 'Owner')")
		must(t, err)
		equal(t, ownerless, nil)
	})
}

func TestOrgFileSaysWhichStatusIsClosed(t *testing.T) {
	org, err := mocksf.New(mocksf.Options{Seed: []byte(`{"records": {"Case": [{"Status": "Solved", "IsClosed": true}, {"Status": "Closed"}, {"Status": "New"}]}}`)})
	must(t, err)
	rows, err := org.Query("SELECT Id FROM Case WHERE IsClosed = true")
	must(t, err)
	equal(t, len(rows), 2)
}
