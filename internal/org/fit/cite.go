package fit

import (
	"fmt"
	"strings"

	"github.com/syncd-sharing/syncd/config"
)

// The keys below are those of config.Rule.KeyLines.

func granteeKey(i int) string { return fmt.Sprintf("grantee[%d]", i) }

func mapKey(value string) string { return "level.map[" + value + "]" }

// shareKey gives the path of a key in the ith share entry.
func shareKey(i int, key string) string { return fmt.Sprintf("share[%d].%s", i, key) }

// reasonKey gives the key of the ith share entry's reason for one level.
func (r *Rule) reasonKey(i int, level config.Level) string {
	if key := shareKey(i, "reason."+level.String()); r.KeyLines[key] > 0 {
		return key
	}
	return shareKey(i, "reason")
}

// cite gives "FILE:LINE: rule NAME" for a message about a key. A key that the file
// leaves out has the line of what would hold it.
func (r *Rule) cite(key string) string {
	line := r.Line
	for ; key != ""; key = key[:max(strings.LastIndexAny(key, ".["), 0)] {
		if r.KeyLines[key] > 0 {
			line = r.KeyLines[key]
			break
		}
	}
	return fmt.Sprintf("%s:%d: rule %s", r.file, line, r.Name)
}

// citeKey is cite, followed by the key as people know it.
func (r *Rule) citeKey(key string) string {
	name := key
	if strings.HasPrefix(key, "level.map[") {
		name = "level.map"
	}
	for i, g := range r.Grantees {
		if key == granteeKey(i) {
			name = "grantee." + string(g.Kind)
		} else if rest, ok := strings.CutPrefix(key, granteeKey(i)); ok {
			name = "grantee" + rest
		}
	}
	return r.cite(key) + ": " + name
}
