package live

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// ClientOptions are the options of the mysql client, by their names with dashes.
type ClientOptions map[string]string

// OptionFiles lists the files that the client reads, in its order.
func OptionFiles() []string {
	paths := []string{"/etc/my.cnf", "/etc/mysql/my.cnf"}
	if home := cmp.Or(os.Getenv("MARIADB_HOME"), os.Getenv("MYSQL_HOME")); home != "" {
		paths = append(paths, filepath.Join(home, "my.cnf"))
	}
	if home, err := os.UserHomeDir(); err == nil {
		paths = append(paths, filepath.Join(home, ".my.cnf"))
	}
	return paths
}

// ReadClientOptions reads the client's environment variables, and over them the groups [client] and [lockscope] of some files.
// A file that is missing, or that only others may read, is passed over.
func ReadClientOptions(paths []string) (ClientOptions, error) {
	options := ClientOptions{}
	for name, variable := range map[string]string{"password": "MYSQL_PWD", "host": "MYSQL_HOST", "port": "MYSQL_TCP_PORT",
		"socket": "MYSQL_UNIX_PORT"} {
		if value := os.Getenv(variable); value != "" {
			options[name] = value
		}
	}
	for _, path := range paths {
		if err := options.read(path, 0); err != nil {
			return nil, err
		}
	}
	return options, nil
}

func (o ClientOptions) read(path string, depth int) error {
	const deepest = 10
	text, err := os.ReadFile(path)
	switch {
	case errors.Is(err, fs.ErrNotExist), errors.Is(err, fs.ErrPermission):
		return nil
	case err != nil:
		return err
	case depth > deepest:
		return fmt.Errorf("%s: the includes of option files never end", path)
	}
	wanted := false
	for line := range strings.Lines(strings.TrimPrefix(string(text), "\ufeff")) {
		line = strings.TrimSpace(line)
		var included []string
		switch word, rest, _ := strings.Cut(line, " "); {
		case word == "!include":
			included = []string{strings.TrimSpace(rest)}
		case word == "!includedir":
			included, _ = filepath.Glob(filepath.Join(strings.TrimSpace(rest), "*.cnf"))
		case strings.HasPrefix(line, "["):
			group, _, _ := strings.Cut(strings.ToLower(line[1:]), "]")
			wanted = slices.Contains([]string{"client", "client-server", "client-mariadb", "lockscope"}, strings.TrimSpace(group))
		case wanted && line != "" && line[0] != '#' && line[0] != ';':
			name, value, _ := strings.Cut(withoutRemark(line), "=")
			o[strings.TrimPrefix(strings.ReplaceAll(strings.TrimSpace(name), "_", "-"), "loose-")] = optionValue(strings.TrimSpace(value))
		}
		for _, other := range included {
			if err := o.read(other, depth+1); err != nil {
				return err
			}
		}
	}
	return nil
}

// withoutRemark cuts a line at a # outside quotes.
func withoutRemark(line string) string {
	var quote byte
	for i := 0; i < len(line); i++ {
		switch c := line[i]; {
		case c == '\\' && quote != 0:
			i++
		case c == quote:
			quote = 0
		case quote == 0 && (c == '"' || c == '\''):
			quote = c
		case quote == 0 && c == '#':
			return line[:i]
		}
	}
	return line
}

func optionValue(text string) string {
	if last := len(text) - 1; last > 0 && (text[0] == '"' || text[0] == '\'') && text[last] == text[0] {
		text = text[1:last]
	}
	return strings.NewReplacer(`\b`, "\b", `\t`, "\t", `\n`, "\n", `\r`, "\r", `\\`, `\`, `\s`, " ", `\"`, `"`, `\'`, "'").Replace(text)
}

// Complete fills in what a DSN leaves out. A password is taken only for the user that it stands beside, or for any if it stands alone.
func (o ClientOptions) Complete(dsn string) (string, error) {
	config, err := readDSN(dsn)
	if err != nil {
		return "", err
	}
	if config.User = cmp.Or(config.User, o["user"]); config.Passwd == "" && cmp.Or(o["user"], config.User) == config.User {
		config.Passwd = o["password"]
	}
	config.DBName = cmp.Or(config.DBName, o["database"])
	switch host := cmp.Or(o["host"], "localhost"); {
	case namesAddress(dsn):
	case host == "localhost" && o["socket"] != "" && !strings.EqualFold(o["protocol"], "tcp"):
		config.Net, config.Addr = "unix", o["socket"]
	case o["host"]+o["port"] != "":
		config.Addr = net.JoinHostPort(host, cmp.Or(o["port"], "3306"))
	}
	if config.Params == nil {
		config.Params = map[string]string{}
	}
	if verify, given := o["ssl-verify-server-cert"]; given && o["ssl-mode"] == "" &&
		!slices.Contains([]string{"0", "off", "false"}, strings.ToLower(verify)) {
		o["ssl-mode"] = "VERIFY_IDENTITY" // MariaDB's way to say it
	}
	for _, name := range []string{"ssl-mode", "ssl-ca", "ssl-cert", "ssl-key"} {
		if config.Params[name] == "" && o[name] != "" && config.TLSConfig == "" {
			config.Params[name] = o[name]
		}
	}
	return config.FormatDSN(), nil
}

func namesAddress(dsn string) bool {
	if u, err := url.Parse(dsn); isURL(dsn) {
		return err != nil || u.Host != "" || u.Query().Has("socket")
	}
	return strings.Contains(dsn, ")/")
}
