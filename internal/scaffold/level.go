package scaffold

import (
	"slices"

	"github.com/syncd-sharing/syncd/config"
	"github.com/syncd-sharing/syncd/sfclient"
)

// mostRoles is the values above which a field is not a list of roles.
const mostRoles = 40

// value is a value of the role field, and the level that it seems to mean.
type value struct {
	Text  string
	Level config.Level
}

func (c *candidate) levels(f *sfclient.Field) (values []value) {
	if f.Type == "boolean" {
		return []value{{"true", config.Edit}, {"false", config.Read}}
	}
	for _, v := range c.values(f) {
		values = append(values, value{v.Value, meaning(v).level()})
	}
	return values
}

func givingNothing(values []value) (texts []string) {
	for _, v := range values {
		if v.Level == config.None {
			texts = append(texts, v.Text)
		}
	}
	return texts
}

// roleField gives the field that most likely says how much access a record gives, or nil.
func (c *candidate) roleField() *sfclient.Field {
	points := func(f *sfclient.Field) float64 {
		values := c.levels(f)
		known := len(values) - len(givingNothing(values))
		if c.isStatus(f) || len(values) > mostRoles {
			return 0
		}
		// One value that reads like a role may be chance, as is Lead among the sources of a sale.
		return when(called(f, roleWords) != nil, 2) + when(known > 0, 0.5) + when(known > 1 || (known == 1 && len(values) <= 3), 1.5) + when(len(values) > 0, 0.25)
	}
	if f := best(choices(c.Object), points); f != nil && points(f) >= 2 {
		return f
	}
	flags := fieldsOf(c.Object, "boolean")
	i := slices.IndexFunc(flags, func(f *sfclient.Field) bool {
		p := called(f, editWords)
		return p != nil && p.only(append(nameOf(c.Name), "can", "may"), editWords, fillerWords, grantWords)
	})
	if i < 0 {
		return nil
	}
	return flags[i]
}

func (g *guess) setLevel(c *candidate, f *sfclient.Field) {
	if f == nil {
		g.because("level", "Read", "no field names a role or a level")
		return
	}
	if g.Values = c.levels(f); g.Values == nil {
		g.because("level", "Read", "%s is named like a role, but no value of it is known", f.Name)
		return
	}
	g.Role = f.Name
	switch {
	case f.Type == "boolean":
		g.because("level", f.Name, "a checkbox that is named like the right to edit")
	case called(f, roleWords) != nil:
		g.because("level", f.Name, "named like a role, with the values %s", some(textsOf(c.values(f))))
	default:
		g.because("level", f.Name, "its values read like roles: %s", some(textsOf(c.values(f))))
	}
	switch none := givingNothing(g.Values); len(none) {
	case 0:
	case len(g.Values):
		g.warn("No value of %s reads like a level, so the rule gives nothing until you set them in level.map.", f.Name)
	default:
		g.warn("These values of %s give nothing until you set them in level.map: %s.", f.Name, some(none))
	}
}
