//go:build integration

package integration

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/spreadsim/spreadsim/internal/testkit/clitest"
)

const slurmConf = `ClusterName=local
SlurmctldHost=localhost(127.0.0.1)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmctldPort=%[3]d
SlurmdPort=%[4]d
AuthType=auth/munge
AuthInfo=socket=%[1]s/munge.sock
SlurmUser=%[2]s
SlurmdUser=%[2]s
StateSaveLocation=%[1]s/state
SlurmdSpoolDir=%[1]s/spool
SlurmctldPidFile=%[1]s/slurmctld.pid
SlurmdPidFile=%[1]s/slurmd.pid
SlurmctldLogFile=%[1]s/slurmctld.log
SlurmdLogFile=%[1]s/slurmd.log
MailProg=/bin/true
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_interval=1
SlurmdParameters=config_overrides
MaxArraySize=4
NodeName=n1 NodeHostname=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=1000
PartitionName=main Nodes=n1 Default=YES State=UP
`

func freePort(t *testing.T) int {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	port := listener.Addr().(*net.TCPAddr).Port
	if err := listener.Close(); err != nil {
		t.Fatal(err)
	}
	return port
}

// daemon runs a program in the foreground until the test ends.
func daemon(t *testing.T, name string, args ...string) {
	command := exec.Command(name, args...)
	if err := command.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := command.Process.Signal(syscall.SIGTERM); err != nil {
			t.Error(err)
		}
		_ = command.Wait() // it was told to stop
	})
}

// startSlurm starts a one-node cluster on loopback.
func startSlurm(t *testing.T) {
	dir := t.TempDir()
	me, err := user.Current()
	if err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{"state", "spool"} {
		if err := os.Mkdir(filepath.Join(dir, name), 0o700); err != nil {
			t.Fatal(err)
		}
	}
	conf := fmt.Sprintf(slurmConf, dir, me.Username, freePort(t), freePort(t))
	t.Setenv("SLURM_CONF", clitest.Write(t, dir, "slurm.conf", conf))
	clitest.Exec(t, dir, "mungekey", "--create", "--keyfile=munge.key")
	daemon(t, "munged", "--foreground", "--force", "--key-file="+dir+"/munge.key", "--socket="+dir+"/munge.sock",
		"--pid-file="+dir+"/munge.pid", "--seed-file="+dir+"/munge.seed")
	clitest.Eventually(t, "munge listens", func() bool {
		_, err := os.Stat(dir + "/munge.sock")
		return err == nil
	})
	daemon(t, "slurmctld", "-D")
	daemon(t, "slurmd", "-D", "-N", "n1")
	clitest.Eventually(t, "the node is up", func() bool {
		return strings.HasPrefix(clitest.Start(t, dir, "sinfo", "--noheader", "--format=%T").Finish().Stdout, "idle\n")
	})
}

func awaitEmptyQueue(t *testing.T) {
	clitest.Eventually(t, "the queue is empty", func() bool {
		return clitest.Exec(t, "", "squeue", "--noheader").Stdout == ""
	})
}

func TestSlurm(t *testing.T) {
	startSlurm(t)
	dir := t.TempDir()
	clitest.Write(t, dir, "a $(x) 'trace'", strings.Repeat("r 40 4\nw 1000 8\n", 50))
	clitest.Write(t, dir, "e.yaml", `tasks:
  - {name: "=1+1 <script>", weight: 1/2, count: 2, group: "$(touch injected)"}
  - {name: t, weight: 1/2, workload: {kind: trace, file: "a $(x) 'trace'"}}`)
	sweep := []string{"sweep", "e.yaml", "--vary", "machine.l2.size=256KiB..4MiB", "--seeds", "2", "--out"}
	onSlurm := func(out string, more ...string) []string {
		return slices.Concat(sweep, []string{out, "--backend", "slurm"}, more)
	}
	clitest.Run(t, dir, append(sweep, "local")...)
	sameAsLocal := func(t *testing.T, out string) {
		got := clitest.Read(t, dir, out, "results.csv")
		want := clitest.Read(t, dir, "local", "results.csv")
		if got != want {
			t.Errorf("got\n%s\nwant\n%s", got, want)
		}
	}

	t.Run("random sets, schedules and refused points", func(t *testing.T) {
		for name, study := range map[string][]string{
			"sets":      {"acceptance", "--set", "quanta=100", "--set", "generate={method: uunifast, sets: 260}"},
			"schedules": {"e.yaml", "--schedule-only", "--vary", "machine.cores=1,2"},
		} {
			args := slices.Concat([]string{"sweep"}, study, []string{"--out"})
			here := clitest.Run(t, dir, append(args, name+"-local")...).Stdout
			there := clitest.Run(t, dir, append(args, name, "--backend", "slurm")...).Stdout
			if here != there || !strings.Contains(there, "Refused") ||
				clitest.Read(t, dir, name, "results.csv") != clitest.Read(t, dir, name+"-local", "results.csv") {
				t.Errorf("got\n%s\nwant\n%s", there, here)
			}
		}
	})

	t.Run("waits, within MaxArraySize, in a folder with a hostile name", func(t *testing.T) {
		const out = `it's "50%a" $(touch injected); <b>`
		args := onSlurm(out, "--partition", "main", "--account", "a b", "--time", "5", "--mem", "100M")
		o := clitest.Run(t, dir, args...)
		sameAsLocal(t, out)
		if !strings.Contains(o.Stderr, "10 points in 4 tasks") {
			t.Errorf("it said: %s", o.Stderr)
		}
		job := clitest.Exec(t, dir, "scontrol", "show", "job").Stdout
		for _, want := range []string{"Account=a b", "TimeLimit=00:05:00", "MinMemoryNode=100M", "Partition=main"} {
			if !strings.Contains(job, want) {
				t.Errorf("the job lacks %s", want)
			}
		}
		clitest.Read(t, dir, out, "slurm", "1", "3.log")
		if found := clitest.Exec(t, dir, "find", ".", "-name", "injected").Stdout; found != "" {
			t.Errorf("a shell ran the user's text: %s", found)
		}
	})

	t.Run("reruns a cancelled task", func(t *testing.T) {
		// With the partition down, the task is sure to be cancelled before it runs.
		clitest.Exec(t, dir, "scontrol", "update", "PartitionName=main", "State=DOWN")
		o := clitest.Run(t, dir, onSlurm("cancelled", "--no-wait")...)
		clitest.Exec(t, dir, "scancel", regexp.MustCompile(`job (\d+)`).FindStringSubmatch(o.Stderr)[1]+"_3")
		o = clitest.Run(t, dir, onSlurm("cancelled", "--no-wait")...)
		if !strings.Contains(o.Stderr, "still has 3 tasks") {
			t.Errorf("a second call said: %s", o.Stderr)
		}
		clitest.Exec(t, dir, "scontrol", "update", "PartitionName=main", "State=UP")
		awaitEmptyQueue(t)
		const named = "machine.l2.size=4MiB seed=2: cancelled"
		o = clitest.Start(t, dir, clitest.Program(t), "sweep", "--collect", "--out", "cancelled").Expect(t, 1)
		if !strings.Contains(o.Stderr, named) {
			t.Errorf("collecting said: %s", o.Stderr)
		}
		o = clitest.Run(t, dir, onSlurm("cancelled")...)
		if !strings.Contains(o.Stderr, named) || !strings.Contains(o.Stderr, "1 point in 1 task") {
			t.Errorf("the next call said: %s", o.Stderr)
		}
		sameAsLocal(t, "cancelled")
	})

	t.Run("runs programs and mixes", func(t *testing.T) {
		clitest.Write(t, dir, "programs.yaml", `programs:
  t: {file: "a $(x) 'trace'", skip: 10}
  parts: {simpoints: [{file: "a $(x) 'trace'", weight: 1}, {workload: {kind: zipf}, weight: 2}]}
mixes: {pair: [t, parts]}
machine: {preset: pi4}
instructions: {warmup: 20, measure: 5000}
vary: {machine.l2.size: [64KiB, 1MiB]}`)
		local := clitest.Run(t, dir, "sweep", "programs.yaml", "--out", "here")
		remote := clitest.Run(t, dir, "sweep", "programs.yaml", "--out", "there", "--backend", "slurm")
		if remote.Stdout != local.Stdout || !strings.Contains(remote.Stderr, "8 runs in 4 tasks") {
			t.Errorf("got\n%s%s\nwant\n%s", remote.Stdout, remote.Stderr, local.Stdout)
		}
		for _, name := range append(clitest.FinishedPoints(filepath.Join(dir, "here")), "results.csv", "summary.csv") {
			if clitest.Read(t, dir, "there", name) != clitest.Read(t, dir, "here", name) {
				t.Errorf("%s differs", name)
			}
		}
	})

	t.Run("estimates after the full runs", func(t *testing.T) {
		args := []string{
			"sweep", "llc", "--set", "mixes={}", "--set", "instructions={warmup: 20K, measure: 100K}",
			"--vary", "machine.l3.size=2MiB,4MiB", "--vary", "machine.l3.policy=lru,opt",
			"--baseline", "machine.l3.size=2MiB", "--estimate", "--out",
		}
		local := clitest.Run(t, dir, append(args, "estimated-here")...)
		remote := clitest.Run(t, dir, append(args, "estimated-there", "--backend", "slurm")...)
		if remote.Stdout != local.Stdout || !strings.Contains(remote.Stdout, "16 of 16 results") {
			t.Errorf("got\n%s\nwant\n%s", remote.Stdout, local.Stdout)
		}
		if !regexp.MustCompile(`job \d+ and then \d+: 16 runs in 8 tasks`).MatchString(remote.Stderr) {
			t.Errorf("it said: %s", remote.Stderr)
		}
	})

	t.Run("passes on a refusal", func(t *testing.T) {
		o := clitest.Start(t, dir, clitest.Program(t), onSlurm("refused", "--partition", "none")...).Expect(t, 1)
		if !strings.Contains(o.Stderr, "nvalid partition") {
			t.Errorf("it said: %s", o.Stderr)
		}
	})

	t.Run("runs the documented commands", func(t *testing.T) {
		clitest.RunDocumented(t, func(block string) bool { return strings.Contains(block, "--backend slurm") })
		awaitEmptyQueue(t)
	})
}
