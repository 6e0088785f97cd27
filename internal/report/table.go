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
	// leastWidth is the least that a column is wrapped at.
	leastWidth = 10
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

// columns lays out a block. To fit the width, Ids give way to names, from the right; and then the
// widest columns are wrapped.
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
	for fits && len(columns) > 0 && excess() > 0 {
		widest := &columns[0]
		for i := range columns {
			if columns[i].width >= widest.width {
				widest = &columns[i]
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
		start := ""
		if color := colors[strings.TrimSpace(l.mark)]; p.Color && color != "" {
			start = "  \x1b[" + color + "m" + l.mark + "\x1b[0m "
		} else if l.mark != "" {
			start = "  " + l.mark + " "
		}
		cells, height := make([][]string, len(columns)), 1
		for i, c := range columns {
			cells[i] = wrap(c.texts[row], c.width)
			height = max(height, len(cells[i]))
		}
		for n := range height {
			var b strings.Builder
			for i, c := range columns {
				text := ""
				if n < len(cells[i]) {
					text = cells[i][n]
				}
				b.WriteString(text + strings.Repeat(" ", c.width-utf8.RuneCountInString(text)+gap))
			}
			_, _ = w.WriteString(strings.TrimRight(start+b.String(), " ") + "\n")
			start = strings.Repeat(" ", indent)
		}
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
