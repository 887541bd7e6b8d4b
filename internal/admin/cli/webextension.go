package cli

import (
	"github.com/spf13/cobra"

	"github.com/guestflow/guestflow/internal/opencloud/webextension"
)

func webExtensionCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "web-extension DIR", Short: "Install the extension that invites guests from OpenCloud's share dialog",
		Long: "Install the extension that invites guests from OpenCloud's share dialog.\n\n" +
			"DIR is OpenCloud's apps directory (its WEB_ASSET_APPS_PATH), in which this writes the folder " + webextension.ID + ".\n" +
			"Run it again after each upgrade of Guestflow. It reads no setting.",
		Example:           "  guestflow web-extension /var/lib/opencloud/web/assets/apps\n  guestflow web-extension --zip guestflow.zip",
		Args:              takes(1, 1, "one directory, or with --zip one file"),
		ValidArgsFunction: cobra.FixedCompletions(nil, cobra.ShellCompDirectiveFilterDirs),
	}
	asZip := cmd.Flags().Bool("zip", false, "write a zip archive of the folder to the named file, or with - to standard output")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		t := terminal{cmd}
		switch {
		case *asZip && args[0] == standardStream && isTerminal(cmd.OutOrStdout()):
			return usage(cmd, "a zip archive cannot be written to a terminal")
		case *asZip:
			return t.writeOutput(args[0], webextension.WriteZip)
		case args[0] == "" || args[0] == standardStream:
			return usage(cmd, "name OpenCloud's apps directory")
		}
		folder, err := webextension.Write(args[0])
		if err == nil {
			t.say("Wrote version %s to %s", webextension.Version(), folder)
			t.note("Restart OpenCloud, which looks for apps only when it starts. guestflow doctor then says whether it is served.")
		}
		return err
	}
	return cmd
}
