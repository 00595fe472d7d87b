package sweep

import (
	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/internal/studies/study"
)

// ProgramSummary is the outcome of a sweep of programs. A figure is nil if the machine lacks the part that it
// counts, or if a run that it needs has no result.
type ProgramSummary struct {
	arch.Header
	Name string     `json:"name"`
	Axes study.Grid `json:"axes"`
	// Baseline holds the values of the point that all speed-ups are measured against.
	Baseline []string `json:"baseline"`
	Points   int      `json:"points"`
	// Runs counts the different simulations: each program, SimPoint and mix at each point.
	Runs       int          `json:"runs"`
	Unfinished []Unfinished `json:"unfinished"`
	// SharedLevel names the last level: "L2", "L3", or "LLC" if the points differ.
	SharedLevel string `json:"shared_level"`
	// Programs has each program alone at each point, and then each mix's programs at each point. The points of
	// one program are adjacent, and in the order of Axes.
	Programs []ProgramResult `json:"programs"`
	// Geomeans has an entry for each point.
	Geomeans []Geomean `json:"geomeans"`
	// Mixes has each mix at each point. The points of one mix are adjacent, and in the order of Axes.
	Mixes    []MixResult `json:"mixes"`
	Warnings []string    `json:"warnings,omitempty"`
	// Optimistic and Checked are as in Summary.
	Optimistic []string `json:"optimistic,omitempty"`
	Checked    []string `json:"checked,omitempty"`
}

// ProgramResult is one program at one point, alone or in a mix.
type ProgramResult struct {
	// Name is unique within a mix: a program's second copy there is NAME#2.
	Name string `json:"name"`
	// Mix is nil for a program that ran alone.
	Mix    *string  `json:"mix"`
	Values []string `json:"values"`
	// Status is "ok", "failed" or "missing".
	Status string `json:"status"`
	// Instructions are those that were measured, in all of the program's threads or SimPoints.
	Instructions *int64   `json:"instructions"`
	IPC          *float64 `json:"ipc"`
	// Speedup is the IPC over that of the same program alone at the baseline.
	Speedup *float64 `json:"speedup"`
	// MPKI is the last level's. Each cache's MPKI counts demand misses only.
	MPKI       *float64 `json:"mpki"`
	L1IMPKI    *float64 `json:"l1i_mpki"`
	L1DMPKI    *float64 `json:"l1d_mpki"`
	L2MPKI     *float64 `json:"l2_mpki"`
	L3MPKI     *float64 `json:"l3_mpki"`
	TLBMPKI    *float64 `json:"tlb_mpki"`
	BranchMPKI *float64 `json:"branch_mpki"`
	// Traffic is the bytes read from memory and written to it, for each thousand instructions.
	Traffic *float64 `json:"memory_bytes_per_kilo_instruction"`
	// CompulsoryShare is the share of the reads from memory that were the first of their line.
	CompulsoryShare *float64 `json:"compulsory_share"`
	// Estimation is nil unless the sweep has --estimate.
	*Estimation
}

// Estimation says how a result of a sweep with estimates was found.
type Estimation struct {
	// Estimated says that the IPC, the caches' MPKI and the traffic are estimates. The speed-up is one if
	// SpeedupEstimated says so, as it also is if only the baseline was estimated.
	Estimated        bool `json:"estimated"`
	SpeedupEstimated bool `json:"speedup_estimated"`
	// IPCCI95 is half the width of the IPC's 95% interval. It is 0 for a run in full, and nil without a result.
	IPCCI95 *float64 `json:"ipc_ci95"`
	// RunInFull says why the result, or one of its SimPoints, is no estimate.
	RunInFull string `json:"run_in_full,omitempty"`
}

// IsEstimated is safe on nil.
func (e *Estimation) IsEstimated() bool { return e != nil && e.Estimated }

// IsSpeedupEstimated is safe on nil.
func (e *Estimation) IsSpeedupEstimated() bool { return e != nil && e.SpeedupEstimated }

// Geomean is the geometric mean of the speed-ups of all programs alone, at one point.
type Geomean struct {
	Values []string `json:"values"`
	// Speedup is nil unless every program has one.
	Speedup *float64 `json:"speedup"`
	// Estimated says that one of the speed-ups is an estimate.
	Estimated bool `json:"estimated,omitempty"`
}

// MixResult is one mix at one point. Its figures come from the speed-ups of its programs.
type MixResult struct {
	Name   string   `json:"name"`
	Values []string `json:"values"`
	// WeightedSpeedup is their sum, HarmonicSpeedup their harmonic mean, and MaxSlowdown the inverse of the least.
	WeightedSpeedup *float64 `json:"weighted_speedup"`
	HarmonicSpeedup *float64 `json:"harmonic_speedup"`
	MaxSlowdown     *float64 `json:"max_slowdown"`
	// Estimated says that a program alone at the baseline was estimated. A mix itself never is.
	Estimated bool `json:"estimated,omitempty"`
}

// Alone returns the results of the programs that ran alone: for each program, one at each point.
func (s *ProgramSummary) Alone() (programs [][]ProgramResult) {
	for at := 0; at < len(s.Programs) && s.Programs[at].Mix == nil; at += s.Points {
		programs = append(programs, s.Programs[at:at+s.Points])
	}
	return programs
}

// ByMix returns, for each mix, its result at each point.
func (s *ProgramSummary) ByMix() (mixes [][]MixResult) {
	for at := 0; at < len(s.Mixes); at += s.Points {
		mixes = append(mixes, s.Mixes[at:at+s.Points])
	}
	return mixes
}
