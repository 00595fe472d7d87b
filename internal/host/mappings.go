//go:build linux && (amd64 || arm64)

package host

import (
	"fmt"
	"slices"
	"strings"
)

// addressOf finds an entry in the text of a process's /proc/PID/maps.
func addressOf(entry Entry, maps string) (address uintptr, isMapped bool) {
	for line := range strings.Lines(maps) {
		var start, end, offset uint64
		var permissions string
		if _, err := fmt.Sscanf(line, "%x-%x %s %x", &start, &end, &permissions, &offset); err != nil {
			continue
		}
		isItsCode := strings.HasSuffix(line, " "+entry.File+"\n") && strings.Contains(permissions, "x")
		if isItsCode && entry.Offset >= offset && entry.Offset < offset+end-start {
			return uintptr(start + entry.Offset - offset), true
		}
	}
	return 0, false
}

// addressesOf returns the addresses of the entries in a process, each once. If a file is not loaded, it returns that
// file's name in their place.
func addressesOf(entries []Entry, pid int) (addresses []uintptr, missingFile string) {
	maps := readText(fmt.Sprintf("/proc/%d/maps", pid)) + "\n"
	for _, entry := range entries {
		address, isMapped := addressOf(entry, maps)
		if !isMapped {
			return nil, entry.File
		}
		addresses = append(addresses, address)
	}
	slices.Sort(addresses)
	return slices.Compact(addresses), ""
}
