// Package version says what was built.
package version

import (
	"fmt"
	"runtime"
	"runtime/debug"
)

// release is set by the linker in release builds.
var release string

// String describes this binary: its release or module version, its build tags and its platform.
func String() string {
	name, tags := release, ""
	if info, ok := debug.ReadBuildInfo(); ok {
		if name == "" {
			name = info.Main.Version
		}
		for _, s := range info.Settings {
			if s.Key == "-tags" {
				tags = s.Value + ", "
			}
		}
	}
	if name == "" || name == "(devel)" {
		name = "development build"
	}
	return fmt.Sprintf("%s (%s%s, %s/%s)", name, tags, runtime.Version(), runtime.GOOS, runtime.GOARCH)
}
