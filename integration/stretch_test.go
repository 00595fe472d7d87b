//go:build integration

package integration

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/recording"
	"github.com/spreadsim/spreadsim/internal/testkit/clitest"
)

// longestBlock is the most instructions that Valgrind translates at once.
const longestBlock = 100

// instructionsOf returns each instruction of a recording with one thread, by its address and its number of accesses.
func instructionsOf(t *testing.T, path string) (all [][2]uint64) {
	reader := recording.NewReader(path, strings.NewReader(clitest.Read(t, path)))
	var words []uint64
	for {
		batch, err := reader.NextBatch()
		words = append(words, batch...)
		if len(batch) == 0 && err == nil {
			_, err = reader.NextChunk()
			if err == nil {
				err = reader.EnterChunk()
			}
		}
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			t.Fatal(err)
		}
	}
	for cursor := (recording.Cursor{Words: words, Blocks: reader.Blocks}); len(cursor.Words) > 0; {
		block := &reader.Blocks[recording.BlockOf(cursor.Words[0])]
		_, _, addresses := cursor.Take()
		if block.IsFolded(addresses) {
			continue
		}
		for _, step := range block.Steps {
			if step.Op == recording.Fetch {
				all = append(all, [2]uint64{uint64(step.Addr), 0})
			} else {
				all[len(all)-1][1]++
			}
		}
	}
	return all
}

func TestAStretchIsThatPartOfTheWholeRecording(t *testing.T) {
	const length = 50_000
	dir := t.TempDir()
	clitest.Write(t, dir, "a.c", `#include <stdlib.h>
		#include <string.h>
		static int numbers[3000];
		static int compare(const void *a, const void *b) { return *(const int *)a - *(const int *)b; }
		int main(void) {
		  for (int round = 0; round < 3; round++) {
		    memset(numbers, round, sizeof numbers);
		    for (int i = 0; i < 3000; i += 2) numbers[i] = rand() % 1000;
		    qsort(numbers, 3000, sizeof *numbers, compare);
		  }
		}`)
	clitest.Shell(t, dir, "cc -Os a.c -o p") // -Os fills with rep stos on x86-64
	clitest.Run(t, dir, "record", "--out", "whole.rec", "./p")
	whole := instructionsOf(t, filepath.Join(dir, "whole.rec"))
	for _, skip := range []int{1, 1_500_000} {
		notes := clitest.Run(t, dir, "record", "--out", "a.rec",
			"--skip-instructions", fmt.Sprint(skip), "--instructions", "50K", "./p").Stderr
		skipped, _ := strconv.Atoi(regexp.MustCompile(`the first (\d+) `).FindStringSubmatch(notes)[1])
		got := instructionsOf(t, filepath.Join(dir, "a.rec"))
		isRoundedUp := func(got, want int) bool { return got >= want && got < want+longestBlock }
		if !isRoundedUp(skipped, skip) || !isRoundedUp(len(got), length) || strings.Contains(notes, "warning") {
			t.Errorf("after %d, %d instructions are recorded: %s", skip, len(got), notes)
		}
		if !slices.Equal(got, whole[skipped:skipped+len(got)]) {
			t.Errorf("the instructions after %d differ from the whole recording's", skip)
		}
	}
	clitest.Run(t, dir, "record", "--out", "a.rec", "--skip-instructions", "1M", "--instructions", "1G", "./p")
	if got := clitest.Run(t, dir, "replay", "a.rec").Stdout; !strings.Contains(got, "of the 1000000000 instructions") {
		t.Errorf("the replay does not say that the program ended early: %s", got)
	}
	tooFar := clitest.Start(t, dir, clitest.Program(t), "record", "--out", "b.rec", "--skip-instructions", "1G", "./p")
	if got := tooFar.Expect(t, 2).Stderr; !strings.Contains(got, fmt.Sprintf("ended after %d ", len(whole))) {
		t.Errorf("the program has %d instructions: %s", len(whole), got)
	}
}

func TestAProgramThatSleepsAfterItsStretchIsNotWaitedFor(t *testing.T) {
	dir := t.TempDir()
	clitest.Write(t, dir, "a.c", `#include <unistd.h>
		int main(void) { for (volatile int i = 0; i < 200; i++) {} pause(); }`)
	clitest.Shell(t, dir, "cc -O2 a.c -o p; sed 's/pause()/_exit(0)/' a.c >b.c; cc -O2 b.c -o q")
	clitest.Run(t, dir, "record", "--out", "a.rec", "./q")
	// The stretch ends within the loop, less than a buffer of messages before the sleep.
	skip := len(instructionsOf(t, filepath.Join(dir, "a.rec"))) - 1500
	clitest.Shell(t, dir, fmt.Sprintf("timeout 60 spreadsim record --out a.rec --skip-instructions %d "+
		"--instructions 100 ./p 2>log; ! grep warning log", skip))
}

// A turn of threads.c is two million instructions, so these stretches start and end within turns.
func TestAStretchOfThreadsKeepsTheirWaits(t *testing.T) {
	dir := buildProgram(t, "cc -fopenmp", "threads.c")
	// The value is how many threads run at once, at most.
	for mode, overlap := range map[string]float64{
		"mutex": 1, "writer": 1, "semaphore": 1, "condition": 1, "omp-critical": 1, "barrier": 2, "omp-barrier": 2,
	} {
		notes := clitest.Run(t, dir, "record", "--out", "a.rec",
			"--skip-instructions", "49M", "--instructions", "10M", "./p", "endless", mode).Stderr
		r := clitest.JSON[arch.ReplayResult](t, dir, "replay", "a.rec", "--set", "machine.memory.latency=40")
		got := float64(r.ElapsedCycles) / 1e6
		if got < 5/overlap-0.1 || got > 5.2 || strings.Contains(notes, "warning") {
			t.Errorf("%s: %.2f turns\n%s", mode, got, notes)
		}
	}
}
