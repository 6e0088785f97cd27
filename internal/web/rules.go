package web

import (
	"net/http"

	"github.com/syncd-sharing/syncd/internal/daemon/status"
	"github.com/syncd-sharing/syncd/internal/rulewords"
	"github.com/syncd-sharing/syncd/mapping"
)

type rulesPage struct {
	frame
	Cards []ruleCard
}

type ruleCard struct {
	status.Rule
	// Counted is set once a pass has seen the rule.
	Counted bool
	Words   []rulewords.Part
	Causes  []skipCause
}

type skipCause struct {
	status.Skips
	Examples []skipExample
}

type skipExample struct {
	Source, Record, Grantee label
	Value                   string
}

func (s *server) rules(w http.ResponseWriter, r *http.Request) {
	page := rulesPage{frame: frame{Status: s.Status(), Title: "Rules"}}
	counts := map[string]status.Rule{}
	var ids []mapping.ID
	for _, rule := range page.Rules {
		counts[rule.Name] = rule
		for _, skips := range rule.Skips {
			for _, skip := range skips.First {
				ids = append(ids, skip.Source, skip.Record, skip.Grantee)
			}
		}
	}
	l := s.newLabels(r, page.Status, ids)
	for _, rule := range s.Console.Config().Rules {
		card := ruleCard{Words: rulewords.Of(rule)}
		card.Rule, card.Counted = counts[rule.Name]
		card.Name, card.Paused = rule.Name, rule.Paused
		for _, skips := range card.Skips {
			c := skipCause{Skips: skips}
			for _, skip := range skips.First {
				c.Examples = append(c.Examples, skipExample{l.of(skip.Source), l.of(skip.Record), l.of(skip.Grantee), skip.Value})
			}
			card.Causes = append(card.Causes, c)
		}
		page.Cards = append(page.Cards, card)
	}
	render(w, http.StatusOK, "rules.html", page)
}
