package monitor_test

import (
	"slices"
	"strings"
	"testing"

	"lockscope/analyze/internal/modeltest"
	"lockscope/analyze/internal/monitor"
)

// MySQL 5.7.29 printed this lock for a row that was inserted as (-5, 300, -12.5, '2024-02-29', '2024-02-29 13:14:15.678', 'é').
const status = `------------
TRANSACTIONS
------------
LIST OF TRANSACTIONS FOR EACH SESSION:
---TRANSACTION 6624, ACTIVE 0 sec
MySQL thread id 9, OS thread handle 1, query id 9 localhost root
RECORD LOCKS space id 252 page no 3 n bits 72 index PRIMARY of table ` + "`m`.`t`" + ` trx id 6624 lock_mode X locks rec but not gap
Record lock, heap no 2 PHYSICAL RECORD: n_fields 8; compact format; info bits 0
 0: len 4; hex 7ffffffb; asc     ;;
 1: len 6; hex 0000000019d9; asc       ;;
 2: len 7; hex b1000001250110; asc     %  ;;
 3: len 2; hex 012c; asc  ,;;
 4: len 3; hex 7ff3cd; asc    ;;
 5: len 3; hex 8fd05d; asc   ];;
 6: len 7; hex 99b2bad38f1a7c; asc       |;;
 7: len 4; hex e9202020; asc     ;;
`

func TestALockAndItsStoredValues(t *testing.T) {
	table := modeltest.Database(t, "mysql-5.7",
		"CREATE TABLE t (id INT PRIMARY KEY, a SMALLINT UNSIGNED, d DECIMAL(6,2), day DATE, at DATETIME(3), s CHAR(4) CHARSET latin1)").Catalog.Table("t")
	transactions, _ := monitor.ReadTransactions(status)
	if len(transactions) != 1 || len(transactions[0].Holds) != 1 {
		t.Fatalf("got %+v", transactions)
	}
	lock := transactions[0].Holds[0]
	got := []string{lock.Table, lock.Index, string(lock.Mode), string(lock.Kind)}
	for i, field := range slices.Delete(lock.Records[0].Fields, 1, 3) { // the transaction's id and the undo pointer
		value, _ := field.Value(&table.Columns[i].Type)
		got = append(got, value.String())
	}
	if want := "t|PRIMARY|X|record|-5|300|-12.50|2024-02-29|2024-02-29 13:14:15.678|é"; strings.Join(got, "|") != want {
		t.Errorf("got %q, want %s", got, want)
	}
}
