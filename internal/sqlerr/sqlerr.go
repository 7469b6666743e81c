// Package sqlerr holds the errors that a server returns to its client. In the
// model they are answers: a statement that gets one has still taken locks.
package sqlerr

import (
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
	CascadeTooDeep      Code = 3008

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
}

func (e *Error) Error() string { return e.Message }

// New returns a server's error.
func New(code Code, format string, args ...any) error {
	return &Error{code, fmt.Sprintf(format, args...)}
}

// CodeOf returns the number of a server's error, and 0 for any other.
func CodeOf(err error) Code {
	if e, ok := errors.AsType[*Error](err); ok {
		return e.Code
	}
	return 0
}
