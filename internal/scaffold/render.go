package scaffold

import (
	"bytes"
	_ "embed" // for the template
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"text/template"

	"github.com/syncd-sharing/syncd/internal/plain"
)

// reason is one of syncd's own. An object's other reasons belong to other code,
// whose rows syncd would revoke.
const reason = "Syncd_Access__c"

const reasonXML = `<?xml version="1.0" encoding="UTF-8"?>
<SharingReason xmlns="http://soap.sforce.com/2006/04/metadata">
    <fullName>` + reason + `</fullName>
    <label>Syncd Access</label>
</SharingReason>
`

//go:embed syncd.yaml.tmpl
var configText string

// draft is all that the config's template needs.
type draft struct {
	*login
	*guess
	Others []string
}

// Condition gives the rule's where as YAML.
func (d draft) Condition() string {
	text := strings.Join(d.Where, " AND ")
	if plainCondition.MatchString(text) {
		return text
	}
	return quote(text)
}

var plainCondition = regexp.MustCompile(`^\w[\pL\w '(),=!>-]*$`)

// comment gives a sentence as comment lines of a rule.
func comment(text string) string {
	const width, start = 88, "    #"
	lines := []string{start}
	for _, word := range strings.Fields(plain.Text(text)) {
		if len(lines[len(lines)-1])+len(word) >= width {
			lines = append(lines, start+"  ")
		}
		lines[len(lines)-1] += " " + word
	}
	return strings.Join(lines, "\n")
}

var wordBreak = regexp.MustCompile(`([a-z0-9])_*([A-Z])|_+`)

// Name gives "community-access" for CommunityAccess__c.
func (d draft) Name() string {
	return strings.ToLower(wordBreak.ReplaceAllString(strings.TrimSuffix(d.From, "__c"), "$1-$2"))
}

func (d draft) config() ([]byte, error) {
	funcs := template.FuncMap{"quote": strconv.Quote, "some": some, "comment": comment, "reason": func() string { return reason }}
	t, err := template.New("config").Funcs(funcs).Parse(configText)
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	err = t.Execute(&out, d)
	return out.Bytes(), err
}

func reasonPath(dir, object string) string {
	return filepath.Join(dir, "force-app", "main", "default", "objects", object, "sharingReasons", reason+".sharingReason-meta.xml")
}
