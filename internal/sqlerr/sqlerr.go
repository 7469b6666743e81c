// Package sqlerr holds the errors that a server returns to its client. In the
// model they are answers: a statement that gets one has still taken locks.
package sqlerr

import (
	"cmp"
	"errors"
	"fmt"
)

// Code is a server's error number.
type Code int

// The errors that the model can raise.
const (
	RecordChanged       Code = 1020
	NullInNotNull       Code = 1048
	DuplicateKey        Code = 1062
	Syntax              Code = 1064
	TableReadLocked     Code = 1099
	TableNotLocked      Code = 1100
	TooManyRowsForInto  Code = 1172
	LockedTablesActive  Code = 1192
	LockWaitTimeout     Code = 1205
	Deadlock            Code = 1213
	HoldsGlobalReadLock Code = 1223
	SubqueryTooManyRows Code = 1242
	OutOfRange          Code = 1264
	DataTruncated       Code = 1265
	WrongValue          Code = 1292
	NoSuchSavepoint     Code = 1305
	NoDefault           Code = 1364
	DivisionByZero      Code = 1365
	WrongValueForColumn Code = 1366
	DataTooLong         Code = 1406
	RowIsReferenced     Code = 1451
	NoReferencedRow     Code = 1452
	NoPartitionForValue Code = 1526
	TransactionActive   Code = 1568
	OutsidePartitions   Code = 1748
	Overflow            Code = 1690
	TruncateReferenced  Code = 1701
	CascadeDuplicate    Code = 1761
	MixedEngines        Code = 1785
	ReadOnlyTransaction Code = 1792
	WrongUsage          Code = 1221
	UnknownAlgorithm    Code = 1800
	AlterRefused        Code = 1845
	AlterRefusedFor     Code = 1846
	CascadeTooDeep      Code = 3008

	WrongArguments    Code = 1210
	UnknownStatement  Code = 1243
	NoReturn          Code = 1321
	CursorOpen        Code = 1325
	CursorClosed      Code = 1326
	WrongFetch        Code = 1328
	NoData            Code = 1329
	CaseNotFound      Code = 1339
	CommitInside      Code = 1422
	RecursiveFunction Code = 1424
	TableInUse        Code = 1442
	RecursionLimit    Code = 1456
	SignalWarning     Code = 1642
	SignalNotFound    Code = 1643
	Signal            Code = 1644
	NothingToResignal Code = 1645

	WrongValueForFunction Code = 1411
	InvalidJSON           Code = 3140
	InvalidJSONArgument   Code = 3141
	InvalidJSONPath       Code = 3143
	RecursionTooDeep      Code = 3636
)

// Error is a server's error.
type Error struct {
	Code    Code
	Message string
	// State is set where a program has chosen the SQLSTATE.
	State string
}

var states = map[Code]string{
	NullInNotNull: "23000", DuplicateKey: "23000", RowIsReferenced: "23000", NoReferencedRow: "23000", CascadeDuplicate: "23000",
	Deadlock: "40001", NoData: "02000", CaseNotFound: "20000", CursorOpen: "24000", CursorClosed: "24000", NoReturn: "2F005",
	Syntax: "42000", TooManyRowsForInto: "42000", NoSuchSavepoint: "42000", TruncateReferenced: "42000", SubqueryTooManyRows: "21000",
	OutOfRange: "22003", Overflow: "22003", DataTooLong: "22001", WrongValue: "22007", DivisionByZero: "22012",
	TransactionActive: "25001", ReadOnlyTransaction: "25006", NothingToResignal: "0K000", AlterRefused: "0A000", AlterRefusedFor: "0A000",
}

// SQLState is what a handler knows the error by, beside its number.
func (e *Error) SQLState() string { return cmp.Or(e.State, states[e.Code], "HY000") }

func (e *Error) Error() string { return e.Message }

// New returns a server's error.
func New(code Code, format string, args ...any) error {
	return &Error{Code: code, Message: fmt.Sprintf(format, args...)}
}

// CodeOf returns the number of a server's error, and 0 for any other.
func CodeOf(err error) Code {
	if e, ok := errors.AsType[*Error](err); ok {
		return e.Code
	}
	return 0
}
