//go:build !linux || !(amd64 || arm64)

package host

import (
	"context"
	"errors"
	"runtime"
)

var errUnsupported = errors.New(
	"probe needs Linux on x86-64 or arm64, and this is " + runtime.GOOS + " on " + runtime.GOARCH +
		"; here it can neither hold a thread on one core nor time a program. " +
		"A file that it wrote elsewhere works as machine.preset")

// Measure cannot work here.
func Measure(context.Context, Options) (*Readings, error) { return nil, errUnsupported }

// Time cannot work here.
func Time(context.Context, Program, Options) (*Timing, error) { return nil, errUnsupported }

// Check reports that nothing can be measured here.
func Check(Options) error { return errUnsupported }
