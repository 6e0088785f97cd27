package main

import (
	"errors"

	"github.com/spf13/cobra"

	"github.com/syncd-sharing/syncd/internal/engine"
	"github.com/syncd-sharing/syncd/internal/inspect"
)

func newWhoCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:   "who (--record RECORD | --user USER)",
		Short: "List who can get to a record, or what a user can get to",
		Long: `List who can get to a record, or what a user can get to, with where each piece of
access comes from: a rule, a person's share, ownership or any other share row.
Groups are listed member by member. A "!" marks access that is not as the rules
want it.`,
		Example: `  syncd who --record France
  syncd who --user ann@example.com --csv > review.csv`,
		Args: cobra.NoArgs,
	}
	asJSON := jsonFlag(cmd)
	asCSV := cmd.Flags().Bool("csv", false, "print CSV that is safe to open in a spreadsheet")
	user := cmd.Flags().String("user", "", "list the records of this "+userUsage)
	record := cmd.Flags().String("record", "", "list the users of this "+recordUsage)
	exclusiveFlags(cmd, "json", "csv")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if (*user == "") == (*record == "") {
			return errors.New("who needs either --record or --user; for one user on one record, use \"syncd explain\"")
		}
		e, err := a.engine(cmd, engine.Options{UseReserve: true})
		if err != nil {
			return err
		}
		var review *inspect.Review
		if *user != "" {
			review, err = inspect.New(e).OfUser(cmd.Context(), *user)
		} else {
			review, err = inspect.New(e).OfRecord(cmd.Context(), *record)
		}
		switch {
		case err != nil:
			return err
		case *asJSON:
			return printJSON(cmd, struct {
				format
				*inspect.Review
			}{currentFormat, review})
		case *asCSV:
			// The file has no place for what the list leaves out.
			for _, note := range review.Notes {
				notifier(cmd)(note)
			}
			return review.CSV(cmd.OutOrStdout())
		}
		return review.Text(cmd.OutOrStdout(), style(cmd, e, true))
	}
	return cmd
}
