package live

import (
	"fmt"
	"net"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/go-sql-driver/mysql"
)

func TestParseDSN(t *testing.T) {
	for dsn, want := range map[string]string{
		"me:p@ss@tcp(db.example:3307)/shop?multiStatements=true&allowAllFiles=true": "me p@ss tcp db.example:3307 shop encrypted",
		"me@tcp(db.example)/shop?tls=false":                                         "me  tcp db.example:3306 shop plain",
		"me@unix(/run/my.sock)/":                                                    "me  unix /run/my.sock  plain",
		"mysql://me:p%40ss%2F@db.example/shop":                                      "me p@ss/ tcp db.example:3306 shop encrypted",
		"mariadb://me@[2001:db8::1]:3307":                                           "me  tcp [2001:db8::1]:3307  encrypted",
		"mysql://me@localhost/shop?socket=/run/my.sock":                             "me  unix /run/my.sock shop plain",
		"mysql://me@db.example?tls=true":                                            "me  tcp db.example:3306  verified",
		"mysql://me@db.example?ssl-mode=REQUIRED":                                   "me  tcp db.example:3306  encrypted",
		"me@tcp(db.example)/?ssl-mode=verify_identity":                              "me  tcp db.example:3306  verified",
		"me@tcp(db.example)/?tls=true&ssl-mode=DISABLED":                            "me  tcp db.example:3306  plain",
	} {
		c, err := parseDSN(dsn)
		if err != nil {
			t.Errorf("%s: %v", dsn, err)
			continue
		}
		security := "plain"
		if c.TLS != nil {
			security = map[bool]string{true: "encrypted", false: "verified"}[c.TLS.InsecureSkipVerify]
		}
		if got := fmt.Sprintf("%s %s %s %s %s %s", c.User, c.Passwd, c.Net, c.Addr, c.DBName, security); got != want ||
			c.MultiStatements || c.AllowAllFiles || len(c.Params) > 0 {
			t.Errorf("%s gives %q with %v, want %q", dsn, got, c.Params, want)
		}
	}
}

func TestErrorsHaveNoPassword(t *testing.T) {
	for _, dsn := range []string{
		"me:hunter2/shop", "me:hunter2@db.example/shop", "me:hunter2@tcp(db.example", "me:x@hunter2/shop", "me@tcp(db.example)/?strict=hunter2",
		"mysql://me:hunter2%zz@db.example", "mysql://me:1/hunter2@db.example", "mysql://me:1#hunter2@db.example", "mysql://me:1?hunter2@db.example",
		"postgres://me:hunter2@db.example/shop", "mysql://me:hunter2@db.example?ssl-mode=hunter2",
	} {
		if _, err := parseDSN(dsn); err == nil || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s: %v", dsn, err)
		}
	}
	err := (&Server{config: &mysql.Config{Passwd: "hunter2"}}).describe(&mysql.MySQLError{Number: 1064, Message: "near 'hunter2'"})
	if err.Error() != "error 1064: near '***'" {
		t.Error(err)
	}
}

func TestASilentServerTimesOut(t *testing.T) {
	socket := filepath.Join(t.TempDir(), "s")
	listener, err := net.Listen("unix", socket)
	if err != nil {
		t.Skip(err)
	}
	defer listener.Close()
	if _, err := Open(t.Context(), "me@unix("+socket+")/", 20*time.Millisecond); err == nil ||
		!strings.Contains(err.Error(), "did not answer within 20ms") {
		t.Error(err)
	}
}
