package schema

import (
	"fmt"
	"strings"
	"time"
)

// ParseTimeZone reads a value of time_zone: an offset such as "+08:00", or a name such as "Europe/Berlin".
func ParseTimeZone(text string) (*time.Location, error) {
	var sign rune
	var hours, minutes uint
	if n, _ := fmt.Sscanf(text+"$", "%c%d:%d$", &sign, &hours, &minutes); n == 3 && (sign == '+' || sign == '-') &&
		hours*60+minutes <= 14*60 && minutes < 60 {
		seconds := int(hours*60+minutes) * 60
		if seconds == 0 {
			return time.UTC, nil
		} else if sign == '-' {
			seconds = -seconds
		}
		return time.FixedZone(fmt.Sprintf("%c%02d:%02d", sign, hours, minutes), seconds), nil
	}
	if upper := strings.ToUpper(text); upper == "UTC" || upper == "GMT" || upper == "ETC/UTC" {
		return time.UTC, nil
	}
	if zone, err := time.LoadLocation(text); err == nil && text != "" && text != "Local" {
		return zone, nil
	}
	return nil, fmt.Errorf("unknown time zone %q; write an offset such as +08:00, or a name such as Europe/Berlin", text)
}

// In is the moment as a clock in some zone shows it.
func (m Moment) In(zone *time.Location) time.Time {
	t := time.Date(m.Year, time.Month(m.Month), m.Day, m.Hour, m.Minute, m.Second, m.Microsecond*1000, zone)
	// Of an hour that repeats, the server takes the first; Go may take either.
	if earlier := t.Add(-time.Hour); MomentOf(earlier) == m {
		return earlier
	}
	return t
}

// IsZoned reports whether the type is stored in UTC, and read and written in the session's zone.
func (t Type) IsZoned() bool { return t.Kind == DateTime && t.Name == "timestamp" }

// Rezone converts a time between two zones. What is no time, and the zero date, stay as they are.
func Rezone(v Value, from, to *time.Location) Value {
	if from == to || v.IsNull() {
		return v
	}
	moment := v.AsDateTime()
	if moment.IsNull() || moment.Moment().Month == 0 || moment.Moment().Day == 0 {
		return v
	}
	if converted := DateTimeValue(MomentOf(moment.Moment().In(from).In(to)), moment.Scale()); !converted.IsNull() {
		return converted
	}
	return v
}
