package traffic

import (
	"encoding/csv"
	"encoding/hex"
	"errors"
	"io"
	"slices"
	"strings"
)

// The columns of mysql.general_log, in their order.
var exportColumns = []string{"event_time", "user_host", "thread_id", "server_id", "command_type", "argument"}

func isExportHeader(line string) bool {
	return strings.Contains(line, "thread_id") && strings.Contains(line, "argument") && len(line) < 200 && !strings.Contains(line, " ")
}

func startsExport(line string) bool {
	fields := escapedFields(line)
	if len(fields) != len(exportColumns) || !strings.Contains(fields[1], "@") {
		return isExportHeader(line)
	}
	_, isCommand := commands[fields[4]]
	return isCommand
}

var unescaper = strings.NewReplacer(`\\`, `\`, `\n`, "\n", `\r`, "\r", `\t`, "\t", `\0`, "\x00", `\"`, `"`)

// escapedFields cuts a row as mysql --batch writes it, or as the table's own .CSV file has it.
func escapedFields(line string) []string {
	if !strings.HasPrefix(line, `"`) {
		return strings.Split(line, "\t")
	}
	fields := strings.SplitN(line, ",", len(exportColumns))
	for i, field := range fields {
		fields[i] = strings.TrimSuffix(strings.TrimPrefix(field, `"`), `"`)
	}
	return fields
}

// exportRow passes a row on. An export may have only some of the columns.
func exportRow(f *folder, columns, fields []string, line int) {
	field := func(name, otherwise string) string {
		if at := slices.Index(columns, name); at >= 0 {
			return fields[at]
		}
		return otherwise
	}
	if len(fields) != len(columns) {
		f.noteOnce("has rows with other columns than the first, as on line %d. They are left out.", line)
		return
	}
	argument := field("argument", "")
	if digits, isHex := strings.CutPrefix(argument, "0x"); isHex {
		if decoded, err := hex.DecodeString(digits); err == nil {
			argument = string(decoded)
		}
	}
	if e, matters := protocolEntry(field("thread_id", ""), field("command_type", "Query"), argument, line); matters {
		f.add(e)
	}
}

func columnsOf(header, separator string) []string {
	columns := strings.Split(strings.ReplaceAll(header, `"`, ""), separator)
	for i, name := range columns {
		if strings.Contains(name, "argument") {
			columns[i] = "argument"
		}
	}
	return columns
}

func readExport(in *lines, f *folder) error {
	columns := exportColumns
	for in.next() {
		switch header := f.Statements == 0 && isExportHeader(in.text); {
		case header && !strings.Contains(in.text, "\t"):
			return readCSV(in, f)
		case header:
			columns = columnsOf(in.text, "\t")
		case in.cut:
			f.note("ends within line %d, which is left out.", in.number)
		case in.text != "":
			fields := escapedFields(in.text)
			for i, field := range fields {
				if strings.Contains(field, `\`) {
					fields[i] = unescaper.Replace(field)
				}
			}
			exportRow(f, columns, fields, in.number)
		}
	}
	return nil
}

// readCSV reads what a graphical client exports, from its header on.
func readCSV(in *lines, f *folder) error {
	rows := csv.NewReader(in.in)
	if rows.FieldsPerRecord, rows.LazyQuotes = -1, true; strings.Contains(in.text, ";") {
		rows.Comma = ';'
	}
	for columns := columnsOf(in.text, string(rows.Comma)); ; {
		fields, err := rows.Read()
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
		line, _ := rows.FieldPos(0)
		exportRow(f, columns, fields, in.number+line)
	}
}
