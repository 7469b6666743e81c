package syntax

import "lockscope/internal/sqltext"

// Begin is BEGIN or START TRANSACTION.
type Begin struct {
	Node
	Snapshot bool // WITH CONSISTENT SNAPSHOT
	ReadOnly bool
}

// End is COMMIT or ROLLBACK.
type End struct {
	Node
	Rollback bool
	Chain    bool
}

// SavepointAction says what is done with a savepoint.
type SavepointAction uint8

// The statements about savepoints.
const (
	SetSavepoint SavepointAction = iota
	RollbackToSavepoint
	ReleaseSavepoint
)

// Savepoint sets, returns to or releases a savepoint.
type Savepoint struct {
	Node
	Action SavepointAction
	Name   string
}

// Set assigns variables.
type Set struct {
	Node
	Settings []Setting
	// SQLMode is the session's after the statement. It is worked out while the text is split, which depends on it.
	SQLMode sqltext.SQLMode
}

// Scope says which kind of variable a Setting assigns.
type Scope uint8

// The scopes of variables.
const (
	UserVariable Scope = iota
	SessionVariable
	GlobalVariable
	NextTransaction // SET TRANSACTION without SESSION
)

// Setting is one assignment of a SET. Name is lower case.
type Setting struct {
	Scope Scope
	Name  string
	Value Expr
}

// LockTables is LOCK TABLES; without Tables it is UNLOCK TABLES.
type LockTables struct {
	Node
	Tables []TableLock
}

// TableLock is one item of LOCK TABLES.
type TableLock struct {
	Table Name
	Alias string
	Write bool
}

// GlobalReadLock is FLUSH TABLES WITH READ LOCK.
type GlobalReadLock struct{ Node }

// Inert is a statement with no bearing on tables or rows, such as GRANT or
// CREATE EVENT. A schema may hold it; a transaction may not.
type Inert struct {
	Node
	What string
	// Asks says that it only asks about the server, as SHOW does, and so may stand anywhere.
	Asks bool
}

// Refused stands for a statement whose syntax the chosen engine lacks.
type Refused struct {
	Node
	Reason string
}

func (*Refused) statement()        {}
func (*Begin) statement()          {}
func (*End) statement()            {}
func (*Savepoint) statement()      {}
func (*Set) statement()            {}
func (*LockTables) statement()     {}
func (*GlobalReadLock) statement() {}
func (*Inert) statement()          {}
