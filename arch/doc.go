// Package arch runs experiments: it turns a [Spec] into an Akita simulation of a
// kernel, cores and caches, and that into a [Result].
//
// Build a Spec from [DefaultSpec], or read one with configs.Load. The same Spec
// always gives the same Result, and runs in separate goroutines are independent.
package arch

import (
	"github.com/spreadsim/spreadsim/internal/base/fault"
	"github.com/spreadsim/spreadsim/internal/base/header"
)

// Version is the simulator's release. It changes whenever a result could.
const Version = header.Release

// ErrInput matches, under errors.Is, every error that is caused by a bad
// experiment, file or trace.
var ErrInput = fault.ErrInput
