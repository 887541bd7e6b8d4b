#!/bin/sh
# Prepares Temporal, from within its admin-tools image. Both steps run at every start, and may be repeated.
set -eu

# migrate DATABASE SCHEMA
migrate() {
	temporal-sql-tool --database "$1" create-database
	temporal-sql-tool --database "$1" setup-schema --version 0.0
	temporal-sql-tool --database "$1" update-schema --schema-name "postgresql/v12/$2"
}

case $1 in
schema)
	migrate temporal temporal
	migrate temporal_visibility visibility
	;;
namespace)
	# The port opens a little before the server takes calls.
	for _ in $(seq 60); do
		if temporal operator namespace describe --namespace "$TEMPORAL_NAMESPACE" >/dev/null 2>&1 ||
			temporal operator namespace create --namespace "$TEMPORAL_NAMESPACE" --retention 72h; then
			exit 0
		fi
		sleep 2
	done
	exit 1
	;;
esac
