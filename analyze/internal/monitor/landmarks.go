package monitor

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"sort"
	"strconv"
	"strings"
)

// squeezed is a text's letters, digits and parentheses in lower case. No wrapping or markup changes the landmarks in it.
type squeezed struct {
	whole, letters string
	// offsets has the place of each letter in the whole, and breaks that of each line break.
	offsets, breaks []int
}

func squeeze(text string) *squeezed {
	s, letters := &squeezed{whole: text}, make([]byte, 0, len(text))
	for i := range len(text) {
		switch c := text[i]; {
		case c == '\n':
			s.breaks = append(s.breaks, i)
		case isWordByte(c) && c != '_' || c == '(' || c == ')':
			letters, s.offsets = append(letters, c|0x20), append(s.offsets, i)
		}
	}
	s.letters, s.offsets = string(letters), append(s.offsets, len(text))
	return s
}

// between is the text between two letters, which it leaves out.
func (s *squeezed) between(end, start int) string {
	return s.whole[s.offsets[end-1]+1 : s.offsets[start]]
}

func (s *squeezed) lineOf(letter int) int { return 1 + sort.SearchInts(s.breaks, s.offsets[letter]) }

var sureLandmark = pattern(`latestdetecteddeadlock|deadlockdetecteddumping|werollbacktransaction|waitingforthislocktobe|holdsthelock\(s\)|\(\d\)transaction`)

func hasLandmark(text string) bool {
	letters := squeeze(text).letters
	return sureLandmark().MatchString(letters) || strings.Contains(letters, "recordlocksspaceid") || strings.Contains(letters, "lockstruct(s)")
}

// A landmark's function writes it as the server did. It is given the places of its pattern's groups among the letters.
var landmarks = []struct {
	find  func() *regexp.Regexp
	write func(*restorer, []int)
}{
	{pattern(`latestdetecteddeadlock|deadlockdetecteddumping`), (*restorer).start},
	{pattern(`trxidcounter|listoftransactionsforeach|latestforeignkeyerror|innodbmonitoroutput`), (*restorer).end},
	{pattern(`werollbacktransaction\(?(\d)`), (*restorer).victim},
	{pattern(`(?:\((\d+)\))?(holdsthelock|waitingforthislock|conflictingwith)|\((\d+)\)(transaction)`), (*restorer).heading},
	{pattern(`transaction(\(0x[0-9a-f]+\)|[0-9a-f]+?)active(?:\(prepared\))?(\d+)sec`), (*restorer).transaction},
	{pattern(`lockstruct\(s\)heapsize`), (*restorer).size},
	{pattern(`(mysql|mariadb)threadid(\d*)(?:\w{0,12}?osthreadhandle\w{1,20}?queryid(\d*))?`), (*restorer).thread},
	{pattern(`recordlocks(?:spaceid(\d*)\w{0,12}?pageno(\d*)\w{0,24}?)?index()[\w()]{0,200}?(oftable)[\w()]{0,300}?(trxid)([0-9a-f]*)`),
		(*restorer).recordLocks},
	{pattern(`tablelock(table)[\w()]{0,300}?(trxid)([0-9a-f]*)`), (*restorer).tableLock},
	{pattern(`recordlockheapno(\d+)(?:physicalrecordnfields(\d+)[a-z0-9]{0,30}?infobits(\d))?`), (*restorer).record},
	{pattern(`(\d)(?:len(\d+)(?:bufptr0x[0-9a-f]+)?hex|sql(null|default))`), (*restorer).field},
}

// restorer writes the lines of the reports whose landmarks it finds.
type restorer struct {
	*squeezed
	lines []line
	// next is where the following landmark starts, and width where lines have been cut.
	next, width int
	// outside says that the text is another section of the status, and waits that it is under the heading of an awaited lock.
	outside, waits bool
	fields         int
	statement      string
}

func restore(lines []string) []line {
	width := widest(lines)
	r := &restorer{squeezed: squeeze(strings.Join(lines, "\n")), width: width}
	type found struct {
		at    []int
		write func(*restorer, []int)
	}
	var all []found
	for _, l := range landmarks {
		for _, at := range l.find().FindAllStringSubmatchIndex(r.letters, -1) {
			if r.letters[at[0]] == '(' && !r.hasOwnNumber(at) {
				if at[4] < 0 {
					continue
				}
				at[0], at[2], at[3] = at[4], -1, -1
			}
			all = append(all, found{at, l.write})
		}
	}
	slices.SortStableFunc(all, func(a, b found) int { return a.at[0] - b.at[0] })
	for i, f := range all {
		if r.next = len(r.letters); i+1 < len(all) {
			r.next = max(all[i+1].at[0], f.at[1])
		}
		f.write(r, f.at)
	}
	return r.lines
}

// hasOwnNumber tells the number of a heading from the victim's before it, and from the last values of a statement.
func (r *restorer) hasOwnNumber(heading []int) bool {
	if heading[2] < 0 {
		return !strings.HasSuffix(r.letters[:heading[0]], "backtransaction")
	}
	return heading[3]-heading[2] == 1 && !strings.Contains(r.between(heading[3], heading[4]), "*")
}

func (r *restorer) group(at []int, n int) string {
	if at[2*n] < 0 {
		return ""
	}
	return r.letters[at[2*n]:at[2*n+1]]
}

func (r *restorer) write(at []int, format string, args ...any) {
	if !r.outside {
		r.lines = append(r.lines, line{number: r.lineOf(at[0]), text: fmt.Sprintf(format, args...)})
	}
}

var anyTime = pattern(timestamp)

func (r *restorer) start(at []int) {
	r.outside = false
	r.write(at, "LATEST DETECTED DEADLOCK")
	r.lines[len(r.lines)-1].time = anyTime().FindString(r.between(at[1], r.next))
}

func (r *restorer) end(at []int) {
	r.write(at, "TRANSACTIONS")
	r.outside = true
}

func (r *restorer) victim(at []int) { r.write(at, "*** WE ROLL BACK TRANSACTION (%s)", r.group(at, 1)) }

func (r *restorer) heading(at []int) {
	title := map[string]string{"holdsthelock": "HOLDS THE LOCK", "waitingforthislock": "WAITING FOR THIS LOCK",
		"conflictingwith": "CONFLICTING WITH",
		"":                "TRANSACTION"}[r.group(at, 2)]
	r.outside, r.waits = r.outside && title != "TRANSACTION", title[0] == 'W'
	if number := r.group(at, 1) + r.group(at, 3); number != "" {
		title = "(" + number + ") " + title
	}
	r.write(at, "*** %s", title)
}

func (r *restorer) transaction(at []int) {
	r.waits = false
	r.write(at, "TRANSACTION %s, ACTIVE %s sec", r.group(at, 1), r.group(at, 2))
}

var counts = pattern(`(?is)(\d+)\s*row\s*lock(?:.*undo\s*log\s*entries\s*(\d+))?`)

func (r *restorer) size(at []int) {
	_, rest, _ := strings.Cut(r.between(at[1], r.next), ",")
	if match := counts().FindStringSubmatch(strings.ReplaceAll(rest, "\n", "")); match != nil {
		r.write(at, "0 lock struct(s), heap size 0, %s row lock(s), undo log entries %s", match[1], cmp.Or(match[2], "0"))
	}
}

var (
	statementStart = pattern(`(?is)/\*|\b(?:(?:insert|replace)\s+\S|update\s+(?:\S+\s+){1,12}?set\b|update\s+\S+\s+(?:as|left|inner|join)\b|delete\s+\S|` +
		`select\b|with\s+\S+\s+as\b|load\s+data\b|call\s+\S+\()`)
	threadState   = pattern(`(?i)^update\s+(?:insert\b|replace\b|update\b|/\*)`)
	statementTail = pattern(`(?s)(?:[\s*•\\|$+│]|\n[\d\s"',]+|\n" \+.*|\\n".*|</\w+>.*|Trx read view will not see.*|` + timestamp +
		`.*(?:\[[\w-]+\]|InnoDB:) *)+$`)
)

func (r *restorer) thread(at []int) {
	text, start := r.between(at[1], r.next), 0
	if r.width > 0 {
		text = r.unfolded(r.offsets[at[1]-1]+1, r.offsets[r.next])
	}
	for {
		found := statementStart().FindStringIndex(text[start:])
		if found == nil {
			start = cmp.Or(strings.Index(text, "\n")+1, len(text))
			break
		}
		if start += found[0]; !threadState().MatchString(text[start:]) {
			break
		}
		start += len("update")
	}
	product := map[string]string{"mysql": "MySQL", "mariadb": "MariaDB"}[r.group(at, 1)]
	r.write(at, "%s thread id %s, query id %s %s", product, cmp.Or(r.group(at, 2), "0"), cmp.Or(r.group(at, 3), "0"),
		strings.Join(strings.Fields(text[:start]), " "))
	r.statement = statementTail().ReplaceAllString(text[start:], "")
	for part := range strings.SplitSeq(r.statement, "\n") {
		r.write(at, "%s", part)
	}
}

// unfolded is a stretch of the text without the line breaks that a terminal has put at its edge.
func (r *restorer) unfolded(from, to int) string {
	var out strings.Builder
	for i := from; i < to; i++ {
		if r.whole[i] != '\n' || i-strings.LastIndexByte(r.whole[:i], '\n')-1 != r.width {
			out.WriteByte(r.whole[i])
		}
	}
	return out.String()
}

var nameMarks = strings.NewReplacer("`", "", `"`, "", "'", "", "*", "", `\`, "", "\n", "", " ", "", "\t", "", "{", "", "}", "", "|", "", "│", "")

func tableIn(text string) string {
	name, partition, _ := strings.Cut(text, "Partition")
	database, table, qualified := strings.Cut(strings.TrimSuffix(nameMarks.Replace(name), "/"), ".")
	if name = "`" + database + "`"; qualified {
		name += ".`" + table + "`"
	}
	if partition != "" {
		name += " /* Partition " + strings.TrimSuffix(nameMarks.Replace(partition), "/") + " */"
	}
	return name
}

func (r *restorer) recordLocks(at []int) {
	r.write(at, "RECORD LOCKS space id %s page no %s n bits 0 index `%s` of table %s trx id %s %s", "0"+r.group(at, 1), "0"+r.group(at, 2),
		nameMarks.Replace(r.between(at[6], at[8])), tableIn(r.between(at[9], at[10])), cmp.Or(r.group(at, 6), "0"), r.state(at[1]))
}

func (r *restorer) tableLock(at []int) {
	r.write(at, "TABLE LOCK table %s trx id %s %s", tableIn(r.between(at[3], at[4])), cmp.Or(r.group(at, 3), "0"), r.state(at[1]))
}

var lockMode = pattern(`^lockmode(autoinc|ix|is|x|s)`)

// state writes a lock's mode and kind. Of a line that is cut, it gives them only if nothing else could have stood there.
func (r *restorer) state(from int) string {
	rest := r.letters[from:r.next]
	mode := lockMode().FindStringSubmatch(rest)
	if mode == nil {
		return ""
	}
	rest = rest[len(mode[0]):]
	kinds := []string{"locks gap before rec insert intention", "locks gap before rec", "locks rec but not gap", "insert intention", ""}
	var whole, begun []string
	for _, kind := range kinds {
		for _, state := range []string{kind + " waiting", kind} {
			mayWait := kind != "locks gap before rec" && (mode[1] == "x" || !strings.Contains(kind, "insert"))
			if waits := state != kind; waits && !mayWait || r.waits && !waits {
				continue
			}
			if letters := squeeze(state).letters; strings.HasPrefix(rest, letters) {
				whole = append(whole, state)
			} else if strings.HasPrefix(letters, rest) {
				begun = append(begun, state)
			}
		}
	}
	end := r.offsets[r.next-1] + 1
	isCut := r.next == len(r.letters) || r.width > 0 && end-strings.LastIndexByte(r.whole[:end], '\n')-1 >= r.width-1
	sameKind := func(state string) bool {
		return strings.TrimSuffix(state, " waiting") == strings.TrimSuffix(begun[0], " waiting")
	}
	switch name := "lock_mode " + strings.Replace(strings.ToUpper(mode[1]), "AUTOINC", "AUTO-INC", 1) + " "; {
	case whole != nil && (!isCut || len(begun) == 0 || len(squeeze(whole[0]).letters) == len(rest) && rest != ""):
		return name + whole[0]
	case begun != nil && r.next < len(r.letters) && rest != "" && (r.waits || rest != "locksgapbeforerec"[:min(len(rest), 5)]):
		if begun = slices.DeleteFunc(begun, func(s string) bool { return !r.waits && strings.Contains(s, "insert") && len(begun) > 2 }); len(begun) > 0 &&
			!slices.ContainsFunc(begun, func(state string) bool { return !sameKind(state) }) {
			return name + begun[len(begun)-1]
		}
	}
	return ""
}

func (r *restorer) record(at []int) {
	r.fields = 0
	if at[4] < 0 {
		r.write(at, "Record lock, heap no %s", r.group(at, 1))
		return
	}
	// The number of the first field follows at once, so only the first digit tells the delete mark.
	bits := map[bool]string{true: "32", false: "0"}[strings.HasPrefix(r.letters[at[6]:], "32") || strings.HasPrefix(r.letters[at[6]:], "160") ||
		strings.HasPrefix(r.letters[at[6]:], "96")]
	r.write(at, "Record lock, heap no %s PHYSICAL RECORD: n_fields %s; info bits %s", r.group(at, 1), r.group(at, 2), bits)
}

func (r *restorer) field(at []int) {
	if r.group(at, 1) != strconv.Itoa(r.fields%10) {
		return
	}
	length, rest := number(r.group(at, 2)), r.letters[at[1]:]
	switch r.fields++; {
	case at[6] >= 0:
		r.write(at, "%d: SQL %s;", r.fields-1, strings.ToUpper(r.group(at, 3)))
	case length <= len(rest)/2:
		tail := r.letters[min(at[1]+2*length, r.next):r.next]
		r.write(at, "%d: len %d; hex %s; %s;;", r.fields-1, length, rest[:2*length],
			map[bool]string{true: "(total 0 bytes)"}[strings.Contains(tail, "(total") || strings.Contains(tail, "(truncated")])
	}
}
