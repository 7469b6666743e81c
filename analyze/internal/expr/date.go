package expr

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"lockscope/schema"
)

const day = 24 * time.Hour

var (
	clockUnits = map[string]time.Duration{
		"MICROSECOND": time.Microsecond, "SECOND": time.Second, "MINUTE": time.Minute, "HOUR": time.Hour, "DAY": day, "WEEK": 7 * day,
	}
	monthUnits = map[string]int{"MONTH": 1, "QUARTER": 3, "YEAR": 12}
)

// onDate makes a function whose first argument is a date; it gives NULL for anything else.
func onDate(least, most int, kind schema.Kind, f func(env *Env, c *Call, date schema.Value, rest []schema.Value) schema.Value) function {
	return function{least, most, kind, func(env *Env, c *Call, args []schema.Value) schema.Value {
		date := args[0].AsDateTime()
		if env.doubt(!date.IsNull(), args[0]); date.IsNull() {
			return date
		}
		return f(env, c, date, args[1:])
	}, nil}
}

func datePart(f func(schema.Moment) int) function {
	return onDate(1, 1, schema.Int, func(_ *Env, _ *Call, date schema.Value, _ []schema.Value) schema.Value {
		return schema.IntValue(int64(f(date.Moment())))
	})
}

func timePart(f func(time.Duration) time.Duration) function {
	return function{1, 1, schema.Int, func(_ *Env, _ *Call, args []schema.Value) schema.Value {
		if clock := args[0].AsTime(); !clock.IsNull() {
			return schema.IntValue(int64(f(clock.Duration().Abs())))
		}
		return schema.Value{}
	}, nil}
}

func present(kind schema.Kind, f func(schema.Moment) schema.Value) function {
	return function{0, 1, kind, nil, func(env *Env, c *Call) schema.Value {
		now := env.Now
		if env.UsedNow = true; strings.HasPrefix(c.Name, "utc_") {
			now = now.UTC()
		}
		v := f(schema.MomentOf(now))
		if len(c.Args) == 1 && kind == schema.DateTime {
			return schema.DateTimeValue(v.Moment(), clamp(c.Args[0].Eval(env), 6))
		}
		return v
	}}
}

func dateFunctions() map[string]function {
	type moment = schema.Moment
	all := map[string]function{
		"year":      datePart(func(m moment) int { return m.Year }),
		"quarter":   datePart(func(m moment) int { return (m.Month + 2) / 3 }),
		"month":     datePart(func(m moment) int { return m.Month }),
		"dayofweek": datePart(func(m moment) int { return int(m.Time().Weekday()) + 1 }),
		"weekday":   datePart(func(m moment) int { return (int(m.Time().Weekday()) + 6) % 7 }),
		"dayofyear": datePart(func(m moment) int { return m.Time().YearDay() }),
		"to_days":   datePart(func(m moment) int { return days(m) + daysBefore1970 }),
		"hour":      timePart(func(d time.Duration) time.Duration { return d / time.Hour }),
		"minute":    timePart(func(d time.Duration) time.Duration { return d / time.Minute % 60 }),
		"second":    timePart(func(d time.Duration) time.Duration { return d / time.Second % 60 }),
		"time":      {1, 1, schema.Time, func(_ *Env, _ *Call, a values) schema.Value { return a[0].AsTime() }, nil},
		"date": onDate(1, 1, schema.Date, func(_ *Env, _ *Call, date schema.Value, _ values) schema.Value {
			return schema.DateValue(date.Moment())
		}),
		"timestamp": onDate(1, 2, schema.DateTime, func(_ *Env, _ *Call, date schema.Value, rest values) schema.Value {
			if len(rest) == 1 {
				return addTime(date, rest[0], 1)
			}
			return schema.DateTimeValue(date.Moment(), date.Scale())
		}),
		"last_day": onDate(1, 1, schema.Date, func(_ *Env, _ *Call, date schema.Value, _ values) schema.Value {
			return schema.DateValue(schema.MomentOf(moment{Year: date.Moment().Year, Month: date.Moment().Month + 1}.Time()))
		}),
		"datediff": onDate(2, 2, schema.Int, func(_ *Env, _ *Call, date schema.Value, rest values) schema.Value {
			if other := rest[0].AsDateTime(); !other.IsNull() {
				return schema.IntValue(int64(days(date.Moment()) - days(other.Moment())))
			}
			return schema.Value{}
		}),
		"from_unixtime":  {1, 2, schema.DateTime, fromUnixTime, nil},
		"unix_timestamp": {0, 1, schema.Int, nil, unixTimestamp},
		"date_format":    onDate(2, 2, schema.Text, formatDate),
		"timestampdiff":  {3, 3, schema.Int, difference, nil},
		"timestampadd": {3, 3, schema.DateTime, func(env *Env, c *Call, a values) schema.Value {
			return shift(1).strict(env, c, values{a[2], a[1], a[0]})
		}, nil},
	}
	for names, f := range map[string]function{
		"now current_timestamp localtime localtimestamp sysdate utc_timestamp": present(schema.DateTime, func(m moment) schema.Value { return schema.DateTimeValue(m, 0) }),
		"curdate current_date utc_date":                                        present(schema.Date, schema.DateValue),
		"curtime current_time utc_time": present(schema.Time,
			func(m moment) schema.Value { return schema.TimeValue(m.Clock(), 0) }),
		"day dayofmonth":   datePart(func(m moment) int { return m.Day }),
		"date_add adddate": shift(1),
		"date_sub subdate": shift(-1),
	} {
		for name := range strings.FieldsSeq(names) {
			all[name] = f
		}
	}
	return all
}

func days(m schema.Moment) int {
	return int(schema.Moment{Year: m.Year, Month: m.Month, Day: m.Day}.Time().Unix() / int64(day/time.Second))
}

func unixTimestamp(env *Env, c *Call) schema.Value {
	if len(c.Args) == 0 {
		env.UsedNow = true
		return schema.IntValue(env.Now.Unix())
	}
	if date := c.Args[0].Eval(env).AsDateTime(); !date.IsNull() {
		return schema.IntValue(max(date.Moment().In(env.Now.Location()).Unix(), 0))
	}
	return schema.Value{}
}

func fromUnixTime(env *Env, c *Call, a values) schema.Value {
	if a[0].Float() < 0 || a[0].Float() > 32536771199 {
		return schema.Value{}
	}
	date := schema.DateTimeValue(schema.MomentOf(time.UnixMicro(a[0].Decimal().Shift(6).IntPart()).In(env.Now.Location())), min(a[0].Scale(), 6))
	if len(a) == 2 {
		return formatDate(env, c, date, a[1:])
	}
	return date
}

// plainInterval turns a unit such as DAY_HOUR into its smaller one.
func plainInterval(v schema.Value, unit string) (decimal.Decimal, string) {
	largest, smallest, compound := strings.Cut(unit, "_")
	if !compound {
		return v.Decimal(), unit
	}
	units := []string{"MICROSECOND", "SECOND", "MINUTE", "HOUR", "DAY", "MONTH", "YEAR"}
	sizes := []int64{1e6, 60, 60, 24, 0, 12, 0}
	parts := strings.FieldsFunc(v.Text(), func(r rune) bool { return r < '0' || r > '9' })
	sum, size := decimal.Zero, decimal.NewFromInt(1)
	for i := slices.Index(units, smallest); i <= slices.Index(units, largest) && len(parts) > 0; i, parts = i+1, parts[:len(parts)-1] {
		digits := parts[len(parts)-1]
		if i == 0 {
			digits = (digits + "00000")[:6]
		}
		sum, size = sum.Add(decimal.RequireFromString(digits).Mul(size)), size.Mul(decimal.NewFromInt(sizes[i]))
	}
	if strings.HasPrefix(strings.TrimSpace(v.Text()), "-") {
		sum = sum.Neg()
	}
	return sum, smallest
}

// shift adds or subtracts INTERVAL a[1] a[2].
func shift(sign int64) function {
	return function{3, 3, schema.DateTime, func(env *Env, _ *Call, a values) schema.Value {
		const longest = 10000 * 366 * 24 * 60 * 60 // seconds; no date survives more
		amount, unit := plainInterval(a[1], a[2].Text())
		if amount = amount.Mul(decimal.NewFromInt(sign)); unit != "SECOND" {
			amount = amount.Round(0)
		}
		step, months := clockUnits[unit], monthUnits[unit]
		micros := amount.Mul(decimal.NewFromInt(step.Microseconds()))
		if a[0].Kind() == schema.Time && months == 0 {
			return clockOf(micros.Add(decimal.NewFromInt(a[0].Duration().Microseconds())).Shift(-6), a[0].Scale())
		}
		date := a[0].AsDateTime()
		m, scale := date.Moment(), date.Scale()
		switch env.doubt(!date.IsNull(), a[0]); {
		case date.IsNull() || m.Day == 0 || amount.Abs().InexactFloat64()*max(step.Seconds(), float64(months)) > longest:
			return schema.Value{}
		case months > 0:
			end := schema.Moment{Year: m.Year, Month: m.Month + months*int(amount.IntPart()) + 1}.Time()
			m.Year, m.Month, m.Day = end.Year(), int(end.Month()), min(m.Day, end.Day())
		default:
			if m = schema.MomentOf(time.UnixMicro(m.Time().UnixMicro() + micros.IntPart()).UTC()); micros.IntPart()%1e6 != 0 {
				scale = 6
			}
		}
		if date.Kind() == schema.Date && step%day == 0 {
			return schema.DateValue(m)
		}
		return schema.DateTimeValue(m, scale)
	}, nil}
}

func difference(_ *Env, _ *Call, args []schema.Value) schema.Value {
	from, to := args[1].AsDateTime(), args[2].AsDateTime()
	if from.IsNull() || to.IsNull() {
		return schema.Value{}
	}
	a, b := from.Moment(), to.Moment()
	if step, ok := clockUnits[args[0].Text()]; ok {
		return schema.IntValue((b.Time().UnixMicro() - a.Time().UnixMicro()) / step.Microseconds())
	}
	months := (b.Year-a.Year)*12 + b.Month - a.Month
	if rest := time.Duration(b.Day-a.Day)*day + b.Clock() - a.Clock(); months > 0 && rest < 0 {
		months--
	} else if months < 0 && rest > 0 {
		months++
	}
	return schema.IntValue(int64(months / max(monthUnits[args[0].Text()], 1)))
}

var dateLayouts = map[byte]string{
	'Y': "2006", 'y': "06", 'm': "01", 'c': "1", 'M': "January", 'b': "Jan", 'd': "02", 'e': "2", 'W': "Monday", 'a': "Mon",
	'H': "15", 'h': "03", 'I': "03", 'l': "3", 'i': "04", 's': "05", 'S': "05", 'p': "PM", 'T': "15:04:05", 'j': "002",
	'r': "03:04:05 PM",
}

func formatDate(_ *Env, _ *Call, date schema.Value, rest []schema.Value) schema.Value {
	var out strings.Builder
	format := rest[0].Text()
	for i := 0; i < len(format); i++ {
		if format[i] != '%' || i+1 == len(format) {
			out.WriteByte(format[i])
			continue
		}
		i++
		out.WriteString(formatPart(date.Moment(), format[i]))
	}
	return schema.TextValue(out.String())
}

func formatPart(m schema.Moment, letter byte) string {
	if mode := strings.IndexByte("UuVvXx", letter); mode >= 4 {
		year, _ := weekOf(m, mode-2)
		return strconv.Itoa(year)
	} else if mode >= 0 {
		_, week := weekOf(m, mode)
		return fmt.Sprintf("%02d", week)
	}
	switch letter {
	case 'f':
		return fmt.Sprintf("%06d", m.Microsecond)
	case 'k':
		return strconv.Itoa(m.Hour)
	case 'w':
		return strconv.Itoa(int(m.Time().Weekday()))
	case 'D':
		return strconv.Itoa(m.Day) + cmp.Or(map[int]string{1: "st", 2: "nd", 3: "rd", 21: "st", 22: "nd", 23: "rd", 31: "st"}[m.Day], "th")
	}
	if layout, ok := dateLayouts[letter]; ok {
		return m.Time().Format(layout)
	}
	return string(letter)
}
