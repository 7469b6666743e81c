package live

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/go-sql-driver/mysql"

	"lockscope/internal/sqltext"
)

// DefaultLimit is how long a connection or a statement may take, unless the caller says otherwise.
const DefaultLimit = 30 * time.Second

// Server is a server that has answered.
type Server struct {
	// Release is VERSION(), and Version is what version comments are compared with.
	Release string
	Version sqltext.Version
	// Database is the one that the DSN names, if any.
	Database string
	// TimeZone and SQLMode are what its sessions start with. The system's zone is given by its present offset.
	TimeZone, SQLMode string
	// Limit is how long a statement may take.
	Limit time.Duration

	pool   *sql.DB
	config *mysql.Config
}

func newServer(config *mysql.Config, limit time.Duration) (*Server, error) {
	s := &Server{Limit: cmp.Or(limit, DefaultLimit), config: config}
	connector, err := mysql.NewConnector(config)
	if err != nil {
		return nil, s.describe(err)
	}
	s.pool = sql.OpenDB(connector)
	s.pool.SetMaxIdleConns(0) // a closed Conn must end its session
	return s, nil
}

// Open connects to the server of a DSN, in the Go driver's form or as a mysql:// URL.
func Open(ctx context.Context, dsn string, limit time.Duration) (*Server, error) {
	config, err := parseDSN(dsn)
	if err != nil {
		return nil, err
	}
	s, err := open(ctx, config.Clone(), limit)
	if err != nil && config.AllowFallbackToPlaintext && strings.Contains(err.Error(), "tls:") { // an old server has only versions of TLS that Go has dropped
		config.TLS, config.TLSConfig = nil, "false"
		return open(ctx, config, limit)
	}
	return s, err
}

func open(ctx context.Context, config *mysql.Config, limit time.Duration) (*Server, error) {
	database := config.DBName
	config.DBName = "" // no connection is in the user's database until it is told to be
	s, err := newServer(config, limit)
	if err != nil {
		return nil, err
	}
	s.Database = database
	conn, err := s.Connect(ctx)
	if err == nil {
		s.TimeZone, s.SQLMode = conn.ownZone, conn.ownMode
		defer conn.Close()
		s.Release, err = conn.Value(ctx, "SELECT VERSION()")
	}
	if err != nil {
		s.Close()
		return nil, err
	}
	var major, minor, patch int
	_, _ = fmt.Sscanf(s.Release, "%d.%d.%d", &major, &minor, &patch) // what is unread stays 0, which no engine matches
	s.Version = sqltext.Version{Number: major*10000 + minor*100 + patch, MariaDB: strings.Contains(s.Release, "MariaDB")}
	return s, nil
}

// Close ends the use of the server.
func (s *Server) Close() { _ = s.pool.Close() }

// Error is a failure of the server or of the way to it. Its text never has the password.
type Error struct {
	// Number is the server's error number; 0 if the server did not answer.
	Number  int
	Message string
}

func (e *Error) Error() string {
	if e.Number == 0 {
		return e.Message
	}
	return fmt.Sprintf("error %d: %s", e.Number, e.Message)
}

// NumberOf returns the number of a server's error, and 0 for any other.
func NumberOf(err error) int {
	if e, ok := errors.AsType[*Error](err); ok {
		return e.Number
	}
	return 0
}

// Denied reports whether the server refused for want of a privilege.
func Denied(err error) bool {
	return slices.Contains([]int{1044, 1142, 1143, 1227, 1370, 1419}, NumberOf(err))
}

// Needs names the privilege in an error that comes from the lack of one.
func Needs(privilege string, err error) error {
	if Denied(err) {
		return fmt.Errorf("the account needs %s (%w)", privilege, err)
	}
	return err
}

// ErrInterrupted is the error of work whose context was cancelled.
var ErrInterrupted = errors.New("interrupted")

func (s *Server) describe(err error) error {
	switch {
	case err == nil:
		return nil
	case errors.Is(err, context.Canceled):
		return ErrInterrupted
	case errors.Is(err, context.DeadlineExceeded):
		return &Error{Message: fmt.Sprintf("the server did not answer within %v", s.Limit)}
	}
	e := &Error{Message: err.Error()}
	if refusal, ok := errors.AsType[*mysql.MySQLError](err); ok {
		e.Number, e.Message = int(refusal.Number), refusal.Message
	}
	if s.config.Passwd != "" {
		e.Message = strings.ReplaceAll(e.Message, s.config.Passwd, "***")
	}
	return e
}

// Conn is one session. It speaks utf8mb4, in UTC, in autocommit.
type Conn struct {
	// ID is CONNECTION_ID().
	ID     uint64
	server *Server
	conn   *sql.Conn
	// abandoned says that a statement got no answer, and so may still run.
	abandoned bool
	// ownZone and ownMode are the settings that the server gave it.
	ownZone, ownMode string
}

// Connect starts a session.
func (s *Server) Connect(ctx context.Context) (*Conn, error) {
	limited, cancel := context.WithTimeout(ctx, s.Limit)
	defer cancel()
	conn, err := s.pool.Conn(limited)
	const accessDenied = 1045
	if err = s.describe(err); NumberOf(err) == accessDenied && s.config.Passwd == "" {
		return nil, fmt.Errorf("cannot connect: %w; give a password in the DSN, in MYSQL_PWD or in ~/.my.cnf (.mylogin.cnf is not read)",
			err)
	} else if err != nil {
		return nil, fmt.Errorf("cannot connect: %w", err)
	}
	c := &Conn{server: s, conn: conn}
	if err := c.prepare(ctx); err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

// changesReading reports whether an sql_mode makes the server read quotes or statements otherwise than package sqltext does.
func changesReading(mode string) bool {
	return slices.Contains([]string{"ANSI_QUOTES", "NO_BACKSLASH_ESCAPES", "ANSI", "DB2", "MAXDB", "MSSQL", "ORACLE", "POSTGRESQL"}, mode)
}

func (c *Conn) prepare(ctx context.Context) error {
	result, err := c.Query(ctx, "SELECT CONNECTION_ID(), @@sql_mode, @@time_zone, TIMESTAMPDIFF(MINUTE, UTC_TIMESTAMP(), NOW())")
	if err != nil {
		return err
	}
	if c.ID, err = strconv.ParseUint(result.Text(0, 0), 10, 64); err != nil {
		return err
	}
	if c.ownMode, c.ownZone = result.Text(0, 1), result.Text(0, 2); c.ownZone == "SYSTEM" {
		minutes, _ := strconv.Atoi(result.Text(0, 3))
		c.ownZone = time.Unix(0, 0).In(time.FixedZone("", minutes*60)).Format("-07:00")
	}
	return c.Exec(ctx, "SET NAMES utf8mb4, time_zone = '+00:00', autocommit = 1, sql_mode = "+String(PlainQuotes(c.ownMode)))
}

// PlainQuotes takes out of an sql_mode what changes how quotes are read. Statements are always sent in the usual ones.
func PlainQuotes(mode string) string {
	return strings.Join(slices.DeleteFunc(strings.Split(mode, ","), func(flag string) bool { return flag == "" || changesReading(flag) }),
		",")
}

// KeepReading follows a user's SET, after which lockscope reads text under a mode. It makes sure that the server reads it alike.
func (c *Conn) KeepReading(ctx context.Context, mode sqltext.SQLMode) error {
	result, err := c.Query(ctx, "SELECT @@sql_mode, @@character_set_client = 'utf8mb4' AND @@character_set_results <=> 'utf8mb4'")
	if err != nil {
		return err
	}
	own, _ := sqltext.ParseSQLMode(result.Text(0, 0))
	if (own &^ mode).Has(sqltext.Quoting) {
		return fmt.Errorf("under the sql_mode %s the server would read the statements otherwise than lockscope", result.Text(0, 0))
	}
	if own.Has(sqltext.Quoting) {
		err = c.Exec(ctx, "SET sql_mode = "+String(PlainQuotes(result.Text(0, 0))))
	}
	if result.Text(0, 1) != "1" && err == nil { // whatever a dump says, its text is UTF-8 by now
		return c.Exec(ctx, "SET NAMES utf8mb4")
	}
	return err
}

// SetTimeZone gives the session a zone.
func (c *Conn) SetTimeZone(ctx context.Context, zone string) error {
	if zone == "" || strings.EqualFold(zone, "UTC") { // which a server without its tables of zones does not know
		zone = "+00:00"
	}
	return c.Exec(ctx, "SET time_zone = "+String(zone))
}

// Close ends the session, which rolls back its transaction.
func (c *Conn) Close() { _ = c.conn.Close() }

// Name quotes an identifier.
func Name(name string) string { return "`" + strings.ReplaceAll(name, "`", "``") + "`" }

// String quotes text as a literal on one line.
func String(text string) string {
	return "'" + strings.NewReplacer(`\`, `\\`, "'", "''", "\x00", `\0`, "\n", `\n`, "\r", `\r`, "\x1a", `\Z`).Replace(text) + "'"
}
