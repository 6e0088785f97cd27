package report

import (
	"bufio"
	"cmp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/syncd-sharing/syncd/internal/plain"
	"github.com/syncd-sharing/syncd/mapping"
)

const (
	// indent is the width of a mark with its spaces, and gap that between two columns.
	indent, gap = 4, 2
	// leastWidth is the least that a column is cut to, and leastWrapped the least that the last is wrapped at.
	leastWidth, leastWrapped = 10, 24
)

var colors = map[string]string{"+": "32", "~": "33", "-": "31", "!": "31", "ok": "32", "warn": "33", "FAIL": "31"}

// column is the texts of a block's lines in one place.
type column struct {
	texts []string
	width int
}

// newColumn leaves out the Ids that have a name if brief is set. Its width is 0 if only a header has text.
func newColumn(block []line, i int, names map[mapping.ID]string, brief bool) (c column) {
	c.texts = make([]string, len(block))
	empty := true
	for row, l := range block {
		if i >= len(l.cells) {
			continue
		}
		name := Named(l.cells[i].id, names)
		if brief {
			name = cmp.Or(names[l.cells[i].id], name)
		}
		c.texts[row] = plain.Text(l.cells[i].text + name)
		c.width, empty = max(c.width, utf8.RuneCountInString(c.texts[row])), empty && (l.header || c.texts[row] == "")
	}
	if empty {
		c.width = 0
	}
	return c
}

// columns lays out a block. To fit the width, Ids give way to names, from the right; then the last
// column is wrapped; and then the widest of the others are cut.
func (p *page) columns(block []line, names map[mapping.ID]string) (columns []column) {
	for _, l := range block {
		for len(columns) < len(l.cells) {
			columns = append(columns, newColumn(block, len(columns), names, p.Brief))
		}
	}
	excess := func() int {
		n := indent - gap - p.Width
		for _, c := range columns {
			n += c.width + min(c.width, 1)*gap
		}
		return n
	}
	fits := p.Width > 0 && block[0].header
	for i := len(columns) - 1; fits && i >= 0 && excess() > 0; i-- {
		columns[i] = newColumn(block, i, names, true)
	}
	columns = slices.DeleteFunc(columns, func(c column) bool { return c.width == 0 })
	if !fits || len(columns) < 2 || excess() <= 0 {
		return columns
	}
	last, others := &columns[len(columns)-1], columns[:len(columns)-1]
	last.width = max(last.width-excess(), min(last.width, leastWrapped))
	for excess() > 0 {
		widest := &others[0]
		for i := range others {
			if others[i].width > widest.width {
				widest = &others[i]
			}
		}
		if widest.width <= leastWidth {
			break
		}
		widest.width--
	}
	return columns
}

// writeBlock writes lines whose columns line up. It leaves any error to Flush.
func (p *page) writeBlock(w *bufio.Writer, block []line, names map[mapping.ID]string) {
	columns := p.columns(block, names)
	for row, l := range block {
		var b strings.Builder
		if color := colors[strings.TrimSpace(l.mark)]; p.Color && color != "" {
			b.WriteString("  \x1b[" + color + "m" + l.mark + "\x1b[0m ")
		} else if l.mark != "" {
			b.WriteString("  " + l.mark + " ")
		}
		start := indent
		for i, c := range columns {
			if i == len(columns)-1 {
				b.WriteString(strings.Join(wrap(c.texts[row], c.width), "\n"+strings.Repeat(" ", start)))
				break
			}
			text := []rune(c.texts[row])
			if len(text) > c.width {
				text = append(text[:c.width-1], '…')
			}
			b.WriteString(string(text) + strings.Repeat(" ", c.width-len(text)+gap))
			start += c.width + gap
		}
		_, _ = w.WriteString(strings.TrimRight(b.String(), " ") + "\n")
	}
}

// wrap breaks text at spaces, and inside the words that are longer than the width.
func wrap(text string, width int) (lines []string) {
	rest := []rune(text)
	for len(rest) > width {
		end := width
		for end > 0 && rest[end] != ' ' {
			end--
		}
		if end == 0 {
			lines, rest = append(lines, string(rest[:width])), rest[width:]
		} else {
			lines, rest = append(lines, string(rest[:end])), rest[end+1:]
		}
	}
	return append(lines, string(rest))
}
