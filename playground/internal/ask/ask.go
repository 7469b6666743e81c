// Package ask answers the playground's requests with render's pages. It knows nothing of browsers.
package ask

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"strings"

	"lockscope/analyze"
	"lockscope/analyze/cure"
	"lockscope/analyze/deadlock"
	"lockscope/analyze/scenario"
	"lockscope/analyze/setup"
	"lockscope/render"
	"lockscope/rules"
)

// Job is one of the playground's tabs.
type Job string

// The jobs are named after their commands.
const (
	Explain  Job = "explain"
	Run      Job = "run"
	Deadlock Job = "deadlock"
)

// Request is a question as it stands on the screen, and in a link.
type Request struct {
	Job Job `json:"job"`
	// Engine and Isolation, if empty, are left to the input.
	Engine    string          `json:"engine"`
	Isolation rules.Isolation `json:"isolation"`
	Tables    string          `json:"tables"`
	// Input is the statement, the scenario or the report.
	Input   string `json:"input"`
	Against string `json:"against"`
	// Search tries every order of a scenario, or reproduces a report's deadlock.
	Search bool `json:"search"`
}

// Response has a page, a problem, or both, such as the steps of a scenario before the one that cannot be played.
type Response struct {
	Page    string   `json:"page,omitempty"`
	Problem *Problem `json:"problem,omitempty"`
	// Engine and Isolation name what the page assumes, where it assumes one.
	Engine    string `json:"engine,omitempty"`
	Isolation string `json:"isolation,omitempty"`
}

// Answer answers a request. During a search it tells progress how far it has got.
func Answer(r Request, progress func(string)) Response {
	a := answering{Request: r, progress: progress}
	var page strings.Builder
	if err := a.write(&page); err != nil {
		a.response.Problem = r.place(err)
	}
	a.response.Page = page.String()
	return a.response
}

type answering struct {
	Request
	progress func(string)
	response Response
}

var html = render.Style{Format: render.HTML}

func (a *answering) write(w io.Writer) error {
	job, ok := map[Job]struct {
		write func(io.Writer, []analyze.Source) error
		needs string
	}{
		Explain:  {a.explain, "type a statement"},
		Run:      {a.run, "type a scenario"},
		Deadlock: {a.deadlock, "paste the output of SHOW ENGINE INNODB STATUS, or an error log"},
	}[a.Job]
	switch {
	case !ok:
		return fmt.Errorf("unknown job %q", a.Job)
	case blank(a.Input):
		return errors.New(job.needs)
	case blank(a.Tables):
		return job.write(w, nil)
	}
	return job.write(w, []analyze.Source{a.sql(Tables)})
}

func blank(text string) bool { return strings.TrimSpace(text) == "" }

func (r Request) sql(f Field) analyze.Source { return analyze.Unpaste(r.source(f)) }

// over lays the menus' choices over what the input says.
func (r Request) over(o analyze.Options) analyze.Options {
	o.Engine, o.Isolation, o.PackRows = cmp.Or(r.Engine, o.Engine), cmp.Or(r.Isolation, o.Isolation), true
	return o
}

func (a *answering) assume(engine *rules.Engine, isolation rules.Isolation) {
	a.response.Engine, a.response.Isolation = engine.Title, isolation.SQL()
}

func (a *answering) explain(w io.Writer, tables []analyze.Source) error {
	q := analyze.Question{Schema: tables, SQL: a.sql(Input), Options: a.over(analyze.Options{Brief: true})}
	if !blank(a.Against) {
		q.Against = []analyze.Source{a.sql(Against)}
	}
	e, err := analyze.Explain(q)
	if err != nil {
		return err
	}
	a.assume(e.Engine, e.Isolation)
	return errors.Join(skipped(q.Schema, q.Options, e.Caveats), render.Explanation(w, e, html))
}

// skipped is the error of a statement that loading passed over. The page only notes it, but an editor should mark it.
func skipped(tables []analyze.Source, options analyze.Options, caveats []string) error {
	if caveats == nil { // spares loading twice
		return nil
	}
	_, err := analyze.Tables(tables, options)
	return err
}

// noFiles is what a scenario's schema and rows keys find.
type noFiles struct{}

func (noFiles) Open(string) (fs.File, error) {
	return nil, errors.New("the playground reads no files; paste this one under Tables, and remove its name here")
}

func (a *answering) run(w io.Writer, tables []analyze.Source) error {
	s, err := scenario.Read(setup.Files{FS: noFiles{}}, a.source(Input))
	if err != nil {
		return err
	}
	s.Schema, s.Options = append(tables, s.Schema...), a.over(s.Options)
	if a.Search {
		return a.searchOrders(w, s)
	}
	s.Footprints, s.Brief = true, true
	result, err := analyze.Replay(s)
	if result == nil || len(result.Steps) == 0 {
		return err
	}
	a.assume(result.Engine, result.Isolation)
	return errors.Join(cmp.Or(err, skipped(s.Schema, s.Options, result.Caveats)), render.Replay(w, result, html))
}

func (a *answering) searchOrders(w io.Writer, s analyze.Scenario) error {
	orders, err := analyze.SearchOrders(s, analyze.SearchOptions{Progress: func(played int) {
		a.progress(fmt.Sprintf("Tried %d of at most %d orders", played, analyze.DefaultBudget))
	}})
	if err != nil {
		return err
	}
	a.assume(orders.Engine, orders.Isolation)
	a.progress("Trying cures")
	return errors.Join(skipped(s.Schema, s.Options, orders.Caveats), render.CuredOrders(w, orders, cure.ForOrders(s, orders), html))
}

func (a *answering) deadlock(w io.Writer, tables []analyze.Source) error {
	log, err := analyze.ReadDeadlocks(strings.NewReader(a.Input), tables, nil, a.over(analyze.Options{}))
	if err != nil {
		return err
	}
	switch {
	case log.Deadlocks == nil:
	case !a.Search:
		err = skipped(tables, a.over(analyze.Options{}), log.Deadlocks[0].Caveats)
	case tables == nil:
		err = errors.New("to reproduce the deadlock, paste its CREATE TABLE statements under Tables")
	default:
		err = log.Reproduce(deadlock.ReproduceOptions{Isolation: a.Isolation, Progress: func(kind int, done float64) {
			a.progress(fmt.Sprintf("Reproducing deadlock %d of %d: %.0f%% of its budget", kind, len(log.Groups), 100*done))
		}})
	}
	return errors.Join(err, render.DeadlockLog(w, log, "this text", html))
}
