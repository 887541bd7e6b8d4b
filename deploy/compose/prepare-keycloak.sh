#!/usr/bin/env bash
# Runs `guestflow-bridge prepare-keycloak` with these arguments in the bridge's container, and puts the settings that
# it prints into .env and .env.bridge.
set -euo pipefail
cd "$(dirname "$0")/../.."

# The container gets no terminal, which would mix the settings with the messages. So the password is asked here.
IFS= read -rsp "Password of the Keycloak admin: " password || true
[ ! -t 0 ] || echo >&2
settings=$(printf '%s\n' "$password" | docker compose run --rm --no-deps -T guestflow-bridge prepare-keycloak "$@")

case " $* " in
*" --dry-run "* | *" --dry-run=true "* | *" --help "* | *" -h "*)
	printf '%s\n' "$settings"
	exit
	;;
esac

# store FILE replaces the lines of FILE that set a name from standard input, and adds the other names at the end.
store() {
	local merged
	merged=$(awk -F= '
		FILENAME == ARGV[1] { order[++count] = $1; line[$1] = $0; next }
		$1 in line { stored[$1]; $0 = line[$1] }
		{ print }
		END { for (i = 1; i <= count; i++) if (!(order[i] in stored)) print line[order[i]] }' /dev/stdin "$1")
	printf '%s\n' "$merged" >"$1"
}
printf '%s\n' "$settings" | grep '^GUESTFLOW_BRIDGE_' | store .env.bridge
printf '%s\n' "$settings" | grep '^GUESTFLOW_' | grep -v '^GUESTFLOW_BRIDGE_' | store .env
echo "The settings are in .env and .env.bridge." >&2
