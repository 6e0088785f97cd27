package scaffold

import (
	"fmt"
	"slices"
	"strings"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/internal/org/query"
	"github.com/syncd-sharing/syncd/sfclient"
)

// ending is the fields that say whether a grant is in force.
type ending struct {
	filters    []filter
	start, end *sfclient.Field
	// byRecords is set if the dates were told by their values, not by their names.
	byRecords bool
}

// filter is a condition that the grants in force meet.
type filter struct {
	field          *sfclient.Field
	condition, why string
	// passing is the values that meet it, or nil if they cannot be listed.
	passing []string
	// doubt, if set, is a warning.
	doubt string
}

func (e ending) checkboxesOnly() ending {
	return ending{filters: slices.DeleteFunc(slices.Clone(e.filters), func(f filter) bool { return f.field.Type != "boolean" })}
}

func (e ending) uses(f *sfclient.Field) bool {
	return f == e.start || f == e.end || slices.ContainsFunc(e.filters, func(used filter) bool { return used.field == f })
}

func (c *candidate) ending() (e ending) {
	for _, f := range fieldsOf(c.Object, "boolean", "picklist") {
		e.filters = append(e.filters, c.checkboxFilter(f)...)
	}
	for _, f := range choices(c.Object) {
		if c.isStatus(f) && !e.uses(f) {
			e.filters = append(e.filters, c.statusFilter(f)...)
		}
	}
	c.addDates(&e)
	return e
}

// aboutItself reports whether a name is about the grant, as Is_Active__c is and
// Email_Enabled__c is not.
func (c *candidate) aboutItself(p phrase) bool {
	return p.only(nameOf(c.Name), liveWords, approvedWords, endedWords, waitingWords, notWords, startWords, endWords, statusWords, fillerWords, grantWords, personWords)
}

// checkboxFilter also takes a picklist of Yes and No.
func (c *candidate) checkboxFilter(f *sfclient.Field) []filter {
	p := called(f, liveWords, approvedWords, endedWords, waitingWords)
	if p == nil || !f.Filterable || !c.aboutItself(p) {
		return nil
	}
	inverted := (p.has(endedWords) || p.has(waitingWords)) != p.has(notWords)
	if f.Type == "picklist" {
		return answerFilter(f, inverted)
	}
	value, why := "true", "a checkbox that is set while a grant is in force"
	if inverted {
		value, why = "false", "a checkbox that is set when a grant is not in force"
	}
	return []filter{{field: f, condition: f.Name + " = " + value, why: why, passing: []string{value}}}
}

func answerFilter(f *sfclient.Field, inverted bool) []filter {
	values := textsOf(f.PicklistValues)
	yes := slices.IndexFunc(values, func(text string) bool { return phraseOf(text).has(yesWords) })
	if len(values) != 2 || yes < 0 || !phraseOf(values[1-yes]).has(noWords) {
		return nil
	}
	if inverted {
		return []filter{{field: f, condition: f.Name + " != " + sfclient.Quote(values[yes]), why: "a picklist that says when a grant is not in force"}}
	}
	return []filter{{field: f, condition: f.Name + " = " + sfclient.Quote(values[yes]), why: "a picklist that says whether a grant is in force", passing: values[yes : yes+1]}}
}

func (c *candidate) byState(f *sfclient.Field) map[state][]string {
	values := map[state][]string{}
	for _, v := range c.values(f) {
		s := meaning(v).state()
		values[s] = append(values[s], v.Value)
	}
	return values
}

// isStatus goes by a field's name or, failing that, by its values.
func (c *candidate) isStatus(f *sfclient.Field) bool {
	values := c.byState(f)
	switch {
	case called(f, statusWords) != nil:
		return true
	case called(f, roleWords) != nil:
		return false
	}
	return values[notInForce] != nil && (values[live] != nil || values[approved] != nil)
}

// statusFilter names the values that pass, so that one which is added later gives nothing.
func (c *candidate) statusFilter(f *sfclient.Field) []filter {
	values := c.byState(f)
	found := filter{field: f, passing: values[live]}
	if found.passing == nil {
		found.passing = values[approved]
	}
	name := called(f, statusWords)
	switch {
	case f.Type == "multipicklist" || !f.Filterable:
		return nil
	case found.passing != nil && (values[live] != nil || c.aboutItself(name)):
		// A word that is not known may say that the grant is over, as in "Active - Lapsing".
		qualified := slices.DeleteFunc(slices.Clone(found.passing), func(text string) bool {
			p := phraseOf(text)
			return p.state() == unknown || c.aboutItself(p)
		})
		if len(qualified) > 0 {
			found.doubt = fmt.Sprintf("The rule takes these values of %s to be in force, though they say more than that: %s. Remove any that is not.", f.Name, some(qualified))
		}
	case values[notInForce] != nil && values[unknown] != nil && c.aboutItself(name):
		found.passing = values[unknown]
		found.doubt = fmt.Sprintf("No value of %s reads like \"active\", so the rule takes these to be in force: %s. Remove any that is not.", f.Name, some(found.passing))
	default:
		return nil
	}
	found.condition, found.why = strings.ReplaceAll(query.OneOf(f.Name, found.passing), "','", "', '"), "a status"
	if len(found.passing) == 1 {
		found.condition = f.Name + " = " + sfclient.Quote(found.passing[0])
	}
	if out := slices.DeleteFunc(textsOf(c.values(f)), func(text string) bool { return slices.Contains(found.passing, text) }); len(out) > 0 {
		found.why += " that leaves out " + some(out)
	}
	return []filter{found}
}

func (c *candidate) addDates(e *ending) {
	var starts, ends []*sfclient.Field
	dates := fieldsOf(c.Object, "date", "datetime")
	for _, f := range dates {
		// Effective_To__c is an end.
		if p := called(f, startWords, endWords, endedWords); p.has(endWords) || p.has(endedWords) {
			ends = append(ends, f)
		} else if p != nil {
			starts = append(starts, f)
		}
	}
	own := func(f *sfclient.Field) bool { return c.aboutItself(called(f, startWords, endWords, endedWords)) }
	points := func(f *sfclient.Field) float64 { return when(own(f), 2) + when(called(f, endedWords) == nil, 1) }
	e.start, e.end = best(starts, points), best(ends, points)
	for _, f := range ends {
		// A grant that was revoked early keeps its planned end, and valid.until takes one field.
		if f != e.end && own(f) && f.Filterable {
			e.filters = append(e.filters, filter{field: f, condition: fmt.Sprintf("(%s = null OR %[1]s > TODAY)", f.Name), why: "a second end date"})
		}
	}
	if e.start == nil && e.end == nil && len(dates) == 2 {
		for i, f := range dates {
			if c.precedes(f, dates[1-i]) {
				e.start, e.end, e.byRecords = f, dates[1-i], true
			}
		}
	}
}

// precedes reports whether two dates behave as a start and an end: the second is never
// before the first, and is empty more often.
func (c *candidate) precedes(first, second *sfclient.Field) bool {
	const fewestPairs = 2
	pairs := 0
	for i, start := range c.sample[first.Name] {
		if end := c.sample[second.Name][i]; start != "" && end != "" {
			if pairs++; end[:min(len(end), len(start))] < start[:min(len(end), len(start))] {
				return false
			}
		}
	}
	return pairs >= fewestPairs && c.filled(second) < c.filled(first)
}

// setEnding also warns of every way in which the rule could cover a grant that has ended.
func (g *guess) setEnding(c *candidate, e ending) {
	for _, f := range e.filters {
		g.addFilter(c, f)
	}
	why := "a date that is named like %s"
	if e.byRecords {
		why = "a date that behaves like %s in the records"
		g.warn("%s and %s are taken for a start and an end by their values alone. Remove \"valid\" if they are not.", e.start.Name, e.end.Name)
	}
	if e.start != nil {
		g.Start = e.start.Name
		g.because("valid.from", g.Start, why, "a start")
	}
	if e.end != nil {
		g.End = e.end.Name
		g.because("valid.until", g.End, why, "an end")
	}
	var unused []string
	for _, f := range slices.Concat(choices(c.Object), fieldsOf(c.Object, "boolean", "date", "datetime")) {
		switch values := textsOf(c.values(f)); {
		case e.uses(f) || f.Name == g.Role:
		case values != nil && slices.Contains(choices(c.Object), f):
			unused = append(unused, fmt.Sprintf("%s (%s)", f.Name, some(values)))
		default:
			unused = append(unused, f.Name)
		}
	}
	endsByRole := slices.ContainsFunc(g.Values, func(v value) bool { return v.Level == config.None && phraseOf(v.Text).has(endedWords) })
	if e.filters == nil && e.end == nil && !endsByRole {
		g.warn("The rule has no status and no end date, so it covers ended roles too: access lasts until the %s record is deleted.", g.From)
	}
	if unused != nil {
		g.warn("The rule does not read %s. If one of those says that a role has ended, add it to \"where\" or \"valid\".", strings.Join(unused, ", "))
	}
}

func (g *guess) addFilter(c *candidate, f filter) {
	g.Where = append(g.Where, f.condition)
	if values := c.sample[f.field.Name]; len(values) > 0 && f.passing != nil {
		passed := 0
		for _, value := range f.passing {
			passed += countOf(values, value)
		}
		if f.why += fmt.Sprintf("; %d of %d records pass", passed, len(values)); passed == 0 {
			g.warn("No record that was read has %s.", f.condition)
		}
	}
	g.because("where", f.condition, "%s", f.why)
	if f.doubt != "" {
		g.warn("%s", f.doubt)
	}
}
