package main

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/syncd-sharing/syncd/internal/engine"
	"github.com/syncd-sharing/syncd/internal/inspect"
)

func newHistoryCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "history",
		Short: "List the changes that syncd made, when and why",
		Long: `List the changes that syncd made, newest first, with the rule and source record
behind each, after the approvals of that time. They are kept for history.retention.

A TIME is a date, which is included whole, a time such as 2027-01-31T09:00, or an
age such as 30m, 12h or 7d. Without an offset it is in the config's timezone.`,
		Example: `  syncd history --since 7d
  syncd history --user ann@example.com --record 001000000000003
  syncd history --since 2027-01-01 --until 2027-01-31 --limit 0 --json`,
		Args: cobra.NoArgs,
	}
	asJSON := jsonFlag(cmd)
	var query inspect.HistoryQuery
	cmd.Flags().StringVar(&query.User, "user", "", "only the changes for this "+userUsage)
	cmd.Flags().StringVar(&query.Record, "record", "", "only the changes on this "+recordUsage)
	cmd.Flags().StringVar(&query.Since, "since", "", "only the changes from this `TIME` on")
	cmd.Flags().StringVar(&query.Until, "until", "", "only the changes up to this `TIME`")
	cmd.Flags().IntVar(&query.Limit, "limit", 100, "list only the newest `N`, or all for 0")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if query.Limit < 0 {
			return fmt.Errorf("--limit: got %d, want 0 or more", query.Limit)
		}
		e, err := a.engine(cmd, engine.Options{UseReserve: true})
		if err != nil {
			return err
		}
		history, err := inspect.New(e).History(cmd.Context(), query)
		if err != nil {
			return err
		}
		if *asJSON {
			return printJSON(cmd, struct {
				format
				*inspect.History
			}{currentFormat, history})
		}
		return history.Text(cmd.OutOrStdout(), style(cmd, e, true))
	}
	return cmd
}
