package samples

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"time"

	"lockscope/schema"
)

// dateOrder is what a column's dates show about the order of day and month.
type dateOrder uint8

const (
	dayFirst dateOrder = 1 << iota
	monthFirst
)

type datePatterns struct{ yearLast, clock, ordinal *regexp.Regexp }

var patterns = sync.OnceValue(func() datePatterns {
	return datePatterns{
		yearLast: regexp.MustCompile(`^(\d\d?)([-/.]) ?(\d\d?)[-/.] ?(\d{4}|\d\d)\b`),
		clock:    regexp.MustCompile(`(?i)(?:^|[T ,]+|日)(\d\d?):(\d\d)(?::(\d\d)([.,]\d+)?)? ?([AP]M)? ?(Z|UTC|GMT|[-+]\d\d(?::?\d\d)?)?$`),
		ordinal:  regexp.MustCompile(`(\d)(?:st|nd|rd|th)\b`),
	}
})

func atoi(digits string) int {
	n, _ := strconv.Atoi(digits) // the patterns give digits or nothing
	return n
}

func orderShownBy(text string) dateOrder {
	const months = 12
	switch m := patterns().yearLast.FindStringSubmatch(strings.TrimSpace(text)); {
	case m == nil:
		return 0
	case atoi(m[3]) > months:
		return monthFirst
	case atoi(m[1]) > months, m[2] == ".": // nobody who writes points puts the month first
		return dayFirst
	}
	return 0
}

// readDate rewrites a date, a time or both as MySQL writes them.
func readDate(text string, t schema.Type, order dateOrder, home *time.Location) (string, error) {
	date, clock, zone, zoned := text, "", time.Duration(0), false
	if m := patterns().clock.FindStringSubmatch(text); m != nil {
		hour := atoi(m[1])
		if m[5] != "" {
			hour = hour%12 + map[string]int{"PM": 12}[strings.ToUpper(m[5])]
		}
		date, clock = text[:len(text)-len(m[0])], fmt.Sprintf(" %02d:%s:%02d%s", hour, m[2], atoi(m[3]), strings.Replace(m[4], ",", ".", 1))
		zoned = m[6] != "" && t.IsZoned()
		if offset := strings.ReplaceAll(m[6], ":", "") + "00"; len(offset) >= 5 && strings.ContainsAny(offset[:1], "+-") {
			zone, _ = time.ParseDuration(offset[:3] + "h" + offset[3:5] + "m")
		}
	}
	if t.Kind == schema.Time {
		return date + clock, nil
	}
	day, err := readDay(date, order)
	moment := schema.TextValue(day + clock).AsDateTime()
	switch {
	case err != nil || zone == 0 && !zoned || moment.IsNull():
		return day + clock, err
	case t.Name != "timestamp":
		return "", fmt.Errorf("%q has a time zone, and a %s has none; write the time as it is stored", text, strings.ToUpper(t.Name))
	}
	return schema.DateTimeValue(schema.MomentOf(moment.Moment().Time().Add(-zone).In(home)), moment.Scale()).Text(), nil
}

func readDay(text string, order dateOrder) (string, error) {
	if m := patterns().yearLast.FindStringSubmatch(text); m != nil && len(m[0]) == len(text) {
		switch {
		case len(m[4]) == 2:
			return "", fmt.Errorf("which part of %q is the year? Write dates as 2024-01-31", text)
		case order == monthFirst || atoi(m[1]) == atoi(m[3]):
			return m[4] + "-" + m[1] + "-" + m[3], nil
		case order == dayFirst:
			return m[4] + "-" + m[3] + "-" + m[1], nil
		}
		return "", fmt.Errorf("does %q have the day or the month first? Write dates as 2024-01-31", text)
	}
	if len(text) >= len("20240131") && strings.Trim(text[:4], "0123456789") == "" {
		return strings.NewReplacer("年", "-", "月", "-", "日", "").Replace(text), nil
	}
	words := strings.FieldsFunc(patterns().ordinal.ReplaceAllString(text, "$1"),
		func(r rune) bool { return strings.ContainsRune(" ,-/.", r) })
	for _, weekday := range []string{"", "Mon ", "Monday "} {
		for _, layout := range []string{"2 Jan 2006", "2 January 2006", "Jan 2 2006", "January 2 2006"} {
			if day, err := time.Parse(weekday+layout, strings.Join(words, " ")); err == nil {
				return day.Format(time.DateOnly), nil
			}
		}
	}
	return "", fmt.Errorf("%q is no date that can be read; write dates as 2024-01-31", text)
}
