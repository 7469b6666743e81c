package verify

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"lockscope/analyze/internal/play"
	"lockscope/analyze/setup"
	"lockscope/internal/live"
	"lockscope/internal/sqltext"
	"lockscope/schema"
)

// scratchRun is one run of a script in a scratch database.
type scratchRun struct {
	*Server
	script  *script
	scratch *live.Scratch
	// observer asks the server what the sessions do. It holds no lock between two questions.
	observer *live.Conn
	sessions []*session
	running  sync.WaitGroup
	// ended is signalled when a session's statement ends.
	ended chan struct{}
	// pinned makes each transaction a writer, by a lock on a table of its own, so that MySQL's monitor lists it.
	pinned bool

	// rowIDs has the hidden ids of the loaded rows of each table without a key, in order.
	rowIDs map[string][]int64
	// listsMetadata says that performance_schema records metadata locks.
	listsMetadata bool
	// trxRead is when information_schema.innodb_trx was last read.
	trxRead time.Time
}

// pinTable is verify's own. Transactions lock a gap in it to be listed, and the observer changes its row to wake purge.
const pinTable = "lockscope_pin"

// play runs the script once. Whatever happens, it drops its database.
func (s *Server) play(ctx context.Context, script *script, pinned bool) (seen []observation, err error) {
	scratch, err := s.live.NewScratch(ctx)
	if err != nil {
		return nil, err
	}
	if scratch.Unconfined != "" {
		script.note("Only lockscope's own check kept the SQL inside the scratch database: %s.", scratch.Unconfined)
	}
	ctx, cancel := context.WithCancel(ctx)
	st := &scratchRun{Server: s, script: script, scratch: scratch, pinned: pinned, ended: make(chan struct{}, 1)}
	defer func() {
		cancel()
		st.running.Wait()
		err = errors.Join(err, scratch.Drop(ctx))
	}()
	if err := st.prepare(ctx); err != nil {
		return nil, err
	}
	plans, err := st.plans(ctx)
	if err != nil {
		return nil, err
	}
	for i := range script.steps {
		o, played, err := st.step(ctx, i)
		if err != nil || !played {
			return seen, err
		}
		o.setPlan(plans[i])
		seen = append(seen, o)
	}
	return seen, nil
}

func (st *scratchRun) prepare(ctx context.Context) (err error) {
	if st.observer, err = st.scratch.Observe(ctx); err != nil {
		return err
	}
	// Asking for the locks first tells of a missing privilege before a long load.
	if _, err := st.locks(ctx); err != nil {
		return err
	}
	if err := st.load(ctx); err != nil {
		return err
	}
	deletes := slices.ContainsFunc(st.script.setup, statement.deletes)
	if st.pinned || deletes || !st.script.holdPurge {
		if err := st.observer.Exec(ctx, "CREATE TABLE "+pinTable+" (id INT PRIMARY KEY, n INT) ENGINE=InnoDB",
			"INSERT INTO "+pinTable+" VALUES (0, 0)"); err != nil {
			return err
		}
	}
	if deletes {
		if err := st.awaitPurge(ctx); err != nil {
			return err
		}
	}
	if err := st.describeTables(ctx, true); err != nil {
		return err
	}
	if err := st.findRowIDs(ctx); err != nil {
		return err
	}
	if slices.ContainsFunc(st.script.steps, func(s step) bool { return s.defines() || s.is("lock", "flush") }) {
		// Without this instrument, or the right to read it, waits are still seen in the process list.
		enabled, _ := st.observer.Value(ctx, "SELECT enabled FROM performance_schema.setup_instruments WHERE name = 'wait/lock/metadata/sql/mdl'")
		st.listsMetadata = enabled == "YES"
	}
	if !st.script.holdPurge {
		return nil
	}
	holder, err := st.scratch.Connect(ctx)
	if err != nil {
		return err
	}
	return holder.Exec(ctx, "SET SESSION TRANSACTION ISOLATION LEVEL REPEATABLE READ", "START TRANSACTION WITH CONSISTENT SNAPSHOT")
}

// connect starts a session for the user's SQL, whose clock and settings are the model's.
func (st *scratchRun) connect(ctx context.Context) (*live.Conn, error) {
	conn, err := st.scratch.Connect(ctx)
	if err != nil {
		return nil, err
	}
	options := st.script.options
	if err := cmp.Or(conn.SetTimeZone(ctx, options.TimeZone), conn.Exec(ctx, "SET sql_mode = "+live.String(st.sqlMode()))); err != nil {
		return nil, err
	}
	if err := conn.Exec(ctx, fmt.Sprint("SET timestamp = ", options.Now.Unix())); live.NumberOf(err) != 0 {
		st.script.note("The server refuses SET timestamp, so its NOW() is not the prediction's.")
	} else if err != nil {
		return nil, err
	}
	return conn, nil
}

func (st *scratchRun) sqlMode() string { return live.PlainQuotes(st.script.options.SQLMode) }

// load runs the schema in a session of its own, whose settings and locks end with it.
func (st *scratchRun) load(ctx context.Context) error {
	conn, err := st.connect(ctx)
	if err != nil {
		return err
	}
	defer conn.Close()
	if err := st.checkFunctions(ctx, conn); err != nil {
		return err
	}
	for _, s := range st.script.setup {
		// The model takes sample rows without their parents, but lets other statements cascade.
		sample := s.is("insert") && !s.has("select", "duplicate", "ignore")
		if sample {
			err = conn.Exec(ctx, "SET @lockscope_checks = @@foreign_key_checks, foreign_key_checks = 0", s.text,
				"SET foreign_key_checks = @lockscope_checks")
		} else if err = st.define(ctx, conn, s); err == nil && s.is("set") {
			err = conn.KeepReading(ctx, s.mode)
		}
		if errors.Is(err, live.ErrInterrupted) {
			return err
		} else if err != nil {
			return s.place.Errorf("the server cannot load this: %v", live.Needs(live.ScratchPrivilege, err))
		}
	}
	return conn.Exec(ctx, "COMMIT", "UNLOCK TABLES")
}

// describeTables reads the server's definitions. The first time, it also brings the statistics up to date.
func (st *scratchRun) describeTables(ctx context.Context, first bool) error {
	list, err := st.observer.Query(ctx, "SHOW FULL TABLES")
	if err != nil {
		return err
	}
	var sources []sqltext.Source
	for i := range list.Rows {
		name := list.Text(i, 0)
		if list.Text(i, 1) == "VIEW" {
			continue
		}
		if first {
			if _, err := st.observer.Query(ctx, "ANALYZE TABLE "+live.Name(name)); err != nil {
				return err
			}
		}
		definition, err := st.observer.Query(ctx, "SHOW CREATE TABLE "+live.Name(name))
		if err != nil {
			return err
		}
		sources = append(sources, sqltext.Source{Name: "the server's definition of " + name, Text: definition.Text(0, 1)})
	}
	tables, err := play.Tables(sources, setup.Options{Engine: st.Engine().Name})
	if tables == nil {
		return err
	}
	st.script.tables = tables // locks in a table that is missing here make their list a partial one
	return nil
}

// findRowIDs learns the hidden ids of rows by locking them, which is the only way to see them.
func (st *scratchRun) findRowIDs(ctx context.Context) error {
	st.rowIDs = map[string][]int64{}
	for _, table := range st.script.tables.Tables() {
		if table.RowID() == nil || table.Engine != schema.InnoDB {
			continue
		}
		if err := st.observer.Exec(ctx, "BEGIN", "SELECT * FROM "+live.Name(table.Name)+" USE INDEX () FOR UPDATE"); err != nil {
			return err
		}
		listed, err := st.locks(ctx)
		if err != nil {
			return err
		}
		var ids []int64
		for _, lock := range listed.locks {
			if lock.connection == st.observer.ID && lock.Key() != nil {
				ids = append(ids, lock.Key()[0].Int())
			}
		}
		slices.Sort(ids)
		st.rowIDs[strings.ToLower(table.Name)] = ids
		if err := st.observer.Exec(ctx, "ROLLBACK"); err != nil {
			return err
		}
	}
	return nil
}
