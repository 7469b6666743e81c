package live

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"lockscope/internal/sqltext"
)

// confine gives the scratch database an account that has rights on nothing else, so that the server itself
// keeps the user's SQL inside. If it cannot, and the caller's account is no such one either, Unconfined says why.
func (s *Scratch) confine(ctx context.Context, admin *Conn) error {
	reach, err := admin.reach(ctx)
	if err != nil || reach == "" {
		return err
	}
	err = s.createAccount(ctx, admin)
	if errors.Is(err, ErrInterrupted) {
		return err
	} else if err != nil {
		s.Unconfined = fmt.Sprintf("%s, and no temporary account can be used (%v)", reach, err)
		return s.dropAccount(ctx, admin)
	}
	conn, err := s.Connect(ctx)
	if err == nil {
		defer conn.Close()
		if reach, err = conn.reach(ctx); reach != "" {
			s.Unconfined = "even under a temporary account, " + reach
		}
	}
	return err
}

func (s *Scratch) createAccount(ctx context.Context, admin *Conn) error {
	host, err := admin.Value(ctx, "SELECT SUBSTRING_INDEX(USER(), '@', -1)")
	if err != nil {
		return err
	}
	config := s.server.config.Clone()
	config.User, config.Passwd = s.Name, "Aa1-"+rand.Text() // every class of character, for password policies
	account := String(config.User) + "@" + String(host)
	// Once sent, the statement takes effect whether or not anyone waits for its answer.
	err = admin.Exec(context.WithoutCancel(ctx), "CREATE USER "+account+" IDENTIFIED BY "+String(config.Passwd))
	if NumberOf(err) != 0 {
		return errors.New(strings.ReplaceAll(err.Error(), config.Passwd, "***"))
	}
	if s.account = account; err != nil {
		return err
	}
	player, err := newServer(config, s.server.Limit)
	if err != nil {
		return err
	}
	s.player = player
	// In a grant _ is a wildcard, except under partial_revokes, where its escape is not understood either.
	for _, pattern := range []string{strings.ReplaceAll(s.Name, "_", `\_`), s.Name} {
		if err = admin.Exec(ctx, "GRANT ALL PRIVILEGES ON "+Name(pattern)+".* TO "+account); err != nil {
			continue
		}
		var conn *Conn
		if conn, err = s.Connect(ctx); conn != nil {
			conn.Close()
		}
		if err == nil {
			break
		}
	}
	return err
}

func (s *Scratch) dropAccount(ctx context.Context, admin *Conn) error {
	if s.player != s.server {
		s.player.Close()
		s.player = s.server
	}
	if s.account == "" {
		return nil
	}
	if err := admin.Exec(context.WithoutCancel(ctx), "DROP USER IF EXISTS "+s.account); err != nil {
		return s.accountLeft(err)
	}
	s.account = ""
	return nil
}

func (s *Scratch) accountLeft(err error) error {
	if s.account == "" {
		return nil
	}
	return fmt.Errorf("the temporary account is left behind; remove it with DROP USER %s: %w", s.account, err)
}

// harmlessGrant matches the lines of SHOW GRANTS that allow no change, and no reading of data, outside scratch databases.
const harmlessGrant = "^GRANT (?:(?:USAGE|PROCESS) ON \\*\\.\\*|SELECT ON `performance_schema`\\.\\S+|[A-Z, ]+ ON `lockscope\\\\*_(?:%|[a-z2-7]{16})`\\.\\*) TO "

// reach says what the session's account can get at outside scratch databases; "" if nothing.
func (c *Conn) reach(ctx context.Context) (string, error) {
	grants, err := c.Query(ctx, "SHOW GRANTS")
	if NumberOf(err) != 0 {
		return "the server checks no privileges", nil
	} else if err != nil {
		return "", err
	}
	// This list also shows what is open to everyone.
	databases, err := c.Query(ctx, "SHOW DATABASES")
	for i := range databases.Rows {
		if name := databases.Text(i, 0); !strings.HasPrefix(name, ScratchPrefix) &&
			!slices.Contains([]string{"information_schema", "performance_schema"}, name) {
			return "the account has rights on the database " + name, nil
		}
	}
	harmless := regexp.MustCompile(harmlessGrant)
	for i := range grants.Rows {
		if !harmless.MatchString(grants.Text(i, 0)) {
			return "the account has rights beyond scratch databases", nil
		}
	}
	if Denied(err) {
		err = nil
	}
	return "", err
}

// CreateProgram creates a trigger or a function for the temporary account, which a server that keeps a binary log does not let it do itself.
// Its body still runs with that account's rights.
func (s *Scratch) CreateProgram(ctx context.Context, statement string, mode string) error {
	lexer := sqltext.Lexer{Text: statement}
	if !lexer.Accept("create") || s.account == "" {
		return errors.New("the account needs SUPER to create a trigger or a function while the binary log is on")
	}
	if lexer.Accept("or", "replace"); !lexer.Peek().Is("trigger", "function") {
		return errors.New("this is no trigger or function")
	}
	conn, err := s.Observe(ctx)
	if err != nil {
		return err
	}
	defer conn.Close()
	return conn.Exec(ctx, "SET sql_mode = "+String(mode), statement[:lexer.Offset]+" DEFINER = "+s.account+statement[lexer.Offset:])
}
