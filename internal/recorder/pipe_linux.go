package recorder

import (
	"os"
	"syscall"
)

// enlarge lets a pipe hold the messages that the tool sends while a chunk is being compressed, so that the program
// need not wait for that. It only saves time, so a refusal is no error.
func enlarge(pipe *os.File) {
	const bytes = 1 << 20 // the most that Linux allows by default
	if raw, err := pipe.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) {
			_, _, _ = syscall.Syscall(syscall.SYS_FCNTL, fd, syscall.F_SETPIPE_SZ, bytes)
		})
	}
}
