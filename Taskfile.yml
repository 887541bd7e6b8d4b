# The chores, for https://taskfile.dev. `task --list` shows them.
version: "3"

# The Temporal server takes minutes to compile, and again for each other set of flags.
env:
  CGO_ENABLED: "0"
  GOFLAGS: -trimpath

vars:
  TOOLS: "{{.ROOT_DIR}}/.tools"

tasks:
  build:
    desc: Build both binaries into bin/. TAGS=slim leaves out embedded Temporal and the demo.
    cmd: go build -tags '{{.TAGS}}' -o bin/ ./cmd/...

  demo:
    desc: Build and run the demo
    deps: [build]
    cmd: bin/guestflow demo

  test:
    desc: Run every test
    cmd: go test ./... -timeout 40m {{.CLI_ARGS}}

  lint:
    desc: Vet, check that the workflow is deterministic, and lint the Go and the JavaScript
    cmds:
      - {task: tool, vars: {NAME: workflowcheck, PACKAGE: go.temporal.io/sdk/contrib/tools/workflowcheck@v0.6.0}}
      - {task: tool, vars: {NAME: golangci-lint, PACKAGE: github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0}}
      - go vet ./...
      - go vet -tags slim ./cmd/...
      - PATH="$PATH:{{.TOOLS}}" && workflowcheck ./workflows
      - PATH="$PATH:{{.TOOLS}}" && golangci-lint run ./...
      - npm ci --prefix internal/opencloud/webextension/testdata --no-audit --no-fund --ignore-scripts
      - npm run --prefix internal/opencloud/webextension/testdata check

  fuzz:
    desc: Run each fuzz test for FUZZTIME (default 30s)
    cmd: |
      for file in $(grep -rl --include='*_test.go' '^func Fuzz' .); do
        for name in $(sed -n 's/^func \(Fuzz[A-Za-z0-9_]*\).*/\1/p' "$file"); do
          echo "$name"
          go test "$(dirname "$file")" -run '^$' -fuzz "^$name\$" -fuzztime {{.FUZZTIME | default "30s"}}
        done
      done

  race:
    desc: Run the race detector on the packages that do not need the embedded Temporal server
    cmd: .ci/race

  properties:
    desc: Run the property tests with a new seed, and CHECKS (default 300) runs each
    cmd: go test ./workflows -run 'TestNoOrderOfActions|TestWhatACallerIsTold|TestNothingThatHappens|TestTheAnswerForAnyPastTime' -timeout 3h -rapid.seed=0 -rapid.checks={{.CHECKS | default 300}}

  faults:
    desc: Run 1,000 invitations through crashes and outages
    cmd: GUESTFLOW_TEST_FAULTS=1000 go test ./integration/faults -parallel 2 -timeout 90m -v

  bench:
    desc: Measure the figures of docs/performance.md
    cmd: go test ./integration/bench -run '^$' -bench . -benchtime 1x -timeout 90m

  ci:
    desc: Run what CI runs. It installs missing system packages.
    cmd: .ci/run

  release:
    desc: Build archives, the Web extension's zip and checksums into dist/. PLATFORMS=linux/amd64 narrows the list, and VERSION names the release.
    vars:
      PLATFORMS: '{{.PLATFORMS | default "linux/amd64 linux/arm64 darwin/amd64 darwin/arm64"}}'
    cmd: VERSION='{{.VERSION}}' sh deploy/release.sh {{.PLATFORMS}}

  # Tools stay out of go.mod, where they would move the versions that the Temporal server needs.
  tool:
    internal: true
    status: ['PATH="$PATH:{{.TOOLS}}" && command -v {{.NAME}}']
    cmd: GOBIN='{{.TOOLS}}' go install {{.PACKAGE}}
