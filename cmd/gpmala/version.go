package main

import (
	"fmt"
	"runtime"
	"runtime/debug"

	"github.com/gpmala/gpmala"
)

// version is stamped into releases by scripts/dist.sh.
var version string

func versionText() string {
	return fmt.Sprintf("%s (%s/%s, run format %d)", release(), runtime.GOOS, runtime.GOARCH, gpmala.RunFormat())
}

func release() string {
	if version != "" {
		return version
	}
	if build, ok := debug.ReadBuildInfo(); ok && build.Main.Version != "" {
		return build.Main.Version
	}
	return "(devel)"
}
