package live_test

import (
	"strings"
	"testing"

	"lockscope/internal/live"
	"lockscope/internal/sqltext"
)

// confine returns what would be sent for some SQL.
func confine(sql string) (sent string, err error) {
	statements, err := sqltext.Split(&sqltext.Source{Name: "sql", Text: sql}, sqltext.Version{Number: 80400})
	for _, statement := range statements {
		text, err := live.Confine(statement)
		if err != nil {
			return "", err
		}
		sent += text + ";"
	}
	return strings.Join(strings.Fields(sent), " "), err
}

func TestConfineRefuses(t *testing.T) {
	for why, statements := range map[string][]string{
		"another database": {
			"SELECT * FROM shop.orders", "SELECT * FROM t, `shop` . `orders`", "SELECT * FROM t JOIN u ON t.a = u.a, shop.orders",
			"SELECT * FROM t USE INDEX FOR ORDER BY (i), shop.orders", "SELECT * FROM t STRAIGHT_JOIN (u, shop.orders)",
			"SELECT (SELECT 1 FROM shop.orders)", "SELECT 1 IN (TABLE shop.orders)", "SELECT shop.orders.id FROM t", "SELECT shop.total(1)",
			"WITH x AS (SELECT 1) UPDATE shop.orders SET a = 1", "UPDATE t JOIN u ON t.a = u.a, shop.orders SET t.a = 1",
			"INSERT shop.orders VALUES (1)", "REPLACE INTO shop.orders (id) VALUES (1)", "DELETE FROM t USING t, shop.orders",
			"SELECT @where FROM t AS a, shop.orders", "SET @n = (SELECT 1 FROM shop.orders)", "DROP TABLE IF EXISTS t, shop.orders",
			"CREATE TABLE t LIKE shop.orders", "CREATE INDEX i ON shop.orders (a)", "RENAME TABLE t TO shop.t", "TRUNCATE shop.orders",
			"CREATE TABLE t (a INT, FOREIGN KEY (a) REFERENCES shop.orders (id))", "LOCK TABLES t READ, shop.orders WRITE",
			"ALTER TABLE t ADD FOREIGN KEY (a) REFERENCES u (a) ON DELETE SET NULL, RENAME shop.t",
			"CREATE TRIGGER x BEFORE INSERT ON shop.orders FOR EACH ROW SET NEW.a = 1",
			"CREATE TRIGGER x AFTER INSERT ON t FOR EACH ROW BEGIN IF NEW.a THEN INSERT shop.log VALUES (1); END IF; END",
			"CALL shop.p()", "CALL p((SELECT 1 FROM shop.orders))", "CREATE PROCEDURE shop.p() SELECT 1", "DROP FUNCTION shop.f",
			"CREATE PROCEDURE p() CALL shop.q()", "CREATE FUNCTION f() RETURNS INT RETURN (SELECT 1 FROM shop.orders)",
			"CREATE PROCEDURE p() BEGIN DECLARE EXIT HANDLER FOR SQLEXCEPTION DELETE FROM shop.orders; END",
			"CREATE PROCEDURE p() CASE (SELECT 1 FROM shop.orders) WHEN 1 THEN DO 1; END CASE",
			"CREATE DATABASE /*!32312 IF NOT EXISTS*/ shop", "/*!40000 DROP DATABASE IF EXISTS shop*/", "SELECT * FROM /*!shop.*/orders",
		},
		"202401 names another database": {
			"DROP TABLE shop.202401", "INSERT INTO shop.202401 VALUES (1)", "DELETE FROM shop.202401", "TRUNCATE shop.202401", "LOCK TABLES shop.202401 WRITE",
			"CREATE TABLE t (a INT REFERENCES shop.202401 (a))", "ALTER TABLE t EXCHANGE PARTITION p WITH TABLE shop.202401", "OPTIMIZE TABLE t, shop.202401",
			"CREATE TRIGGER x AFTER INSERT ON t FOR EACH ROW DELETE FROM shop.202401",
			"CREATE TRIGGER x AFTER INSERT ON t FOR EACH ROW BEGIN DECLARE n INT DEFAULT (SELECT 1 FROM shop.202401); END",
			"CREATE TRIGGER x AFTER INSERT ON t FOR EACH ROW BEGIN DECLARE c CURSOR FOR SELECT 1 FROM shop.202401; END",
			"CREATE TRIGGER x AFTER INSERT ON t FOR EACH ROW BEGIN WHILE EXISTS (SELECT 1 FROM shop.202401) DO SET @a = 1; END WHILE; END",
		},
		"leaves the scratch": {"USE shop"},
		"whole server": {
			"SET GLOBAL max_connections = 1", "SET @a = 1, @@global.read_only = 1", "/*!80000 SET PERSIST read_only = 1 */",
			"FLUSH TABLES WITH READ LOCK", "FLUSH TABLES", "FLUSH PRIVILEGES",
			"CREATE TRIGGER x AFTER INSERT ON t FOR EACH ROW SET GLOBAL read_only = 1", "SET GLOBAL TRANSACTION READ ONLY",
		},
		"file": {
			"SELECT 1 INTO OUTFILE 'x'", "SELECT LOAD_FILE('x')", "LOAD DATA INFILE 'x' INTO TABLE t",
			"CREATE TABLE t (a INT) DATA DIRECTORY = '/x'",
		},
		"accounts": {"CREATE USER x", "GRANT ALL ON *.* TO x", "SET PASSWORD = 'x'", "DROP ROLE x", "RENAME USER a TO b"},
		"outside": {
			"CREATE TABLE t (a INT) TABLESPACE shared",
		},
		"not known to stay": {
			"SET sql_log_bin = 0", "SET STATEMENT a = 1 FOR SELECT 1", "PREPARE s FROM 'DROP DATABASE shop'", "KILL 1", "SHUTDOWN",
			"XA START 'x'", "START REPLICA", "BEGIN NOT ATOMIC SELECT 1", "CREATE EVENT e ON SCHEDULE AT NOW() DO SELECT 1",
			"CREATE TABLE t (a INT) ENGINE = FEDERATED", "SELECT GET_LOCK('x', 1)", "SELECT some_udf(1)", "SELECT NEXT VALUE FOR s",
			"CREATE PROCEDURE p() BEGIN PREPARE s FROM @sql; EXECUTE s; END", "CREATE PROCEDURE p() KILL 1", "CALL p(some_udf(1))",
			"CREATE TRIGGER x AFTER INSERT ON t FOR EACH ROW SET sql_log_bin = 0",
			"CREATE FUNCTION f RETURNS INT SONAME 'f.so'",
		},
		"read this text otherwise": {"SELECT 1e0FROM shop.orders", "SELECT * FROM .t, shop.orders", "SELECT 1 --\x01 x",
			"SELECT /*+ ' */ 1"},
		"syntax error":    {"SELECT 1 INTO DUMPFILE 'x'"},
		"more than one":   {"DELIMITER //\n/*!50000 SELECT 1; SELECT 2 */ //"},
		"acts on another": {"DELIMITER //\nSELECT 1; DROP DATABASE shop//"},
	} {
		for _, sql := range statements {
			if sent, err := confine(sql); err == nil || !strings.Contains(err.Error(), why) || !strings.HasPrefix(err.Error(), "sql:") {
				t.Errorf("%s: sent %q, error %v; want %q", sql, sent, err, why)
			}
		}
	}
}

func TestConfinePasses(t *testing.T) {
	for _, sql := range []string{
		"SELECT test.id, t.* FROM test JOIN t ON t.a = test.id AND (t.b, t.c) IN (SELECT u.b, u.c FROM u) WHERE test.id > .5 ORDER BY test.id FOR UPDATE",
		"SELECT STRAIGHT_JOIN t.a, EXTRACT(YEAR FROM t.d), REPLACE(t.s, 'shop.orders', 'INTO OUTFILE'), @@global.read_only FROM t",
		"UPDATE t JOIN u USING (a) SET t.b = u.b, t.c = 1", "DELETE t.* FROM t LEFT JOIN u ON t.a = u.a WHERE u.a IS NULL",
		"INSERT INTO t SELECT u.a FROM u ON DUPLICATE KEY UPDATE t.b = u.b, t.c = 1", "INSERT INTO t VALUES (1) AS new ON DUPLICATE KEY UPDATE a = new.a",
		"CREATE TABLE t (engine INT, directory INT, global INT, password CHAR(8)) ENGINE=MyISAM", "CREATE VIEW v AS SELECT t.a FROM t",
		"CREATE TRIGGER x BEFORE UPDATE ON t FOR EACH ROW BEGIN IF NEW.a > OLD.a THEN SET NEW.password = ''; END IF; END",
		"CREATE TRIGGER x AFTER INSERT ON t FOR EACH ROW BEGIN DECLARE n, m DECIMAL(9,2) DEFAULT 0; DECLARE CONTINUE HANDLER FOR NOT FOUND SET m = 1; " +
			"SELECT a INTO n FROM u; l: LOOP IF CASE WHEN n THEN 1 END THEN LEAVE l; ELSE SIGNAL SQLSTATE '45000' SET MESSAGE_TEXT = 'no'; END IF; END LOOP l; END",
		"CALL p(1, @out)", "CREATE PROCEDURE p(OUT n INT) BEGIN SELECT a INTO n FROM t; CALL q(n); END",
		"SET @OLD_SQL_MODE=@@SQL_MODE, SQL_MODE='NO_AUTO_VALUE_ON_ZERO'", "SET NAMES utf8mb4", "SET @@session.autocommit = 0",
		"SET SESSION TRANSACTION ISOLATION LEVEL READ COMMITTED, READ ONLY", "START TRANSACTION", "LOCK TABLES t WRITE", "ALTER TABLE t DISABLE KEYS",
	} {
		if sent, err := confine(sql); err != nil || sent != sql+";" {
			t.Errorf("%s: sent %q, error %v", sql, sent, err)
		}
	}
}

func TestConfineSendsOnlyWhatItChecked(t *testing.T) {
	for sql, want := range map[string]string{
		"SELECT 1 /*!99999 INTO OUTFILE 'x' */ /*M! FROM shop.orders */ + 1":                   "SELECT 1 + 1;",
		"/*!50001 CREATE */ /*!50013 DEFINER=`root`@`%` */ /*!50001 VIEW v AS SELECT 1 */":     "CREATE VIEW v AS SELECT 1;",
		"CREATE DEFINER = CURRENT_USER() TRIGGER x BEFORE INSERT ON t FOR EACH ROW SET @a = 1": "CREATE TRIGGER x BEFORE INSERT ON t FOR EACH ROW SET @a = 1;",
	} {
		if sent, err := confine(sql); err != nil || sent != want {
			t.Errorf("%s: sent %q, error %v", sql, sent, err)
		}
	}
}
