// Package cli holds the commands with which admins manage guests and look after an installation.
//
// Results go to standard output. Questions, progress and advice go to standard error.
package cli

import (
	"github.com/sethvargo/go-envconfig"
	"github.com/spf13/cobra"
)

// AddCommands adds every command of this package to root. They read their settings from env.
func AddCommands(root *cobra.Command, env envconfig.Lookuper) {
	add := func(group *cobra.Group, commands ...*cobra.Command) {
		root.AddGroup(group)
		for _, cmd := range commands {
			cmd.GroupID = group.ID
			root.AddCommand(cmd)
		}
	}
	add(&cobra.Group{ID: "guests", Title: "Invite and look up guests:"},
		inviteCommand(env), listCommand(env), showCommand(env), accessCommand(env), eventsCommand(env), exportCommand(env),
		importCommand(env), adoptCommand(env))
	add(&cobra.Group{ID: "actions", Title: "Act on a guest:"},
		resendCommand(env), acceptCommand(env), deactivateCommand(env), activateCommand(env), convertCommand(env),
		deleteCommand(env), handOverCommand(env), withdrawCommand(env), retryCommand(env), takeOverCommand(env),
		makeGuestCommand(env),
		splitCommand(env), changeAddressCommand(env), dismissCommand(env), givePasswordCommand(env))
	add(&cobra.Group{ID: "reviews", Title: "End dates and reviews:"},
		extendCommand(env), endCommand(env), dueCommand(env), reviewsCommand(env))
	add(&cobra.Group{ID: "privacy", Title: "Data protection:"}, askTermsCommand(env), personalDataCommand(env))
	add(&cobra.Group{ID: "site", Title: "Look after the installation:"},
		doctorCommand(env), webExtensionCommand(), policyCommand(env), proxyRoutesCommand(), backupCommand(env), restoreCommand(env), moveCommand(env))
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error { return usage(cmd, "%s", err) })
}

// unlimited is the upper bound of a command that takes any number of arguments.
const unlimited = int(^uint(0) >> 1)

// takes checks the number of arguments, and names what is expected.
func takes(least, most int, what string) cobra.PositionalArgs {
	return func(cmd *cobra.Command, args []string) error {
		if len(args) < least || len(args) > most {
			return usage(cmd, "%s takes %s", cmd.Name(), what)
		}
		return nil
	}
}

// choices makes the shell complete a flag with fixed words.
func choices(cmd *cobra.Command, flag string, words ...string) {
	cobra.CheckErr(cmd.RegisterFlagCompletionFunc(flag, cobra.FixedCompletions(words, cobra.ShellCompDirectiveNoFileComp)))
}
