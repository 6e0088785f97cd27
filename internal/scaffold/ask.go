package scaffold

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/syncd-sharing/syncd/internal/plain"
)

// Ask has a person choose one of some objects, by number or name, and gives its index.
func Ask(ctx context.Context, in io.Reader, out io.Writer, near []Candidate) (int, error) {
	fmt.Fprintln(out, "These objects are about as likely to be the one that gives access:")
	for i, c := range near {
		fmt.Fprintf(out, "  %d. %s: %s\n", i+1, c.Object, plain.Text(c.Why))
	}
	lines := bufio.NewScanner(in)
	for {
		fmt.Fprintf(out, "Draft the rule for which? [1-%d] ", len(near))
		// A read from a terminal cannot be cancelled, so an interrupt leaves it behind.
		answered := make(chan bool, 1)
		go func() { answered <- lines.Scan() }()
		select {
		case <-ctx.Done():
			fmt.Fprintln(out)
			return 0, ctx.Err()
		case ok := <-answered:
			if !ok {
				fmt.Fprintln(out)
				return 0, errors.New("no object was chosen, so nothing was written; name one with --from")
			}
		}
		answer := strings.TrimSpace(lines.Text())
		if n, err := strconv.Atoi(answer); err == nil && n >= 1 && n <= len(near) {
			return n - 1, nil
		}
		if i := slices.IndexFunc(near, func(c Candidate) bool { return strings.EqualFold(c.Object, answer) }); i >= 0 {
			return i, nil
		}
	}
}
