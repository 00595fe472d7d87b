//go:build !linux

package recorder

import "os"

// enlarge does nothing, since only Linux can change a pipe's size.
func enlarge(*os.File) {}
