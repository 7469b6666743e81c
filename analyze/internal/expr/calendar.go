package expr

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/shopspring/decimal"

	"lockscope/internal/sqlerr"
	"lockscope/schema"
)

const daysBefore1970 = 719528

// calendarFunctions count weeks, convert between dates, times and numbers, and read them from text.
func calendarFunctions() map[string]function {
	named := func(layout string) function {
		return onDate(1, 1, schema.Text, func(_ *Env, _ *Call, date schema.Value, _ values) schema.Value {
			return schema.TextValue(date.Moment().Time().Format(layout))
		})
	}
	weekly := func(mode int, f func(year, week int) int, more int) function {
		return onDate(1, 2, schema.Int, func(_ *Env, _ *Call, date schema.Value, rest values) schema.Value {
			return schema.IntValue(int64(f(weekOf(date.Moment(), number(rest, 0, mode)|more))))
		})
	}
	week := func(_, week int) int { return week }
	return map[string]function{
		"dayname": named("Monday"), "monthname": named("January"),
		"week": weekly(0, week, 0), "weekofyear": weekly(3, week, 0),
		"yearweek":   weekly(0, func(year, week int) int { return 100*year + week }, 2),
		"year_month": datePart(func(m schema.Moment) int { return 100*m.Year + m.Month }),
		"to_seconds": datePart(func(m schema.Moment) int { return (days(m)+daysBefore1970)*86400 + int(m.Clock()/time.Second) }),
		"from_days":  on(1, 1, schema.Date, func(a values) schema.Value { return dayOf(1970, clamp(a[0], 3652424)-daysBefore1970+1) }),
		"makedate": on(2, 2, schema.Date, func(a values) schema.Value {
			return unless(a[1].Int() < 1, dayOf(clamp(a[0], 9999), clamp(a[1], 1<<21)))
		}),
		"microsecond": timePart(func(d time.Duration) time.Duration { return d % time.Second / time.Microsecond }),
		"time_to_sec": on(1, 1, schema.Int, func(a values) schema.Value {
			return unless(a[0].AsTime().IsNull(), schema.IntValue(int64(a[0].AsTime().Duration()/time.Second)))
		}),
		"sec_to_time": on(1, 1, schema.Time, func(a values) schema.Value { return clockOf(a[0].Decimal(), a[0].Scale()) }),
		"maketime": on(3, 3, schema.Time, func(a values) schema.Value {
			seconds := a[2].Decimal().Add(decimal.NewFromInt(max(a[0].Int(), -a[0].Int())%1e6*3600 + a[1].Int()*60))
			return unless(a[1].Int() > 59 || a[2].Int() > 59, clockOf(seconds.Mul(decimal.NewFromInt(a[0].Int()>>63|1)), a[2].Scale()))
		}),
		"addtime":     on(2, 2, schema.Null, func(a values) schema.Value { return addTime(a[0], a[1], 1) }),
		"subtime":     on(2, 2, schema.Null, func(a values) schema.Value { return addTime(a[0], a[1], -1) }),
		"timediff":    on(2, 2, schema.Time, timeDifference),
		"convert_tz":  onDate(3, 3, schema.DateTime, convertZone),
		"str_to_date": {2, 2, schema.DateTime, readDate, nil},
		"time_format": {2, 2, schema.Text, func(env *Env, c *Call, a values) schema.Value {
			clock := a[0].AsTime()
			return unless(clock.IsNull(), formatDate(env, c, schema.DateTimeValue(schema.MomentOf(time.Unix(0, 0).UTC().Add(clock.Duration())), 6), a[1:]))
		}, nil},
		"period_diff": on(2, 2, schema.Int, func(a values) schema.Value { return schema.IntValue(monthsOf(a[0]) - monthsOf(a[1])) }),
		"period_add": on(2, 2, schema.Int, func(a values) schema.Value {
			months := monthsOf(a[0]) + a[1].Int()
			return schema.IntValue(months/12*100 + months%12 + 1)
		}),
	}
}

func monthsOf(period schema.Value) int64 { return period.Int()/100*12 + period.Int()%100 - 1 }

func dayOf(year, number int) schema.Value {
	return schema.DateValue(schema.MomentOf(time.Date(year, 1, number, 0, 0, 0, 0, time.UTC)))
}

// clockOf keeps within the range of TIME.
func clockOf(seconds decimal.Decimal, scale int) schema.Value {
	most := decimal.NewFromInt(839*3600 - 1)
	return schema.TimeValue(time.Duration(decimal.Max(decimal.Min(seconds, most), most.Neg()).Shift(6).IntPart())*time.Microsecond, min(scale, 6))
}

// weekOf follows the modes of WEEK(): 1 starts weeks on Monday, 2 leaves no week 0, and 4 turns the rule for the first week round.
func weekOf(m schema.Moment, mode int) (year, week int) {
	monday := mode&1 != 0
	firstOf := func(year int) int {
		january := schema.Moment{Year: year, Month: 1, Day: 1}
		gone := int(january.Time().Weekday())
		if monday {
			gone = (gone + 6) % 7
		}
		if byFourDays := monday != (mode&4 != 0); gone == 0 || byFourDays && gone < 4 {
			return days(january) - gone
		}
		return days(january) - gone + 7
	}
	switch year = m.Year; {
	case days(m) < firstOf(year) && mode&2 == 0:
		return year, 0
	case days(m) < firstOf(year):
		year--
	case days(m) >= firstOf(year+1) && mode&2 != 0:
		year++
	}
	return year, (days(m)-firstOf(year))/7 + 1
}

func hasDate(v schema.Value) bool {
	return v.Kind() == schema.Date || v.Kind() == schema.DateTime || v.Kind() != schema.Time && strings.LastIndexByte(v.Text(), '-') > 0
}

func addTime(to, clock schema.Value, sign time.Duration) schema.Value {
	if clock = clock.AsTime(); clock.IsNull() {
		return clock
	} else if hasDate(to) {
		to = to.AsDateTime()
		return unless(to.IsNull(), schema.DateTimeValue(schema.MomentOf(to.Moment().Time().Add(sign*clock.Duration())), max(to.Scale(), clock.Scale())))
	}
	to = to.AsTime()
	return unless(to.IsNull(), clockOf(decimal.New((to.Duration()+sign*clock.Duration()).Microseconds(), -6), max(to.Scale(), clock.Scale())))
}

func timeDifference(a values) schema.Value {
	if !hasDate(a[0]) || !hasDate(a[1]) {
		return unless(hasDate(a[0]) || hasDate(a[1]), addTime(a[0], a[1], -1))
	}
	x, y := a[0].AsDateTime(), a[1].AsDateTime()
	micros := x.Moment().Time().UnixMicro() - y.Moment().Time().UnixMicro()
	return unless(x.IsNull() || y.IsNull(), clockOf(decimal.New(micros, -6), max(x.Scale(), y.Scale())))
}

func convertZone(env *Env, _ *Call, date schema.Value, rest values) schema.Value {
	var zones [2]*time.Location
	for i, name := range rest {
		var err error
		if zones[i] = time.UTC; !strings.EqualFold(name.Text(), "system") {
			if zones[i], err = schema.ParseTimeZone(name.Text()); err != nil {
				return schema.Value{}
			} else if !strings.Contains(name.Text(), ":") {
				env.Assume("CONVERT_TZ() is taken to know the zone %s. A server whose time zone tables are empty gives NULL.", name.Text())
			}
		}
	}
	return schema.Rezone(schema.DateTimeValue(date.Moment(), date.Scale()), zones[0], zones[1])
}

// readDate is STR_TO_DATE.
func readDate(env *Env, c *Call, a values) schema.Value {
	format := strings.NewReplacer("%T", "%H:%i:%s", "%r", "%h:%i:%s %p").Replace(a[1].Text())
	pattern, letters := "^", ""
	for i := 0; i < len(format); i++ {
		if format[i] != '%' || i+1 == len(format) {
			pattern += `\s*` + regexp.QuoteMeta(strings.ToValidUTF8(strings.TrimSpace(format[i:i+1]), ""))
			continue
		}
		i++
		for group, form := range map[string]string{"Y": `\d{1,4}`, "f": `\d{1,6}`, "ymcdeHkhIlisS": `\d{1,2}`, "MbpWa": `[A-Za-z]+`} {
			if strings.Contains(group, format[i:i+1]) {
				pattern, letters = pattern+`\s*(`+form+`)`, letters+format[i:i+1]
			}
		}
		if !strings.HasSuffix(letters, format[i:i+1]) {
			return env.Opaque(c)
		}
	}
	match := regexp.MustCompile(pattern).FindStringSubmatch(a[0].Text())
	v := schema.Value{}
	if match != nil {
		v = dateFrom(letters, match[1:])
	}
	if v.IsNull() && env.Strict {
		return env.Fail(sqlerr.New(sqlerr.WrongValueForFunction, "STR_TO_DATE() cannot read %s", a[0].SQL()))
	}
	return v
}

func dateFrom(letters string, parts []string) schema.Value {
	get := func(wanted string) string {
		if at := strings.IndexAny(letters, wanted); at >= 0 {
			return parts[at]
		}
		return ""
	}
	hour, _ := strconv.Atoi(get("HkhIl"))
	if get("hIl") != "" {
		hour = hour%12 + map[string]int{"PM": 12}[strings.ToUpper(get("p"))]
	}
	clock := fmt.Sprintf("%d:%s:%s", hour, cmp.Or(get("i"), "0"), cmp.Or(get("sS"), "0"))
	if get("f") != "" {
		clock += "." + (get("f") + "00000")[:6]
	}
	month := get("mc")
	if name := strings.ToLower(get("Mb")); len(name) >= 3 {
		month = strconv.Itoa(1 + slices.Index(strings.Fields("jan feb mar apr may jun jul aug sep oct nov dec"), name[:3]))
	}
	switch date := get("Yy") + "-" + month + "-" + get("de"); {
	case date == "--":
		return schema.TextValue(clock).AsTime()
	case get("HkhIlisS") == "":
		return schema.TextValue(date).AsDateTime()
	default:
		return schema.TextValue(date + " " + clock).AsDateTime()
	}
}
