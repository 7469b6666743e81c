// Package live talks to a real MySQL or MariaDB server: it connects with time
// limits, keeps the password out of errors, and confines SQL to a scratch database.
package live

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"regexp"
	"slices"
	"strings"

	"github.com/go-sql-driver/mysql"
)

// errDSN does not quote the DSN or the parser's complaint: in a malformed one, any part may be the password.
var errDSN = errors.New("cannot read the DSN; write user:password@tcp(host:3306)/database, user@unix(/path/to/socket)/ " +
	"or mysql://user:password@host:3306/database, with %-escapes in a URL's password")

// LooksLikeDSN reports whether text, given as something else, may hold a password.
func LooksLikeDSN(text string) bool {
	return isURL(text) || strings.Contains(text, "@tcp(") || strings.Contains(text, "@unix(")
}

func isURL(dsn string) bool {
	scheme, _, found := strings.Cut(dsn, "://")
	return found && (strings.EqualFold(scheme, "mysql") || strings.EqualFold(scheme, "mariadb"))
}

func parseDSN(dsn string) (*mysql.Config, error) {
	config, err := readDSN(dsn)
	if err != nil {
		return nil, err
	}
	// These would let one string hold several statements, hand files to the server, or change what a result says.
	config.MultiStatements, config.AllowAllFiles, config.ParseTime, config.ClientFoundRows = false, false, false, false
	config.Logger = &mysql.NopLogger{}
	return config, secure(config)
}

// escapePaths lets the files of TLS be written as paths are. The driver takes the last slash for the database's.
func escapePaths(dsn string) string {
	return regexp.MustCompile(`[?&]ssl-(?:ca|cert|key)=[^&]*`).ReplaceAllStringFunc(dsn, strings.NewReplacer("/", "%2F").Replace)
}

func readDSN(dsn string) (config *mysql.Config, err error) {
	defer func() {
		if recover() != nil { // the driver panics on a parameter that it has dropped
			config, err = nil, errDSN
		}
	}()
	if isURL(dsn) {
		config, err = parseURL(dsn)
	} else if config, err = mysql.ParseDSN(escapePaths(dsn)); err != nil || dsn == "" {
		err = errDSN
	}
	if err != nil {
		return nil, err
	}
	if !slices.Contains([]string{"tcp", "tcp4", "tcp6", "unix"}, config.Net) {
		return nil, errDSN
	}
	return config, nil
}

func parseURL(dsn string) (*mysql.Config, error) {
	u, err := url.Parse(dsn)
	if err != nil || u.Fragment != "" || strings.Contains(u.Path, "@") || u.User == nil && strings.Contains(u.RawQuery, "@") {
		return nil, errDSN
	}
	query := u.Query()
	address := "tcp(" + net.JoinHostPort(cmp.Or(u.Hostname(), "localhost"), cmp.Or(u.Port(), "3306")) + ")"
	socket := query.Get("socket")
	query.Del("socket")
	config, err := mysql.ParseDSN(address + "/?" + query.Encode())
	if err != nil {
		return nil, errDSN
	}
	if socket != "" {
		config.Net, config.Addr = "unix", socket
	}
	config.User, config.DBName = u.User.Username(), strings.TrimPrefix(u.Path, "/")
	config.Passwd, _ = u.User.Password()
	return config, nil
}

// secure applies the mysql client's ssl-mode, ssl-ca, ssl-cert and ssl-key, which the driver would take for variables.
func secure(config *mysql.Config) error {
	take := func(name string) string {
		defer delete(config.Params, name)
		return config.Params[name]
	}
	mode, authority, certificate, key := strings.ToUpper(take("ssl-mode")), take("ssl-ca"), take("ssl-cert"), take("ssl-key")
	switch {
	case mode != "":
	case config.TLSConfig == "true" && authority+certificate != "":
		mode = "VERIFY_IDENTITY"
	case authority != "":
		mode = "VERIFY_CA"
	case certificate+key != "":
		mode = "REQUIRED"
	case config.TLSConfig != "" || config.Net == "unix":
		return nil
	default:
		mode = "PREFERRED"
	}
	host, _, _ := net.SplitHostPort(config.Addr) // a socket has none
	settings := &tls.Config{ServerName: cmp.Or(host, "localhost")}
	if authority != "" {
		text, err := os.ReadFile(authority)
		if settings.RootCAs = x509.NewCertPool(); err != nil || !settings.RootCAs.AppendCertsFromPEM(text) {
			return fmt.Errorf("ssl-ca: %w", cmp.Or(err, errors.New("the file holds no certificate")))
		}
	}
	if certificate+key != "" {
		pair, err := tls.LoadX509KeyPair(certificate, key)
		if err != nil {
			return fmt.Errorf("ssl-cert and ssl-key: %w", err)
		}
		settings.Certificates = []tls.Certificate{pair}
	}
	switch mode {
	case "DISABLED":
		settings, config.TLSConfig = nil, "false"
	case "PREFERRED", "REQUIRED":
		settings.InsecureSkipVerify, config.AllowFallbackToPlaintext = true, mode == "PREFERRED"
	case "VERIFY_CA":
		settings.InsecureSkipVerify, settings.VerifyConnection = true, signedBy(settings.RootCAs)
	case "VERIFY_IDENTITY":
	default:
		return errors.New("ssl-mode is DISABLED, PREFERRED, REQUIRED, VERIFY_CA or VERIFY_IDENTITY")
	}
	config.TLS = settings
	return nil
}

// signedBy checks the server's chain of certificates, but not its name.
func signedBy(roots *x509.CertPool) func(tls.ConnectionState) error {
	return func(state tls.ConnectionState) error {
		options := x509.VerifyOptions{Roots: roots, Intermediates: x509.NewCertPool()}
		for _, certificate := range state.PeerCertificates[1:] {
			options.Intermediates.AddCert(certificate)
		}
		_, err := state.PeerCertificates[0].Verify(options)
		return err
	}
}
