package soql

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
)

var (
	namedPeriod = regexp.MustCompile(`^(LAST|THIS|NEXT)_(WEEK|MONTH|(?:FISCAL_)?(?:QUARTER|YEAR))$`)
	countedRun  = regexp.MustCompile(`^(LAST|NEXT)_N_(DAY|WEEK|MONTH|(?:FISCAL_)?(?:QUARTER|YEAR))S:(\d{1,5})$`)
	periodsAgo  = regexp.MustCompile(`^N_(DAY|WEEK|MONTH|(?:FISCAL_)?(?:QUARTER|YEAR))S_AGO:(\d{1,5})$`)

	synonyms = map[string]string{
		"TODAY": "N_DAYS_AGO:0", "YESTERDAY": "N_DAYS_AGO:1", "TOMORROW": "NEXT_N_DAYS:1",
		"LAST_90_DAYS": "LAST_N_DAYS:90", "NEXT_90_DAYS": "NEXT_N_DAYS:90",
	}
	periodOffsets = map[string]int{"LAST": -1, "THIS": 0, "NEXT": 1}
)

// Span returns the time that a date or datetime literal covers, as [from, to).
// Days are in now's time zone, weeks start on Sunday and the fiscal year in January.
func (l *Literal) Span(now time.Time) (from, to time.Time, err error) {
	if l.Kind == RelativeDate {
		unit, first, last, ok := relative(strings.ToUpper(l.Raw))
		switch {
		case currency.MatchString(l.Raw):
			return from, to, fmt.Errorf("unexpected token: '%s'. %s", l.Raw, limitNote("currency literals"))
		case !ok:
			return from, to, fmt.Errorf("unexpected token: '%s'", l.Raw)
		}
		return periodStart(now, unit, first), periodStart(now, unit, last+1), nil
	}
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05Z0700", time.DateOnly} {
		if from, err = time.Parse(layout, l.Raw); err == nil {
			return from, from.Add(time.Millisecond), nil
		}
	}
	return from, to, fmt.Errorf("invalid date: %s", l.Raw)
}

// relative returns the first and last period of a literal, counted from the
// present one.
func relative(name string) (unit string, first, last int, ok bool) {
	if longhand, ok := synonyms[name]; ok {
		name = longhand
	}
	if m := namedPeriod.FindStringSubmatch(name); m != nil {
		return m[2], periodOffsets[m[1]], periodOffsets[m[1]], true
	}
	if m := periodsAgo.FindStringSubmatch(name); m != nil {
		n, err := strconv.Atoi(m[2])
		return m[1], -n, -n, err == nil
	}
	m := countedRun.FindStringSubmatch(name)
	if m == nil {
		return "", 0, 0, false
	}
	n, err := strconv.Atoi(m[3])
	switch {
	case m[1] == "NEXT":
		return m[2], 1, n, err == nil
	case m[2] == "DAY": // the only run that includes the present period
		return m[2], -n, 0, err == nil
	}
	return m[2], -n, -1, err == nil
}

func periodStart(now time.Time, unit string, n int) time.Time {
	year, month, day := now.Date()
	switch strings.TrimPrefix(unit, "FISCAL_") {
	case "DAY":
		day += n
	case "WEEK":
		day += 7*n - int(now.Weekday())
	case "MONTH":
		month, day = month+time.Month(n), 1
	case "QUARTER":
		month, day = month-(month-1)%3+time.Month(3*n), 1
	case "YEAR":
		year, month, day = year+n, time.January, 1
	}
	return time.Date(year, month, day, 0, 0, 0, 0, now.Location())
}
