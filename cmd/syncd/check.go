package main

import (
	"github.com/spf13/cobra"

	"github.com/syncd-sharing/syncd/internal/engine"
	"github.com/syncd-sharing/syncd/internal/ledger"
	"github.com/syncd-sharing/syncd/internal/org/fit"
	"github.com/syncd-sharing/syncd/internal/org/needs"
	"github.com/syncd-sharing/syncd/internal/report"
)

func newCheckCommand(a *app) *cobra.Command {
	cmd := &cobra.Command{
		Use:     "check",
		Short:   "Test the login, permissions, fields, reasons and organization-wide defaults",
		Example: "  syncd check\n  syncd check --config sandbox.yaml --json\n  syncd check --permission-set > Syncd.permissionset-meta.xml",
		Args:    cobra.NoArgs,
	}
	asJSON := jsonFlag(cmd)
	permissionSet := cmd.Flags().Bool("permission-set", false, "print the permission set that the config needs, as metadata XML, instead")
	exclusiveFlags(cmd, "json", "permission-set")
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		e, err := a.engine(cmd, engine.Options{UseReserve: true})
		if err != nil {
			return err
		}
		if *permissionSet {
			return printPermissionSet(cmd, e)
		}
		findings := e.Check(cmd.Context())
		ok := findings.Count(fit.Failure) == 0
		if *asJSON {
			err = printJSON(cmd, struct {
				format
				OK     bool         `json:"ok"`
				Checks fit.Findings `json:"checks"`
			}{currentFormat, ok, findings})
		} else {
			err = report.Checklist(cmd.OutOrStdout(), findings, style(cmd, e, true))
		}
		if err == nil && !ok {
			return exitCouldNotRun
		}
		return err
	}
	return cmd
}

// printPermissionSet keeps its notes to stderr, so that stdout can be deployed.
func printPermissionSet(cmd *cobra.Command, e *engine.Engine) error {
	return e.ReadLedger(cmd.Context(), func(l *ledger.Ledger) error {
		notes, err := l.Notes(cmd.Context())
		if err != nil {
			return err
		}
		set, err := needs.Of(cmd.Context(), e.Client, e.Config, notes.Tables)
		if err != nil {
			return err
		}
		metadata, err := set.XML()
		if err != nil {
			return err
		}
		_, err = cmd.OutOrStdout().Write(metadata)
		for _, note := range set.Notes {
			e.Notify(note)
		}
		return err
	})
}
