package commands

import (
	"os"

	"github.com/spf13/cobra"

	"github.com/spreadsim/spreadsim/internal/output/report"
	"github.com/spreadsim/spreadsim/internal/studies/sweep"
)

func (a *app) reportCommand() *cobra.Command {
	var pictures pictureFiles
	c := &cobra.Command{
		Use:   "report RESULT",
		Short: "Print or draw a stored result again: a JSON file, or a sweep's folder",
		Example: `  spreadsim run basic --timeline --explain --format json > basic.json
  spreadsim report basic.json --report basic.html`,
		Args: oneArgument("a JSON result or a sweep's folder"),
		RunE: func(c *cobra.Command, args []string) error {
			document, r, err := a.readStored(args[0])
			if err != nil {
				return err
			}
			if err := a.openOutputs(c); err != nil {
				return err
			}
			return a.writeResult(document, r, pictures)
		},
	}
	a.timelineFlags(c, &pictures)
	metricFlag(c, &pictures)
	return c
}

func (a *app) readStored(path string) (document any, r *report.Report, err error) {
	if info, err := os.Stat(path); err != nil || !info.IsDir() {
		return report.Stored(path)
	}
	folder, err := sweep.Read(path)
	if err != nil {
		return nil, nil, err
	}
	a.files.ProtectSweep(path)
	result := summarize(folder)
	return result.summary, result.report(), nil
}
