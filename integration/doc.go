// Package integration tests the program against real tools: Valgrind, Dinero
// IV, Slurm, Chromium and the Go toolchain. `make test-integration` runs it.
package integration
