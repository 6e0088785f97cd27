package scaffold

import (
	"fmt"
	"strings"
	"testing"

	"github.com/syncd-sharing/syncd/config"
)

// brief gives the parts of a rule that are guessed from the source's fields.
func brief(r config.Rule) string {
	var grantees []string
	for _, g := range r.Grantees {
		grantees = append(grantees, string(g.Kind)+":"+g.Field)
	}
	level := r.Level.Fixed.String()
	if r.Level.Field != "" {
		level = r.Level.Field + strings.TrimPrefix(fmt.Sprint(r.Level.Map), "map")
	}
	return strings.Join([]string{r.From, strings.Join(grantees, ","), r.Anchor.Field, level, r.Where, r.Valid.From + ".." + r.Valid.Until}, " | ")
}

// warnsOf fails unless the warnings hold the texts, one each.
func warnsOf(t *testing.T, result *Result, texts ...string) {
	t.Helper()
	if len(result.Warnings) != len(texts) {
		t.Fatalf("got the warnings %q, want %q", result.Warnings, texts)
	}
	for i, text := range texts {
		if !strings.Contains(result.Warnings[i], text) {
			t.Errorf("got the warning %q, want %q in it", result.Warnings[i], text)
		}
	}
}

func TestFieldsAreFound(t *testing.T) {
	const link = `"P__c": "reference:Contact", "A__c": "reference:Account", `
	for _, c := range []struct {
		name, object, fields, records, want string
		warnings                            []string
	}{{
		name: "German", object: "Filialzuordnung__c",
		fields: `"Ansprechpartner__c": "reference:Contact", "Filiale__c": "reference:Account", "Genehmigt_von__c": "reference:User",
			"Funktion__c": "picklist:Filialleiterin,Leser", "Zustand__c": "picklist:Beantragt,Aktiv,Gekündigt", "Gueltig_ab__c": "date", "Gueltig_bis__c": "date"`,
		want: "contact:Ansprechpartner__c | Filiale__c | Funktion__c[filialleiterin:Edit leser:Read] | Zustand__c = 'Aktiv' | Gueltig_ab__c..Gueltig_bis__c",
	}, {
		name: "French, with a namespace", object: "acme__Mandat__c",
		fields: `"acme__Titulaire__c": "reference:User", "acme__Agence__c": "reference:Account", "acme__Qualite__c": "picklist:Gérant,Lecteur",
			"acme__Revoque__c": "boolean", "acme__DateDebut__c": "date", "acme__DateFin__c": "datetime"`,
		want: "user:acme__Titulaire__c | acme__Agence__c | acme__Qualite__c[gérant:Edit lecteur:Read] | acme__Revoque__c = false | acme__DateDebut__c..acme__DateFin__c",
	}, {
		name: "Spanish", object: "Socio__c",
		fields: link + `"Estado__c": "picklist:Activo,Inactivo,De baja", "Fecha_Alta__c": "date", "Fecha_Baja__c": "date"`,
		want:   "contact:P__c | A__c | Read | Estado__c = 'Activo' | Fecha_Alta__c..Fecha_Baja__c",
	}, {
		name: "Japanese values", object: "Tantou__c",
		fields: link + `"Kubun__c": "picklist:管理者,閲覧のみ", "Joutai__c": "picklist:有効,無効"`,
		want:   "contact:P__c | A__c | Kubun__c[管理者:Edit 閲覧のみ:Read] | Joutai__c = '有効' | ..",
	}, {
		name: "unknown words, and dates told by the records", object: "Jasenyys__c",
		fields: link + `"Tila__c": "picklist:Voimassa,Päättynyt", "Alku__c": "date", "Loppu__c": "date"`,
		records: `{"P__c": "003000000000001", "A__c": "001000000000001", "Alku__c": "2024-01-01", "Loppu__c": "2024-06-01"},
			{"P__c": "003000000000001", "A__c": "001000000000001", "Alku__c": "2025-01-01", "Loppu__c": "2025-01-01"},
			{"P__c": "003000000000001", "A__c": "001000000000001", "Alku__c": "2026-01-01"}`,
		want:     "contact:P__c | A__c | Read |  | Alku__c..Loppu__c",
		warnings: []string{"by their values alone", "does not read Tila__c (Voimassa, Päättynyt)"},
	}, {
		name: "checkboxes of both senses", object: "Pass__c",
		fields:   link + `"InActive__c": "boolean", "Not_Suspended__c": "boolean", "Revoked__c": "boolean", "Email_Enabled__c": "boolean", "Is_Admin__c": "boolean"`,
		want:     "contact:P__c | A__c | Is_Admin__c[false:Read true:Edit] | InActive__c = false AND Not_Suspended__c = true AND Revoked__c = false | ..",
		warnings: []string{"does not read Email_Enabled__c."},
	}, {
		name: "values that are taken back or qualified", object: "Pass__c",
		fields:   link + `"Status__c": "picklist:Active,Formerly Active,Was Active,Active - Lapsing", "Access__c": "picklist:Edit,Deny Edit,Cannot View"`,
		want:     "contact:P__c | A__c | Access__c[cannot view:None deny edit:None edit:Edit] | Status__c IN ('Active', 'Active - Lapsing') | ..",
		warnings: []string{"Deny Edit, Cannot View", "say more than that: Active - Lapsing."},
	}, {
		name: "picklists of yes and no", object: "Pass__c",
		fields: link + `"Active__c": "picklist:No,Yes", "Gesperrt__c": "picklist:Ja,Nein", "Separation_Date__c": "date"`,
		want:   "contact:P__c | A__c | Read | Active__c = 'Yes' AND Gesperrt__c != 'Ja' | ..Separation_Date__c",
	}, {
		name: "values that only look active", object: "Seat__c",
		fields:   link + `"Phase__c": {"type": "picklist", "values": ["Approved", "Active", "Active: it's \"${HOME}\" #1", "Not active", "Terminated without cause", "Active, pending exit"]}`,
		want:     `contact:P__c | A__c | Read | Phase__c IN ('Active', 'Active: it\'s \"${HOME}\" #1') | ..`,
		warnings: []string{"say more than that: Active: it's"},
	}, {
		name: "a status with no active value", object: "Seat__c",
		fields:   link + `"Status__c": "picklist:Invited,Serving,Resigned"`,
		want:     "contact:P__c | A__c | Read | Status__c = 'Serving' | ..",
		warnings: []string{"takes these to be in force: Serving"},
	}, {
		name: "a status and a role held as text", object: "Seat__c",
		fields: link + `"Status__c": "string", "Role__c": "string"`,
		records: `{"P__c": "003000000000001", "A__c": "001000000000001", "Status__c": "Current", "Role__c": "Editor"},
			{"P__c": "003000000000001", "A__c": "001000000000001", "Status__c": "Left", "Role__c": "Cook"}`,
		want:     "contact:P__c | A__c | Role__c[cook:None editor:Edit] | Status__c = 'Current' | ..",
		warnings: []string{"give nothing until you set them in level.map: Cook."},
	}, {
		name: "two end dates", object: "Seat__c",
		fields:   link + `"Badge_Expiry__c": "date", "Effective_To__c": "date", "Effective_From__c": "date", "Revoked_On__c": "date"`,
		want:     "contact:P__c | A__c | Read | (Revoked_On__c = null OR Revoked_On__c > TODAY) | Effective_From__c..Effective_To__c",
		warnings: []string{"does not read Badge_Expiry__c."},
	}, {
		name: "nothing ends it", object: "Link__c",
		fields:   link + `"Joined__c": "date"`,
		want:     "contact:P__c | A__c | Read |  | Joined__c..",
		warnings: []string{"covers ended roles too"},
	}, {
		name: "the lookups that are filled", object: "Seat__c",
		fields:   `"Account__c": "reference:Account", "Contact__c": "reference:Contact", "Depot__c": "reference:Account", "Driver__c": "reference:Contact", "Active__c": "boolean"`,
		records:  `{"Driver__c": "003000000000001", "Depot__c": "001000000000001"}`,
		want:     "contact:Driver__c | Depot__c | Read | Active__c = true | ..",
		warnings: []string{"No record that was read has Active__c = true"},
	}, {
		name: "a contact as the anchor", object: "Care_Team__c",
		fields: `"Nurse__c": "reference:User", "Patient__c": "reference:Contact", "Until__c": "date"`,
		want:   "user:Nurse__c | Patient__c | Read |  | ..Until__c",
	}} {
		t.Run(c.name, func(t *testing.T) {
			seed := fmt.Sprintf(`{"objects": {%q: {"fields": {%s}}}, "records": {%[1]q: [%[3]s],
				"Account": [{"Id": "001000000000001"}], "Contact": [{"Id": "003000000000001"}]}}`, c.object, c.fields, c.records)
			result, rule, err := initOn(t, []byte(seed), "")
			if err != nil {
				t.Fatal(err)
			}
			if got, want := brief(rule), c.object+" | "+c.want; got != want {
				t.Errorf("\n got %s\nwant %s", got, want)
			}
			warnsOf(t, result, c.warnings...)
		})
	}
}
