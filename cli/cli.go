// Package cli is spreadsim's whole command line, for a module that registers policies or prefetchers of its own:
//
//	func main() { cli.Main() }
package cli

import (
	"os"

	"github.com/spreadsim/spreadsim/internal/commands"
)

// Main runs the command that the program's arguments name, and exits with its status.
func Main() { os.Exit(commands.Run()) }
