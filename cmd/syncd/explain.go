package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/syncd-sharing/syncd/internal/engine"
	"github.com/syncd-sharing/syncd/internal/inspect"
)

const (
	userUsage   = "`USER`: a name, username, email or Id"
	recordUsage = "`RECORD`: a name, an Id or the URL of its page"
)

func newExplainCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "explain --user USER --record RECORD",
		Short: "Say why a user can, or cannot, get to a record",
		Long: `Say why a user can, or cannot, get to a record: what each rule gives and by which
path, what comes from elsewhere, what stands in the way, and what Salesforce's own
UserRecordAccess says. That ignores restriction rules, which can still hide the
record. It reads only the records around the question.`,
		Example: `  syncd explain --user ann@example.com --record 001000000000003
  syncd explain --user "Ann Lee" --record France
  syncd explain --user 005000000000011 --json \
    --record https://acme.lightning.force.com/lightning/r/Account/001000000000003AAA/view`,
		Args: cobra.NoArgs,
	}
	asJSON := jsonFlag(cmd)
	user := cmd.Flags().String("user", "", "the "+userUsage)
	record := cmd.Flags().String("record", "", "the "+recordUsage)
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if *user == "" || *record == "" {
			return errors.New("explain needs both --user and --record; for all of one user's or one record's access, use \"syncd who\"")
		}
		e, err := a.engine(cmd, engine.Options{UseReserve: true})
		if err != nil {
			return err
		}
		explanation, err := inspect.New(e).Explain(cmd.Context(), *user, *record)
		if err != nil {
			return err
		}
		if *asJSON {
			return printJSON(cmd, struct {
				format
				*inspect.Explanation
			}{currentFormat, explanation})
		}
		return explanation.Text(cmd.OutOrStdout(), style(cmd, e, true))
	}
	return cmd
}
