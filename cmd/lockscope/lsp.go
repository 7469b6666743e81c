package main

import (
	"errors"

	"github.com/spf13/cobra"

	"lockscope/cmd/lockscope/internal/lsp"
	"lockscope/internal/hostfs"
)

func lspCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "lsp",
		Short: "Show lint's findings in an editor, as a language server",
		Long: `Speak the Language Server Protocol on standard input and output. An editor that starts
this shows lint's findings as you type, a statement's plan and locks on hover, and
actions that accept or mend a finding. Each file is judged under the settings nearest to it.`,
		Example: "  lockscope lsp",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			err := lsp.Serve(cmd.InOrStdin(), cmd.OutOrStdout(),
				lsp.Options{FS: hostfs.FS{}, Tracked: trackedBy, Version: versionText(), Log: cmd.ErrOrStderr()})
			if errors.Is(err, lsp.ErrNoShutdown) { // the protocol asks for exit code 1
				return errObjection
			}
			return err
		},
	}
	cmd.Flags().Bool("stdio", true, "changes nothing; some editors pass it")
	return cmd
}
