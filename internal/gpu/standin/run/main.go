//go:build cuda

// Run runs a command on the stand-in driver, and fails if the command does or breaks a rule:
//
//	go run -tags cuda ./internal/gpu/standin/run -devices 2 ./gpmala doctor
package main

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"

	"github.com/gpmala/gpmala/internal/gpu/cuda"
	"github.com/gpmala/gpmala/internal/gpu/standin"
)

func main() {
	var config standin.Config
	flag.IntVar(&config.Devices, "devices", 1, "number of devices")
	flag.Int64Var(&config.Memory, "memory", 1<<30, "bytes on each device")
	flag.IntVar(&config.SMs, "sms", 4, "multiprocessors on each device")
	flag.Int64Var((*int64)(&config.Order), "order", 0, "thread order: 0 forward, 1 reverse, 2 shuffled")
	flag.BoolVar(&config.Sanitize, "sanitize", false, "run kernels under the sanitizers")
	flag.BoolVar(&config.Null, "null", false, "do no work, to profile the host")
	nvrtc := flag.Int("ptx", 0, "run the PTX of NVRTC 12 or 13 in place of the source, and find races")
	flag.Parse()
	if config.Devices == 0 {
		config.Devices = standin.NoDevices
	}
	if err := run(config, *nvrtc, flag.Args()); err != nil {
		fmt.Fprintln(os.Stderr, "stand-in:", err)
		os.Exit(1)
	}
}

func run(config standin.Config, nvrtc int, args []string) error {
	if len(args) == 0 {
		return errors.New("name a command to run")
	}
	folder, err := os.MkdirTemp("", "gpmala-standin-")
	if err != nil {
		return err
	}
	defer os.RemoveAll(folder)
	session, err := standin.NewSession(folder, config)
	if err == nil && nvrtc != 0 {
		err = runPTX(session, nvrtc)
	}
	if err != nil {
		return err
	}
	command := exec.Command(args[0], args[1:]...)
	command.Env = append(os.Environ(), session.Env()...)
	command.Stdin, command.Stdout, command.Stderr = os.Stdin, os.Stdout, os.Stderr
	runErr := command.Run()
	violations, err := session.TakeViolations()
	for _, violation := range violations {
		err = errors.Join(err, errors.New(violation))
	}
	return errors.Join(runErr, err)
}

func runPTX(session *standin.Session, major int) error {
	nvrtc, err := cuda.FindCompiler(major)
	if err != nil {
		return err
	}
	return session.RunPTX(nvrtc)
}
