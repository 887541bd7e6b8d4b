package mail

import "regexp"

// madeByMachine matches a name that holds a UUID, as the bridge's do, and the long subjects of identity providers.
var madeByMachine = regexp.MustCompile(`(?i)[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}|^[\w=+/-]{32,}$|^\d{15,}$`)

// isForTyping reports whether a guest signs in with their OpenCloud user name. Otherwise they use their address.
func isForTyping(userName string) bool { return userName != "" && !madeByMachine.MatchString(userName) }
