package simulation

import (
	"slices"
	"strings"
	"time"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/mapping"
)

// levels are a row's own level, then an account row's contact, case and
// opportunity levels. The zero value stands for no row.
type levels [4]config.Level

var childObjects = [...]string{1: "Contact", 2: "Case", 3: "Opportunity"}

func (l levels) max(other levels) levels {
	for i := range l {
		l[i] = max(l[i], other[i])
	}
	return l
}

func (l levels) min(other levels) levels {
	for i := range l {
		l[i] = min(l[i], other[i])
	}
	return l
}

func (l levels) covers(other levels) bool { return l.max(other) == l }

// key names a share row or, with members as its object, a group member. A managed
// group goes by its developer name, since it has no Id until a pass makes it.
type key struct{ object, record, grantee, reason string }

const (
	members     = "GroupMember"
	groupPrefix = "syncd_"
)

func isManaged(who string) bool { return strings.HasPrefix(who, groupPrefix) }

// model works out what the rules want, the slow way.
type model struct {
	records  records
	defaults map[string]orgDefault
	now      time.Time
}

// wanted is what the rules that are not paused give.
type wanted struct {
	rows map[key]levels
	// rules and sources name the rules and the source records behind each row.
	rules, sources map[key][]string
}

func (m model) wanted(rules []config.Rule) wanted {
	w := wanted{map[key]levels{}, map[key][]string{}, map[key][]string{}}
	for _, rule := range rules {
		for _, source := range m.records.of(rule.From) {
			add := func(k key, l levels) {
				w.rows[k], w.rules[k], w.sources[k] = w.rows[k].max(l), append(w.rules[k], rule.Name), append(w.sources[k], source)
			}
			level := m.level(rule.Level, source)
			if rule.Paused || level == config.None || !m.meets(source, rule.Where) || !m.valid(rule.Valid, source) {
				continue
			}
			for _, anchor := range m.anchors(rule.Anchor, source) {
				for _, who := range m.grantees(rule.Grantees, source) {
					if rule.ViaGroup && isUser(who) {
						group := groupName(rule.Name, anchor, level)
						add(key{members, group, who, ""}, levels{config.Read})
						who = group
					}
					for k, l := range m.rows(rule, anchor, level, who) {
						add(k, l)
					}
				}
			}
		}
	}
	return w
}

// anchors gives a source record's anchors, after the climb.
func (m model) anchors(a config.Anchor, source string) (all []string) {
	for _, value := range m.values(source, a.Field) {
		if anchor := m.climb(a, plain(value)); anchor != "" {
			all = append(all, anchor)
		}
	}
	return all
}

// groupName takes from mapping only the digest that stands for a value in a developer name.
func groupName(rule, anchor string, level config.Level) string {
	if anchor == strings.ToLower(anchor) {
		anchor = mapping.ValueID(anchor).String()
	}
	return groupPrefix + rule + "_" + anchor + "_" + level.String()
}

// rows gives the rows of one grant.
func (m model) rows(rule config.Rule, anchor string, level config.Level, who string) map[key]levels {
	rows, reached := map[key]levels{}, m.expand(rule.Anchor, anchor)
	for _, target := range rule.Share {
		l := levels{min(level, target.MaxLevel), target.Children.Contact.At(level), target.Children.Case.At(level), target.Children.Opportunity.At(level)}
		if m.defaults["Contact"].internal == controlledByParent {
			l[1] = config.None
		}
		set := m.through(target.Through, reached)
		for _, id := range m.records.of(target.Object) {
			switch floor := m.floor(key{target.Object, id, who, ""}); {
			case !m.matches(id, target.Match, set), !m.meets(id, target.Where):
			case m.owner(id) == who, floor.covers(l), m.private(id):
			case target.Object == "Contact" && m.records.get(id, "AccountId") == "":
			default:
				k := key{target.Object, id, who, target.Reason.At(l[0])}
				rows[k] = rows[k].max(l).max(floor)
			}
		}
	}
	return rows
}

// owner gives the grantee who takes no row on a record.
func (m model) owner(id string) string {
	if isUser(id) {
		return id
	}
	return m.records.get(id, "OwnerId")
}

func (m model) private(id string) bool { return m.records.get(id, "IsPrivate") == "true" }

// floor gives the org defaults that apply to a row's grantee.
func (m model) floor(k key) levels {
	internal := m.records.get(k.grantee, "UserType") == "Standard" && !m.externalUser(k.record)
	return m.defaultsFor(k.object, internal, internal)
}

// externalUser reports whether a record is a user to whom only the external default applies.
func (m model) externalUser(id string) bool {
	return isUser(id) && m.records.get(id, "UserType") != "Standard"
}

func (m model) defaultsFor(object string, internal, childrenInternal bool) levels {
	l := levels{m.defaults[object].level(internal)}
	for i := 1; i < len(l) && object == "Account"; i++ {
		l[i] = m.defaults[childObjects[i]].level(childrenInternal)
	}
	return l
}

func (m model) meets(id, condition string) bool {
	if account := m.records.get(id, "Account__c"); condition == semiJoin {
		return account != "" && slices.ContainsFunc(m.records.where("WorkOrder", "Account__c", account), func(order string) bool {
			return m.records.get(order, "Project__c") != ""
		})
	}
	meaning := conditions[condition]
	if meaning == nil {
		meaning = relationConditions[condition]
	}
	return condition == "" || m.records[id] != nil && meaning(func(path string) string { return m.records.get(id, path) })
}

func (m model) level(from config.LevelSource, source string) config.Level {
	level := from.Fixed
	if from.Field != "" {
		for value := range strings.SplitSeq(m.records.get(source, from.Field), ";") {
			level = max(level, from.Map[strings.ToLower(value)])
		}
	}
	return level
}

func (m model) valid(v config.Validity, source string) bool {
	// Both forms sort as text.
	now := func(value string) string {
		if len(value) == len(time.DateOnly) {
			return m.now.Format(time.DateOnly)
		}
		return m.now.UTC().Format(dateTimeLayout)
	}
	from, until := m.records.get(source, v.From), m.records.get(source, v.Until)
	return (from == "" || from <= now(from)) && (until == "" || now(until) <= until)
}

// line gives a record and those above it, and whether the last is a root.
func (m model) line(id, parent string) (line []string, rooted bool) {
	for ; id != "" && !slices.Contains(line, id); id = m.records.get(id, parent) {
		line = append(line, id)
	}
	return line, id == ""
}

func (m model) climb(a config.Anchor, anchor string) string {
	line, rooted := m.line(anchor, a.Parent)
	for i, id := range line {
		if a.ClimbUntil != "" && m.meets(id, a.ClimbUntil) || a.ClimbUntil == "" && a.Climb && rooted && i == len(line)-1 {
			return id
		}
	}
	if a.ClimbUntil != "" {
		return ""
	}
	return anchor
}

func (m model) expand(a config.Anchor, anchor string) []string {
	reached := []string{anchor}
	below := func(low, high string) bool {
		line, _ := m.line(low, a.Parent)
		steps := slices.Index(line, high)
		return steps >= 0 && (a.Depth < 0 || steps <= a.Depth)
	}
	for id := range m.records {
		if a.Expand == config.ExpandDescendants && below(id, anchor) || a.Expand == config.ExpandAncestors && below(anchor, id) {
			reached = append(reached, id)
		}
	}
	return reached
}
