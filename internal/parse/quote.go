package parse

import "strings"

// Quoted writes a name so that it can be pasted into SQL.
func Quoted(name string) string {
	const digits = "0123456789"
	isPlain := strings.IndexAny(name, digits) != 0 && strings.Trim(strings.ToLower(name), "abcdefghijklmnopqrstuvwxyz_"+digits) == ""
	if isPlain && !IsReserved(name) {
		return name
	}
	return "`" + strings.ReplaceAll(name, "`", "``") + "`"
}
