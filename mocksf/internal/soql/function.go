package soql

import (
	"strings"
	"time"

	"github.com/alecthomas/participle/v2"
	"github.com/alecthomas/participle/v2/lexer"
)

// DateFunction is a function such as CALENDAR_YEAR. The fiscal year is the calendar year.
type DateFunction struct {
	// Number gives the result. It is nil for DAY_ONLY, which gives the date.
	Number func(time.Time) int
	// NeedsTime is set if the function takes no date field, but only a datetime.
	NeedsTime bool
}

func month(t time.Time) int   { return int(t.Month()) }
func quarter(t time.Time) int { return (month(t) + 2) / 3 }

var dateFunctions = map[string]*DateFunction{
	"CALENDAR_MONTH":   {Number: month},
	"CALENDAR_QUARTER": {Number: quarter},
	"CALENDAR_YEAR":    {Number: time.Time.Year},
	"FISCAL_MONTH":     {Number: month},
	"FISCAL_QUARTER":   {Number: quarter},
	"FISCAL_YEAR":      {Number: time.Time.Year},
	"DAY_IN_MONTH":     {Number: time.Time.Day},
	"DAY_IN_WEEK":      {Number: func(t time.Time) int { return int(t.Weekday()) + 1 }},
	"DAY_IN_YEAR":      {Number: time.Time.YearDay},
	"WEEK_IN_MONTH":    {Number: func(t time.Time) int { return (t.Day() + 6) / 7 }},
	"WEEK_IN_YEAR":     {Number: func(t time.Time) int { return (t.YearDay() + 6) / 7 }},
	"HOUR_IN_DAY":      {Number: time.Time.Hour, NeedsTime: true},
	"DAY_ONLY":         {NeedsTime: true},
}

// Operand is the left side of a comparison: a field, which may be in a date function.
type Operand struct {
	Name
	Function *DateFunction
	// Local is set if the field is in convertTimezone, inside the function.
	Local bool
}

// Parse implements participle.Parseable.
func (o *Operand) Parse(lex *lexer.PeekingLexer) error {
	if lex.Peek().Type != tokenIdent {
		return participle.NextMatch
	}
	token, open := lex.Next(), 0
	if f := dateFunctions[strings.ToUpper(token.Value)]; f != nil && lex.Peek().Value == "(" {
		lex.Next()
		o.Function, token, open = f, lex.Next(), 1
		if o.Local = strings.EqualFold(token.Value, "convertTimezone") && lex.Peek().Value == "("; o.Local {
			lex.Next()
			token, open = lex.Next(), 2
		}
	}
	if token.Type != tokenIdent {
		return &participle.UnexpectedTokenError{Unexpected: *token}
	}
	o.Name = Name{token.Pos, token.Value}
	for range open {
		if token = lex.Next(); token.Value != ")" {
			return &participle.UnexpectedTokenError{Unexpected: *token}
		}
	}
	return nil
}
