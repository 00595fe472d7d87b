package slurm

import (
	"cmp"
	"context"
	"errors"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"github.com/spreadsim/spreadsim/internal/base/atomicfile"
)

// sbatch takes its clusters from this variable, which squeue and scontrol do not read.
const clustersVariable = "SBATCH_CLUSTERS"

// clusterFile holds the cluster that a batch went to, if it is not the local one.
const clusterFile = "cluster"

// clusterFlag returns the flag that directs a Slurm command to the given clusters, or nothing for the local one.
func clusterFlag(clusters string) []string {
	if clusters == "" {
		return nil
	}
	return []string{"--clusters=" + clusters}
}

// cluster returns the cluster that the latest job went to. Any earlier job that is still active is there too.
func (q *Queue) cluster() string {
	name, _ := os.ReadFile(filepath.Join(q.batchDir(q.lastBatch()), clusterFile)) // absent for the local one
	return strings.TrimSpace(string(name))
}

func recordCluster(batch, name string) error {
	path := filepath.Join(batch, clusterFile)
	if name == "" {
		return os.RemoveAll(path)
	}
	return atomicfile.WriteBytes(path, []byte(name+"\n"))
}

var (
	maxArraySize  = regexp.MustCompile(`(?m)^MaxArraySize\s*=\s*(\d+)`)
	maxArrayTasks = regexp.MustCompile(`(?mi)^SchedulerParameters\s*=.*\bmax_array_tasks=(\d+)`)
)

// maxArrayLength returns the most tasks that every one of the clusters takes in one array. scontrol asks one cluster
// at a time and cannot ask "all", for which the local cluster's limit stands in.
func maxArrayLength(ctx context.Context, clusters string) (int, error) {
	if strings.EqualFold(clusters, "all") {
		clusters = ""
	}
	length := math.MaxInt32
	for cluster := range strings.SplitSeq(clusters, ",") {
		config, err := runCommand(ctx, "scontrol", append(clusterFlag(cluster), "show", "config")...)
		if err != nil {
			return 0, err
		}
		size := configNumber(maxArraySize, config)
		if size == 0 {
			return 0, errors.New("this Slurm takes no job arrays: scontrol shows no MaxArraySize above 0")
		}
		length = min(length, size, cmp.Or(configNumber(maxArrayTasks, config), size))
	}
	return length, nil
}

// configNumber returns the number that a pattern captures in scontrol's output, or 0.
func configNumber(pattern *regexp.Regexp, config string) int {
	match := pattern.FindStringSubmatch(config)
	if match == nil {
		return 0
	}
	value, _ := strconv.Atoi(match[1]) // too many digits give the largest int
	return value
}
