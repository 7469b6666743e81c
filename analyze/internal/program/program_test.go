package program_test

import (
	"fmt"
	"strings"
	"testing"

	"lockscope/analyze/internal/modeltest"
	"lockscope/analyze/internal/server"
	"lockscope/rules"
)

// call runs a body as that of a procedure with the OUT parameter n, and gives n or the error.
func call(t *testing.T, body string) string {
	t.Helper()
	schema := rules.ExampleSchema + "\nDELIMITER //\nCREATE FUNCTION twice(x INT) RETURNS INT RETURN 2 * x//\n" +
		"CREATE PROCEDURE p(OUT n INT) BEGIN " + body + " END//"
	s := modeltest.Database(t, "mysql-9", schema).Start(server.Config{Isolation: rules.RepeatableRead})
	defer s.Close()
	if err := modeltest.Send(t, s, "A", "CALL p(@n)").Outcome.Err; err != nil {
		return err.Error()
	}
	return fmt.Sprint(modeltest.Send(t, s, "A", "SELECT @n").Outcome.Rows[0][0])
}

func TestControlFlow(t *testing.T) {
	for body, want := range map[string]string{
		"DECLARE x INT DEFAULT 1; BEGIN DECLARE x INT DEFAULT 2; SET n = x; END; SET n = n * 10 + x;":      "21",
		"IF NULL THEN SET n = 1; ELSEIF 1 THEN SET n = twice(4); ELSE SET n = 3; END IF;":                  "8",
		"SET n = 0; l: WHILE n < 9 DO SET n = n + 1; IF n < 3 THEN ITERATE l; END IF; LEAVE l; END WHILE;": "3",
		"SET n = 5; REPEAT SET n = n + 1; UNTIL TRUE END REPEAT;":                                          "6",
		"SET n = 7; SELECT id INTO n FROM test WHERE id = 1;":                                              "7",
		"SET n = 2.6;": "3",
		"DECLARE CONTINUE HANDLER FOR 1062 SET n = 1; INSERT INTO test VALUES (5, 5, 5); SET n = n + 1;":                               "2",
		"DECLARE EXIT HANDLER FOR SQLEXCEPTION SET n = 1; SIGNAL SQLSTATE '45000'; SET n = 9;":                                         "1",
		"DECLARE EXIT HANDLER FOR SQLEXCEPTION SET n = 1; DECLARE EXIT HANDLER FOR 1062 SET n = 2; INSERT INTO test VALUES (5, 5, 5);": "2",
		"DECLARE x INT; DECLARE c CURSOR FOR SELECT id FROM test; DECLARE EXIT HANDLER FOR NOT FOUND CLOSE c; " +
			"SET n = 0; OPEN c; LOOP FETCH c INTO x; SET n = n + x; END LOOP;": "75",
	} {
		if got := call(t, body); got != want {
			t.Errorf("%s: got %s, want %s", body, got, want)
		}
	}
}

func TestFailures(t *testing.T) {
	for body, want := range map[string]string{
		"SIGNAL SQLSTATE '45000' SET MESSAGE_TEXT = 'sold out';": "sold out",
		"CASE 3 WHEN 1 THEN SET n = 1; END CASE;":                "CASE",
		"SELECT id INTO n FROM test;":                            "more than one row",
		"CALL p(n);":                                             "max_sp_recursion_depth",
		"LOOP SET n = 1; END LOOP;":                              "more than 100000 rounds",
	} {
		if got := call(t, body); !strings.Contains(got, want) {
			t.Errorf("%s: got %s, want %s", body, got, want)
		}
	}
}
