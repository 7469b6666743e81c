package schema

import (
	"fmt"
	"strconv"
	"strings"
	"time"
)

// Moment is a calendar date with a time of day. Unlike time.Time it can be 0000-00-00.
type Moment struct {
	Year, Month, Day, Hour, Minute, Second, Microsecond int
}

// MomentOf takes the calendar fields of t.
func MomentOf(t time.Time) Moment {
	return Moment{t.Year(), int(t.Month()), t.Day(), t.Hour(), t.Minute(), t.Second(), t.Nanosecond() / 1000}
}

// Time is the moment in UTC.
func (m Moment) Time() time.Time {
	return time.Date(m.Year, time.Month(m.Month), m.Day, m.Hour, m.Minute, m.Second, m.Microsecond*1000, time.UTC)
}

// Clock is the time of day.
func (m Moment) Clock() time.Duration {
	return time.Duration((m.Hour*60+m.Minute)*60+m.Second)*time.Second + time.Duration(m.Microsecond)*time.Microsecond
}

// momentRadix packs a Moment into a number that sorts as it does.
var momentRadix = [...]int{10000, 13, 32, 24, 60, 60, 1000000}

func (m *Moment) fields() [7]*int {
	return [...]*int{&m.Year, &m.Month, &m.Day, &m.Hour, &m.Minute, &m.Second, &m.Microsecond}
}

// DateTimeValue returns m with scale digits of its fraction shown, or NULL if there is no such moment.
func DateTimeValue(m Moment, scale int) Value {
	v := Value{kind: DateTime, scale: uint8(scale)}
	for i, field := range [...]int{m.Year, m.Month, m.Day, m.Hour, m.Minute, m.Second, m.Microsecond} {
		if field < 0 || field >= momentRadix[i] {
			return Value{}
		}
		v.bits = v.bits*uint64(momentRadix[i]) + uint64(field)
	}
	if m.Month != 0 && m.Day > 28 && m.Time().Day() != m.Day {
		return Value{}
	}
	return v
}

// DateValue returns the date of m, or NULL if there is no such date.
func DateValue(m Moment) Value {
	v := DateTimeValue(Moment{Year: m.Year, Month: m.Month, Day: m.Day}, 0)
	if !v.IsNull() {
		v.kind = Date
	}
	return v
}

// TimeValue returns a TIME.
func TimeValue(d time.Duration, scale int) Value {
	return Value{kind: Time, bits: uint64(d.Microseconds()), scale: uint8(scale)}
}

// Moment returns the fields of a Date or a DateTime.
func (v Value) Moment() Moment {
	var m Moment
	fields, bits := m.fields(), v.bits
	for i := len(fields) - 1; i >= 0; i-- {
		*fields[i] = int(bits % uint64(momentRadix[i]))
		bits /= uint64(momentRadix[i])
	}
	return m
}

// Duration returns the length of a Time.
func (v Value) Duration() time.Duration { return time.Duration(v.bits) * time.Microsecond }

func (v Value) temporalText() string {
	fraction := func(microseconds int) string {
		if v.scale == 0 {
			return ""
		}
		return fmt.Sprintf(".%06d", microseconds)[:1+v.scale]
	}
	if v.kind == Time {
		sign, d := "", v.Duration()
		if d < 0 {
			sign, d = "-", -d
		}
		return fmt.Sprintf("%s%02d:%02d:%02d%s", sign, d/time.Hour, d/time.Minute%60, d/time.Second%60, fraction(int(d.Microseconds()%1e6)))
	}
	m := v.Moment()
	date := fmt.Sprintf("%04d-%02d-%02d", m.Year, m.Month, m.Day)
	if v.kind == Date {
		return date
	}
	return fmt.Sprintf("%s %02d:%02d:%02d%s", date, m.Hour, m.Minute, m.Second, fraction(m.Microsecond))
}

// AsDateTime converts v to a Date or a DateTime, or to NULL if it is neither.
// It reads '2024-03-01 09:30:00', '2024/3/1', '24-3-1', '20240301' and 20240301093000.
func (v Value) AsDateTime() Value {
	if v.kind == Date || v.kind == DateTime {
		return v
	}
	text := strings.TrimSpace(v.Text())
	if plain, ok := plainDateTime(text); ok {
		return plain
	}
	if text == "0" {
		return DateValue(Moment{})
	}
	groups := strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune("-/:. T_", r) })
	if len(groups) > 0 && len(groups[0]) >= len("YYMMDD") {
		groups = append(splitCompactDate(groups[0]), groups[1:]...)
	}
	var m Moment
	fields, scale := m.fields(), 0
	if len(groups) < 3 || len(groups) > len(fields) {
		return Value{}
	}
	if len(groups) == len(fields) {
		scale = min(len(groups[6]), 6)
		groups[6] = (groups[6] + "00000")[:6]
	}
	for i, group := range groups {
		n, err := strconv.Atoi(group)
		if err != nil {
			return Value{}
		}
		*fields[i] = n
	}
	if len(groups[0]) == 2 && m.Year+m.Month+m.Day > 0 {
		m.Year = fullYear(m.Year)
	}
	if len(groups) == 3 {
		return DateValue(m)
	}
	return DateTimeValue(m, scale)
}

// plainDateTime reads the spelling that dumps have, without allocating.
func plainDateTime(text string) (Value, bool) {
	timed := len(text) == len("0000-00-00 00:00:00") && text[10] == ' ' && text[13] == ':' && text[16] == ':'
	if !timed && len(text) != len("0000-00-00") || text[4] != '-' || text[7] != '-' {
		return Value{}, false
	}
	var highest byte
	pair := func(at int) int {
		tens, ones := text[at]-'0', text[at+1]-'0'
		highest = max(highest, tens, ones)
		return int(tens)*10 + int(ones)
	}
	m := Moment{Year: pair(0)*100 + pair(2), Month: pair(5), Day: pair(8)}
	if !timed {
		return DateValue(m), highest <= 9
	}
	m.Hour, m.Minute, m.Second = pair(11), pair(14), pair(17)
	return DateTimeValue(m, 0), highest <= 9
}

func fullYear(twoDigits int) int {
	if twoDigits < 70 {
		return 2000 + twoDigits
	}
	return 1900 + twoDigits
}

func splitCompactDate(digits string) []string {
	size := 2
	if len(digits) == len("YYYYMMDD") || len(digits) == len("YYYYMMDDhhmmss") {
		size = 4
	}
	var groups []string
	for ; len(digits) >= size; size = 2 {
		groups, digits = append(groups, digits[:size]), digits[size:]
	}
	return groups
}

// AsTime converts v to a Time, or to NULL if it is none. It reads '9:30', '-1 09:30:00.5' and 93000.
func (v Value) AsTime() Value {
	if v.kind == Time {
		return v
	}
	text, negative := strings.CutPrefix(strings.TrimSpace(v.Text()), "-")
	if moment := v.AsDateTime(); strings.Contains(text, "-") && !moment.IsNull() {
		return TimeValue(moment.Moment().Clock(), moment.Scale())
	}
	text, fraction, _ := strings.Cut(text, ".")
	days, clock, hasDays := strings.Cut(text, " ")
	if !hasDays {
		days, clock = "0", text
	}
	if clock != "" && !strings.Contains(clock, ":") {
		clock = "00000" + clock
		clock = clock[:len(clock)-4] + ":" + clock[len(clock)-4:len(clock)-2] + ":" + clock[len(clock)-2:]
	}
	groups := append(strings.Split(clock, ":"), "0")
	var total time.Duration
	for i, group := range []string{days, groups[0], groups[1], groups[min(2, len(groups)-1)], (fraction + "000000")[:6]} {
		n, err := strconv.ParseUint(group, 10, 20)
		if err != nil || (i == 2 || i == 3) && n > 59 || i == 0 && n > 34 {
			return Value{}
		}
		total += time.Duration(n) * [...]time.Duration{24 * time.Hour, time.Hour, time.Minute, time.Second, time.Microsecond}[i]
	}
	if negative {
		total = -total
	}
	return TimeValue(total, min(len(fraction), 6))
}
