#!/bin/sh
# release.sh OS/ARCH...: builds a full and a slim archive for each platform into dist/, with the Web
# extension's zip for OpenCloud's app store, and their checksums.
set -eu
cd "$(dirname "$0")/.."
version=${VERSION:-$(git describe --tags --always --dirty)}
export CGO_ENABLED=0

# licenses TAGS: the terms of Go and of every module that is linked in.
licenses() {
	modules=$(go list -tags "$1" -deps -f '{{with .Module}}{{if not .Main}}{{.Path}}@{{.Version}} {{.Dir}}{{end}}{{end}}' ./cmd/...)
	printf '%s\n' "go $(go env GOROOT)" "$modules" | sort -u | while read -r module dir; do
		find "$dir" -maxdepth 1 -type f \( -iname 'licen[cs]e*' -o -iname 'copying*' -o -iname 'notice*' \) | sort | while read -r file; do
			printf '\n==== %s: %s\n\n' "$module" "${file##*/}"
			cat "$file"
		done
	done
}

rm -rf dist
mkdir dist
go run -trimpath -tags slim ./cmd/guestflow web-extension --zip - >"dist/guestflow-web-extension_$version.zip"
for platform; do
	export GOOS="${platform%/*}" GOARCH="${platform#*/}"
	for tags in "" slim; do
		name=guestflow${tags:+-$tags}_${version}_${GOOS}_$GOARCH
		echo "Building $name"
		mkdir -p "dist/$name"
		go build -trimpath -tags "$tags" -o "dist/$name/" \
			-ldflags "-s -w -X github.com/guestflow/guestflow/internal/program/version.release=$version" ./cmd/...
		# Only tracked files, so that no filled-in example gets in.
		git ls-files LICENSE README.md docs api/openapi.yaml deploy/ldap deploy/opencloud deploy/prometheus deploy/systemd |
			tar -cf - -T - | tar -xf - -C "dist/$name"
		licenses "$tags" >"dist/$name/THIRD_PARTY_LICENSES"
		tar -czf "dist/$name.tar.gz" -C dist "$name"
		rm -r "dist/$name"
	done
done

cd dist
if command -v sha256sum >/dev/null; then sha256sum -- *.tar.gz *.zip; else shasum -a 256 -- *.tar.gz *.zip; fi >SHA256SUMS
cat SHA256SUMS
