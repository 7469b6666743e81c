package parse

import (
	"errors"
	"reflect"
	"slices"
	"strings"
	"sync"

	"github.com/pingcap/tidb/pkg/parser/ast"

	"lockscope/internal/sqltext"
	"lockscope/internal/syntax"
)

// ErrRoutine is in the error for the definition of a procedure or a function, which a schema can do without.
var ErrRoutine = errors.New("a stored routine is not known to stay inside the scratch database")

// Confine parses a statement, and refuses it unless its kind and all its parts are on the
// lists of what stays inside the current database and its own session. functions are the stored ones there, in lower case.
func Confine(text sqltext.Statement, functions ...string) error {
	return (&translator{text: text, databases: &Databases{}, confining: true, functions: functions}).confine()
}

const dumpAdvice = "take it out, or dump one database without --databases"

func (t *translator) outside(word, why string) { t.fail(t.name(word).Errorf("refused: %s", why)) }

func (t *translator) notListed(word, what string) {
	t.outside(word, what+" is not known to stay inside the scratch database")
}

func (t *translator) elsewhere(database, name string) {
	t.outside(database, database+"."+name+" names another database; write the name alone")
}

func (t *translator) confine() error {
	lexer := sqltext.Lexer{Text: t.text.Text}
	switch verb, second := lexer.Next(), lexer.Peek(); {
	case verb.Is("begin") && !second.Is("not"), verb.Is("start") && second.Is("transaction"),
		verb.Is("commit", "rollback", "savepoint", "release", "lock", "unlock", "call"):
		if t.byTokens() == nil {
			t.notListed(verb.Text, "this form of "+strings.ToUpper(verb.Text))
		}
	case verb.Is("analyze", "optimize", "flush"):
		t.confineTableList(verb, &lexer)
	case verb.Is("set"):
		t.confineSet(&lexer)
	case verb.Is("create", "alter", "drop", "rename"):
		t.confineDefinition(verb, &lexer)
	case verb.Is("insert", "replace") && t.constantInsert(verb, &lexer) != nil:
	case verb.Is("select", "with", "(", "table", "values", "do", "insert", "replace", "update", "delete", "truncate"):
		t.confineTree()
	case verb.Is("use"):
		t.outside("use", "USE leaves the scratch database; "+dumpAdvice)
	case verb.Is("grant", "revoke"):
		t.outside(verb.Text, "this changes accounts")
	case verb.Is("load", "source"):
		t.outside(verb.Text, "this reads a file")
	default:
		t.notListed(verb.Text, strings.ToUpper(verb.Text))
	}
	return t.err
}

func (t *translator) confineTableList(verb sqltext.Token, lexer *sqltext.Lexer) {
	if !lexer.Next().Is("table", "tables") || !lexer.Peek().IsName() || lexer.Peek().Is("with", "for") {
		t.outside(verb.Text, "this, like the global read lock, acts on the whole server")
	}
	for more := true; more; more = lexer.Accept(",") {
		t.qualified(lexer)
	}
	if verb.Is("flush") && !lexer.Accept("with", "read", "lock") {
		lexer.Accept("for", "export")
	}
	t.expect(lexer.Peek().Kind == sqltext.End, lexer.Peek())
}

func (t *translator) confineSet(lexer *sqltext.Lexer) {
	switch second := lexer.Peek(); {
	case second.Is("password", "role", "default"):
		t.outside(second.Text, "this changes accounts")
	case second.Is("global", "persist", "persist_only"):
		t.outside(second.Text, "SET "+strings.ToUpper(second.Text)+" changes the whole server")
	case second.Is("statement"):
		t.notListed(second.Text, "SET STATEMENT")
	case t.byTokens() == nil: // which reads SET TRANSACTION
		t.confineTree()
	}
}

func (t *translator) confineDefinition(verb sqltext.Token, lexer *sqltext.Lexer) {
	for lexer.Peek().Is("or", "replace", "temporary", "unique", "fulltext", "spatial", "online", "ignore",
		"algorithm", "=", "undefined", "merge", "temptable", "sql", "security", "definer", "invoker") {
		lexer.Next()
	}
	switch object := lexer.Next(); {
	case object.Is("table", "tables", "index", "view"):
		t.confineTree()
	case object.Is("trigger") && !verb.Is("alter", "rename"):
		t.byTokens()
	case object.Is("database", "schema"):
		t.outside(object.Text, "this acts on another database; "+dumpAdvice)
	case object.Is("user", "role"):
		t.outside(object.Text, "this changes accounts")
	case object.Is("procedure", "function") && !sqltext.HasWord(t.text.Text, "soname"):
		if _, unread := t.byTokens().(*syntax.Inert); unread || verb.Is("rename") {
			t.notListed(object.Text, strings.ToUpper(verb.Text+" "+object.Text))
		}
		if t.err != nil {
			t.err = routineError{t.err}
		}
	default:
		t.notListed(object.Text, strings.ToUpper(verb.Text+" "+object.Text))
	}
}

type routineError struct{ error }

func (e routineError) Unwrap() []error { return []error{e.error, ErrRoutine} }

func (t *translator) confineTree() {
	node := t.parse()
	if t.err != nil {
		return
	}
	switch node.(type) {
	case *ast.SelectStmt, *ast.SetOprStmt, *ast.InsertStmt, *ast.UpdateStmt, *ast.DeleteStmt, *ast.DoStmt, *ast.SetStmt,
		*ast.CreateTableStmt, *ast.AlterTableStmt, *ast.DropTableStmt, *ast.RenameTableStmt, *ast.TruncateTableStmt,
		*ast.CreateIndexStmt, *ast.DropIndexStmt, *ast.CreateViewStmt:
	default:
		t.notListed("", "this statement")
	}
	// The parser's own visitors pass over some parts, such as a column's REFERENCES. Reflection cannot.
	type pointer struct {
		reflect.Type
		address uintptr
	}
	seen := map[pointer]bool{}
	for pending := []reflect.Value{reflect.ValueOf(node)}; len(pending) > 0 && t.err == nil; {
		v := pending[len(pending)-1]
		switch pending = pending[:len(pending)-1]; v.Kind() {
		case reflect.Pointer:
			if p := (pointer{v.Type(), v.Pointer()}); !seen[p] {
				pending, seen[p] = append(pending, v.Elem()), true
			}
		case reflect.Interface:
			pending = append(pending, v.Elem())
		case reflect.Slice:
			for i := 0; i < v.Len() && v.Type().Elem().Kind() != reflect.Uint8; i++ {
				pending = append(pending, v.Index(i))
			}
		case reflect.Struct:
			if v.CanAddr() && v.CanInterface() {
				t.confinePart(v.Addr())
			}
			for i := range v.NumField() {
				pending = append(pending, v.Field(i))
			}
		}
	}
}

func (t *translator) confinePart(part reflect.Value) {
	unqualified := func(database, name ast.CIStr) {
		if database.O != "" {
			t.elsewhere(database.O, name.O)
		}
	}
	switch n := part.Interface().(type) {
	case *ast.TableName:
		unqualified(n.Schema, n.Name)
	case *ast.ColumnName:
		unqualified(n.Schema, n.Table)
	case *ast.WildCardField:
		unqualified(n.Schema, n.Table)
	case *ast.FuncCallExpr:
		if unqualified(n.Schema, n.FnName); n.FnName.L == "load_file" {
			t.outside(n.FnName.O, "this reads the server's files")
		} else if !builtins()[n.FnName.L] && !slices.Contains(t.functions, n.FnName.L) {
			t.notListed(n.FnName.O, "the function "+n.FnName.O)
		}
	case *ast.SelectIntoOption:
		t.outside("into", "this writes the server's files")
	case *ast.VariableAssignment:
		t.confineAssignment(n)
	case *ast.TableOption:
		t.confineOption(n)
	case *ast.AlterTableSpec:
		if n.Tp == ast.AlterTableImportTablespace || n.Tp == ast.AlterTableImportPartitionTablespace {
			t.outside("import", "this reads the server's files")
		}
	}
}

func (t *translator) confineAssignment(n *ast.VariableAssignment) {
	switch name := strings.ToLower(n.Name); {
	case n.IsGlobal:
		t.outside(n.Name, "SET GLOBAL changes the whole server")
	case !n.IsSystem, n.Name == ast.SetNames, n.Name == ast.SetCharset, slices.Contains(strings.Fields(sessionOnly), name):
	default:
		t.notListed(n.Name, "the setting "+n.Name)
	}
}

func (t *translator) confineOption(n *ast.TableOption) {
	switch value := strings.ToLower(n.StrValue); n.Tp {
	case ast.TableOptionEngine:
		if !slices.Contains([]string{"innodb", "myisam", "memory", "heap", "aria", "csv", "archive", "blackhole"}, value) {
			t.notListed(n.StrValue, "the engine "+n.StrValue)
		}
	case ast.TableOptionTablespace:
		if value != "innodb_file_per_table" && value != "innodb_system" {
			t.outside("tablespace", "a tablespace lies outside the scratch database")
		}
	case ast.TableOptionDataDirectory, ast.TableOptionIndexDirectory:
		t.outside("directory", "this writes the server's files")
	case ast.TableOptionCharset, ast.TableOptionCollate, ast.TableOptionAutoIncrement, ast.TableOptionComment, ast.TableOptionRowFormat,
		ast.TableOptionAvgRowLength, ast.TableOptionCheckSum, ast.TableOptionTableCheckSum, ast.TableOptionCompression, ast.TableOptionEncryption,
		ast.TableOptionKeyBlockSize, ast.TableOptionMaxRows, ast.TableOptionMinRows, ast.TableOptionDelayKeyWrite, ast.TableOptionPackKeys,
		ast.TableOptionStatsPersistent, ast.TableOptionStatsAutoRecalc, ast.TableOptionStatsSamplePages, ast.TableOptionStorageMedia:
	default:
		t.notListed("", "an option of this table")
	}
}

// qualifier refuses the database of a name that was read without the parser.
func (t *translator) qualifier(database string, name syntax.Name) {
	if t.confining && database != "" {
		t.elsewhere(database, name.Text)
	}
}

// sessionOnly are the variables that bear on nothing but the session. sql_log_bin, for one, is not among them: it would break replicas.
const sessionOnly = `character_set_client character_set_connection character_set_results collation_connection
	time_zone sql_mode sql_notes note_verbosity sql_safe_updates unique_checks foreign_key_checks check_constraint_checks autocommit
	transaction_isolation tx_isolation transaction_read_only tx_read_only innodb_lock_wait_timeout lock_wait_timeout wait_timeout
	max_execution_time max_statement_time optimizer_switch innodb_snapshot_isolation innodb_strict_mode sql_auto_is_null
	auto_increment_increment auto_increment_offset explicit_defaults_for_timestamp`

// builtins are the functions that only compute. Any other name may be a loaded library's, a named lock or a sequence.
var builtins = sync.OnceValue(func() map[string]bool {
	names := map[string]bool{wrapper: true, ast.DateLiteral: true, ast.TimeLiteral: true, ast.TimestampLiteral: true, ast.InsertFunc: true}
	for name := range strings.FieldsSeq(`
		coalesce greatest least interval isnull if ifnull nullif nvl nvl2 strcmp any_value name_const grouping sleep
		abs acos asin atan atan2 ceil ceiling conv cos cot crc32 degrees exp floor ln log log10 log2 mod pi pow power radians rand round sign
		sin sqrt tan truncate bit_count
		adddate addtime convert_tz curdate current_date current_time current_timestamp curtime date date_add date_format date_sub datediff day
		dayname dayofmonth dayofweek dayofyear extract from_days from_unixtime get_format hour last_day localtime localtimestamp makedate
		maketime microsecond minute month monthname now period_add period_diff quarter sec_to_time second str_to_date subdate subtime sysdate
		time time_format time_to_sec timediff timestamp timestampadd timestampdiff to_days to_seconds unix_timestamp utc_date utc_time
		utc_timestamp week weekday weekofyear year yearweek
		ascii bin bit_length char char_func char_length character_length concat concat_ws convert elt export_set field find_in_set format
		from_base64 hex instr lcase left length locate lower lpad ltrim make_set mid oct octet_length ord position quote regexp_instr regexp_like
		regexp_replace regexp_substr repeat replace reverse right rpad rtrim soundex space substr substring substring_index to_base64 trim ucase
		unhex upper weight_string charset coercibility collation
		aes_decrypt aes_encrypt compress md5 random_bytes sha sha1 sha2 uncompress uncompressed_length
		inet_aton inet_ntoa inet6_aton inet6_ntoa is_ipv4 is_ipv6 uuid uuid_short uuid_to_bin bin_to_uuid is_uuid
		connection_id current_user database found_rows last_insert_id row_count schema session_user system_user user version
		json_array json_array_append json_array_insert json_contains json_contains_path json_depth json_extract json_insert json_keys json_length
		json_memberof json_merge json_merge_patch json_merge_preserve json_object json_overlaps json_pretty json_query json_quote json_remove
		json_replace json_schema_valid json_search json_set json_type json_unquote json_valid json_value
		point linestring polygon st_astext st_contains st_distance st_distance_sphere st_geomfromtext st_geomfromwkb st_srid st_within st_x st_y`) {
		names[name] = true
	}
	return names
})
