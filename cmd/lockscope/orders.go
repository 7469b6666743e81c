package main

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"lockscope/analyze"
	"lockscope/analyze/cure"
	"lockscope/render"
)

// searchOrders is run --all-orders for one scenario.
func (f *runFlags) searchOrders(cmd *cobra.Command, scenario analyze.Scenario, path string) error {
	status := newProgress(cmd, "loading")
	orders, err := analyze.SearchOrders(scenario, analyze.SearchOptions{Budget: f.budget, Progress: func(played int) {
		status.show(fmt.Sprintf("%d orders tried, of at most %d", played, f.budget))
	}})
	var cures [][]cure.Cure
	if err == nil {
		status.show("trying cures")
		cures = cure.ForOrders(scenario, orders)
	}
	if status.clear(); err != nil {
		return err
	}
	if f.format.value == jsonFormat {
		err = render.CuredOrdersJSON(cmd.OutOrStdout(), orders, cures, path)
	} else {
		err = render.CuredOrders(cmd.OutOrStdout(), orders, cures, f.style(cmd))
	}
	for i, schedule := range orders.Deadlocks {
		if f.save != "" && err == nil {
			err = f.saveSchedule(cmd, i+1, schedule)
		}
	}
	switch {
	case err != nil:
		return err
	case orders.Deadlocks != nil:
		return errObjection
	case !orders.Complete && orders.Played < f.budget:
		return fmt.Errorf("%s: the search stopped, since its orders took all the steps that --budget %d allows", path, f.budget)
	case !orders.Complete:
		return fmt.Errorf("%s: the search stopped at its budget of %d orders", path, f.budget)
	}
	return nil
}

func (f *runFlags) saveSchedule(cmd *cobra.Command, number int, schedule analyze.Schedule) error {
	if schedule.Scenario == nil {
		cmd.PrintErrf("deadlock %d is not saved: its statements must interleave\n", number)
		return nil
	}
	return saveScenario(cmd, f.save, fmt.Sprint("deadlock ", number), schedule.Scenario)
}

// saveScenario takes the first free name, so that no file is overwritten.
func saveScenario(cmd *cobra.Command, folder, what string, scenario *analyze.Scenario) error {
	text, err := scenario.YAML()
	if err == nil {
		err = os.MkdirAll(folder, 0o777)
	}
	for n := 1; err == nil; n++ {
		path := filepath.Join(folder, fmt.Sprintf("deadlock-%d.yaml", n))
		if err = createFile(path, text); err == nil {
			cmd.PrintErrf("%s is saved as %s\n", render.Escape(what), render.Escape(path))
			break
		} else if errors.Is(err, fs.ErrExist) {
			err = nil
		}
	}
	return err
}

// createFile fails if the file exists.
func createFile(path string, content []byte) error {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	_, err = file.Write(content)
	return errors.Join(err, file.Close())
}
