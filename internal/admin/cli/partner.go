package cli

import (
	"github.com/sethvargo/go-envconfig"
	"github.com/spf13/cobra"
)

func givePasswordCommand(env envconfig.Lookuper) *cobra.Command {
	return plainAction(&cobra.Command{
		Use: "give-password GUEST...", Short: "Let a partner's guest choose a password, in place of signing in there",
		Long: "Let a partner's guest choose a password, in place of signing in there.\n\n" +
			"The guest gets a mail. This is for good: leaving the partner then no longer ends their sign-in.",
		Example: `  guestflow give-password anna@acme.example --reason "has no account at Acme"`,
	}, env)
}
