package snapshot

import (
	"cmp"
	"crypto/sha256"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/syncd-sharing/syncd/mapping"
	"github.com/syncd-sharing/syncd/sfclient"
)

var (
	// nameFields are replaced beside each object's name field, and every email, phone and URL.
	nameFields = []string{
		"Username", "FirstName", "MiddleName", "LastName", "Alias", "CommunityNickname", "FederationIdentifier", "EmployeeNumber",
		"DeveloperName", "Subject", "Company", "CompanyName", "SuppliedName",
	}
	// systemGroups is the types of group whose developer names are the same in every org.
	systemGroups = []string{"Organization", "AllCustomerPortal", "PRMOrganization"}

	emailAddress = regexp.MustCompile(`[\pL\pN._%+'-]+@[\pL\pN-]+(\.[\pL\pN-]+)+`)
	listItem     = regexp.MustCompile(`[^,;\s][^,;]*[^,;\s]|[^,;\s]`)
	longID       = regexp.MustCompile(`[A-Za-z0-9]{18,}`)
	notLetters   = regexp.MustCompile(`__c$|[^A-Za-z]`)
)

// Left is a field in which an anonymized snapshot has values of the org's own.
type Left struct {
	Field string `json:"field"`
	// Values is the names that are kept because a rule depends on them. Without it, the field
	// holds no names that syncd knows of, and is left whole.
	Values []string `json:"values,omitempty"`
}

// pseudonyms replaces each name by the same text wherever it stands, so that values which were
// equal stay equal, and no others become so.
type pseudonyms struct {
	mentions
	// of is by folded name. A name that must stay is not in it.
	of    map[string]string
	taken map[string]bool
	// valueIDs gives, for the ID of each value that is replaced, that of its replacement.
	valueIDs map[string]string
}

func isName(f *sfclient.Field) bool {
	return isText(f) && (f.NameField || slices.Contains(nameFields, f.Name) || slices.Contains([]string{"email", "phone", "url", "encryptedstring"}, f.Type))
}

// eachText visits the text values of the tables, in a fixed order.
func eachText(tables []*table, visit func(t *table, id mapping.ID, f *sfclient.Field, value string)) {
	for _, t := range tables {
		for _, id := range t.ids() {
			for i, value := range t.rows[id] {
				if value != "" && isText(t.fields[i]) {
					visit(t, id, t.fields[i], value)
				}
			}
		}
	}
}

func newPseudonyms(tables []*table, m mentions) *pseudonyms {
	p := &pseudonyms{mentions: m, of: map[string]string{}, taken: map[string]bool{}, valueIDs: map[string]string{}}
	// stays is the names that Salesforce or syncd gave to groups.
	stays, tests, tested := map[string]bool{}, map[string][]comparison{}, map[[2]string]bool{}
	eachText(tables, func(t *table, id mapping.ID, f *sfclient.Field, value string) {
		p.taken[fold(value)] = true
		if t.Name == "Group" && f.Name == "DeveloperName" && t.isSpecialGroup(t.rows[id]) {
			stays[fold(value)] = true
		}
		if at := [2]string{fold(f.Name), fold(value)}; m.comparisons[at[0]] != nil && !tested[at] {
			tested[at], tests[at[1]] = true, append(tests[at[1]], m.comparisons[at[0]]...)
		}
	})
	name := func(t *table, id mapping.ID, seed, value string) {
		if key := fold(value); key != "" && p.of[key] == "" && !stays[key] && !m.exact[key] && !isID(value) {
			p.add(key, t.Name, id.String()+seed, tests[key])
		}
	}
	// A user's names come from the user, whichever other record holds them too.
	tables = slices.Clone(tables)
	slices.SortStableFunc(tables, func(a, b *table) int { return rankOf(a) - rankOf(b) })
	eachText(tables, func(t *table, id mapping.ID, f *sfclient.Field, value string) {
		if isName(f) {
			name(t, id, f.Name, value)
		}
	})
	eachText(tables, func(t *table, id mapping.ID, f *sfclient.Field, value string) {
		for i, address := range emailAddress.FindAllString(value, -1) {
			if !m.exact[fold(value)] {
				name(t, id, fmt.Sprint(f.Name, i), address)
			}
		}
	})
	for _, t := range tables {
		for _, f := range t.fields {
			for i, v := range f.PicklistValues {
				if emailAddress.FindString(v.Value) == v.Value {
					name(t, mapping.ID{}, fmt.Sprint(f.Name, i), v.Value)
				}
			}
		}
	}
	eachText(tables, p.noteValueIDs)
	return p
}

// noteValueIDs notes how the IDs of a field's values change. A managed group is named after its
// anchor's, from which the value could be guessed.
func (p *pseudonyms) noteValueIDs(t *table, _ mapping.ID, f *sfclient.Field, value string) {
	values := []string{value}
	if f.Type == "multipicklist" {
		values = strings.Split(value, ";")
	}
	for _, old := range values {
		if replaced := p.replace(t, f, old); replaced != old {
			p.valueIDs[mapping.ValueID(old).String()] = mapping.ValueID(replaced).String()
		}
	}
}

// withNewIDs replaces the IDs of values in a text.
func (p *pseudonyms) withNewIDs(text string) string {
	return longID.ReplaceAllStringFunc(text, func(id string) string { return cmp.Or(p.valueIDs[id], id) })
}

func rankOf(t *table) int { return -slices.Index([]string{"Group", "UserRole", "User"}, t.Name) }

// isSpecialGroup reports whether a group is found by a name that Salesforce or syncd gave it.
func (t *table) isSpecialGroup(row []string) bool {
	kind, name := t.value(row, "Type"), t.value(row, "DeveloperName")
	return strings.HasPrefix(name, mapping.GroupPrefix) || slices.Contains(systemGroups, kind)
}

// isID tells an Id from a name of the same length by the zeros that Ids have.
func isID(text string) bool {
	_, err := mapping.ParseID(strings.TrimSpace(text))
	return err == nil && strings.Count(text, "0") >= 3
}

// add makes up a name from the Id of a record that holds it. So it gives nothing away, and is the
// same in the next snapshot. If no made-up name meets the same comparisons, the name stays.
func (p *pseudonyms) add(key, object, seed string, tests []comparison) {
	const tries = 8
	for try := range tries {
		word := fmt.Sprintf("%.20s_%.4x", notLetters.ReplaceAllString(object, ""), sha256.Sum256(fmt.Append(nil, seed, try)))
		candidates := []string{word}
		if strings.Contains(key, "@") {
			word = strings.ToLower(word)
			candidates = []string{word + "@example.com"}
		}
		for _, test := range tests {
			candidates = append(candidates, test.around(word))
		}
		for _, candidate := range candidates {
			folded := fold(candidate)
			if !p.taken[folded] && !p.exact[folded] && !slices.ContainsFunc(tests, func(c comparison) bool { return c.holds(folded) != c.holds(key) }) {
				p.of[key], p.taken[folded] = candidate, true
				return
			}
		}
	}
}

// replace is a replacer. A text that is no name as a whole may be a list of names, or hold addresses.
func (p *pseudonyms) replace(t *table, f *sfclient.Field, value string) string {
	one := func(text string) string {
		if pseudonym := p.of[fold(text)]; pseudonym != "" {
			return pseudonym
		}
		return text
	}
	switch key := fold(value); {
	case !isText(f) || t.restricts(f) || p.exact[key]:
		return value
	case t.Name == "Group" && f.Name == "DeveloperName" && strings.HasPrefix(value, mapping.GroupPrefix):
		return p.withNewIDs(value)
	case p.of[key] != "" || isName(f):
		return one(value)
	}
	replaced := listItem.ReplaceAllStringFunc(value, func(item string) string {
		if p.of[fold(item)] != "" {
			return one(item)
		}
		return emailAddress.ReplaceAllStringFunc(item, one)
	})
	if slices.ContainsFunc(p.comparisons[fold(f.Name)], func(c comparison) bool { return c.holds(fold(replaced)) != c.holds(fold(value)) }) {
		return value
	}
	return replaced
}

// left gives the fields that still hold something of the org's, other than Ids, checkboxes and
// the picklists that Salesforce defines.
func (p *pseudonyms) left(tables []*table) (all []Left) {
	for _, t := range tables {
		for _, i := range t.inOrder() {
			f := t.fields[i]
			if f.Type == "reference" || f.Type == "boolean" || t.restricts(f) {
				continue
			}
			kept := map[string]bool{}
			for _, row := range t.rows {
				if row == nil || row[i] == "" || (t.Name == "Group" && f.Name == "DeveloperName" && t.isSpecialGroup(row)) {
					continue
				}
				if text := p.replace(t, f, row[i]); p.holdsOwn(row[i], text) {
					kept[text] = true
				}
			}
			if len(kept) == 0 && len(f.PicklistValues) == 0 {
				continue
			}
			left := Left{Field: t.Name + "." + f.Name}
			if isName(f) {
				left.Values = slices.Sorted(maps.Keys(kept))
			}
			all = append(all, left)
		}
	}
	return all
}

// holdsOwn reports whether the text that replaces a value has more than Ids and made-up names.
func (p *pseudonyms) holdsOwn(value, replaced string) bool {
	if replaced != value && p.of[fold(value)] != "" {
		return false
	}
	return slices.ContainsFunc(listItem.FindAllString(value, -1), func(item string) bool {
		return !isID(item) && (replaced == value || p.of[fold(item)] == "")
	})
}
