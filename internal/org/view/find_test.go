package view

import "testing"

func TestParseRecord(t *testing.T) {
	const host = "https://acme.lightning.force.com"
	for text, want := range map[string]string{
		"001B000001Lp1G2\n": "001B000001Lp1G2IAJ",
		host + "/lightning/r/Account/001B000001Lp1G2IAJ/view":                                  "001B000001Lp1G2IAJ",
		host + "/lightning/r/ServiceContract/810B000001Lp1G2IAJ/related/Cases/view?x=1":        "810B000001Lp1G2IAJ",
		host + "/one/one.app#/sObject/001B000001Lp1G2IAJ/view":                                 "001B000001Lp1G2IAJ",
		host + "/lightning/setup/ManageUsers/page?address=%2F005B0000008UC2P%3Fnoredirect%3D1": "005B0000008UC2PIAW",
		host + "/lightning/o/ServiceContract/list":                                             "",
		"Europe": "",
		"":       "",
	} {
		if id, err := ParseRecord(text); id.String() != want || (err == nil) != (want != "") {
			t.Errorf("ParseRecord(%q) = %v, %v; want %q", text, id, err, want)
		}
	}
}
