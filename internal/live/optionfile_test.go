package live

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"
)

func TestOptionFilesCompleteADSN(t *testing.T) {
	folder := t.TempDir()
	for name, text := range map[string]string{
		"my.cnf": "[mysqld]\nuser = mysql\n[client]\nuser=me # who\npassword = \"a#b\\\\c\"\n!include " + filepath.Join(folder,
			"other.cnf"),
		"other.cnf": "[client]\nloose_ssl_mode=REQUIRED\nhost=db.example\nport=3307\n",
	} {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	t.Setenv("MYSQL_PWD", "weaker")
	options, err := ReadClientOptions([]string{filepath.Join(folder, "missing.cnf"), filepath.Join(folder, "my.cnf")})
	if err != nil {
		t.Fatal(err)
	}
	for dsn, want := range map[string]string{
		"/shop":                             `me a#b\c db.example:3307 REQUIRED `,
		"mysql:///shop":                     `me a#b\c db.example:3307 REQUIRED `,
		"you@tcp(x)/?ssl-ca=/etc/ca.pem":    `you  x:3306 REQUIRED /etc/ca.pem`,
		"me:own@tcp(x)/?ssl-mode=VERIFY_CA": `me own x:3306 VERIFY_CA `,
	} {
		completed, err := options.Complete(dsn)
		c, _ := readDSN(completed)
		if err != nil || c == nil {
			t.Fatalf("%s: %v", dsn, err)
		}
		if got := fmt.Sprint(c.User, " ", c.Passwd, " ", c.Addr, " ", c.Params["ssl-mode"], " ", c.Params["ssl-ca"]); got != want {
			t.Errorf("%s gives %q, want %q", dsn, got, want)
		}
	}
	if options, _ = ReadClientOptions(nil); options["password"] != "weaker" {
		t.Errorf("MYSQL_PWD gives %q", options["password"])
	}
}
