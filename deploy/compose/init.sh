#!/bin/sh
# Makes .env and .env.bridge beside docker-compose.yml, with new secrets. A file that is there stays as it is.
set -eu
cd "$(dirname "$0")/../.."
umask 077

if [ ! -e .env ]; then
	settings=$(cat .env.example)
	for name in POSTGRES_PASSWORD GUESTFLOW_SECRET_KEY GUESTFLOW_IDM_TOKEN GUESTFLOW_IDM_WEBHOOK_SECRET; do
		case $name in
		*WEBHOOK_SECRET) secret=whsec_$(openssl rand -base64 32) ;;
		*) secret=$(openssl rand -hex 32) ;;
		esac
		settings="${settings%%"$name="*}$name=$secret${settings#*"$name="}"
	done
	printf '%s\n' "$settings" >.env
	echo "Made .env. Keep a copy of its GUESTFLOW_SECRET_KEY: a backup is of no use without it."
fi
if [ ! -e .env.bridge ]; then
	cat deploy/compose/bridge.env.example >.env.bridge
	echo "Made .env.bridge."
fi
