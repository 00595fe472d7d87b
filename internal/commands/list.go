package commands

import (
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/spreadsim/spreadsim/arch"
	"github.com/spreadsim/spreadsim/configs"
	"github.com/spreadsim/spreadsim/internal/base/header"
	"github.com/spreadsim/spreadsim/internal/input/specfile"
	"github.com/spreadsim/spreadsim/internal/output/csvout"
	"github.com/spreadsim/spreadsim/internal/output/report"
)

type listing struct {
	arch.Header
	Experiments []listed `json:"experiments"`
}

type listed struct {
	Name  string `json:"name"`
	About string `json:"about"`
}

func (a *app) listCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "list",
		Short:   "List the built-in experiments, studies and machines",
		Example: "  spreadsim list",
		Args:    cobra.NoArgs,
		RunE:    func(*cobra.Command, []string) error { return a.list() },
	}
}

func (a *app) list() error {
	all := listing{Header: header.New("list")}
	table := report.NewTable("<name", "<about")
	var rows []csvout.Row
	for _, name := range specfile.Names(configs.Files()) {
		data, err := specfile.ReadBuiltIn(configs.Files(), name)
		if err != nil {
			return err
		}
		// Each file starts with a line that says what it is.
		about, _, _ := strings.Cut(strings.TrimPrefix(string(data), "# "), "\n")
		all.Experiments = append(all.Experiments, listed{name, about})
		rows = append(rows, csvout.Row{}.With("name", name, "about", about))
		table.Add(name, about)
	}
	notes := []string{
		"The folder may be left out, as in `spreadsim run basic`. Studies are for `spreadsim sweep`.",
		"The machines are presets: use one with `machine: {preset: pi4}`, " +
			"or copy it with `spreadsim init --preset pi4`.",
	}
	return a.print(all, &report.Report{
		Title:    "Built-in experiments",
		Rows:     slices.Values(rows),
		Sections: []report.Section{{Table: table, Notes: notes}},
	})
}
