package expr

import (
	"fmt"
	"math"
	"math/bits"

	"github.com/shopspring/decimal"

	"lockscope/internal/sqlerr"
	"lockscope/schema"
)

// divisionDigits is div_precision_increment.
const divisionDigits = 4

// arithmetic is an operator in both of MySQL's number systems.
type arithmetic struct {
	exact   func(a, b decimal.Decimal) decimal.Decimal
	float   func(a, b float64) float64
	scale   func(a, b int) int
	divides bool
}

func greater(a, b int) int { return max(a, b) }

func numberFunctions() map[string]function {
	remainder := arithmetic{decimal.Decimal.Mod, math.Mod, greater, true}.function()
	power := floatFunction(2, func(a []float64) float64 { return math.Pow(a[0], a[1]) })
	onFloat := func(f func(float64) float64) function {
		return floatFunction(1, func(a []float64) float64 { return f(a[0]) })
	}
	logarithm := func(f func(float64) float64) function {
		return on(1, 1, schema.Double, func(a values) schema.Value { return unless(a[0].Float() <= 0, schema.DoubleValue(f(a[0].Float()))) })
	}
	angle := on(1, 2, schema.Double, func(a values) schema.Value {
		return schema.DoubleValue(math.Atan2(a[0].Float(), append(a, schema.IntValue(1))[1].Float()))
	})
	ceiling := rounding(1, func(d decimal.Decimal, _ int32) decimal.Decimal { return d.Ceil() }, math.Ceil)
	return map[string]function{
		"+": arithmetic{decimal.Decimal.Add, func(a, b float64) float64 { return a + b }, greater, false}.function(),
		"-": subtraction.function(),
		"*": arithmetic{decimal.Decimal.Mul, func(a, b float64) float64 { return a * b }, func(a, b int) int { return a + b },
			false}.function(),
		"/": division.function(),
		"div": {2, 2, schema.Int, func(env *Env, c *Call, a []schema.Value) schema.Value {
			if a[1].Float() == 0 {
				return env.dividedByZero()
			}
			quotient, _ := a[0].Decimal().QuoRem(a[1].Decimal(), 0)
			return env.integer(quotient, a[0].Kind() == schema.Uint, c)
		}, nil},
		"mod": remainder,
		"neg": {1, 1, schema.Null, negate, nil},
		"abs": {1, 1, schema.Null, func(env *Env, c *Call, a []schema.Value) schema.Value {
			if a[0].Float() < 0 {
				return negate(env, c, a)
			}
			return env.number(a[0])
		}, nil},
		"sign": {1, 1, schema.Int, func(_ *Env, _ *Call, a []schema.Value) schema.Value {
			return schema.IntValue(int64(a[0].Decimal().Sign()))
		}, nil},
		"round":    rounding(2, decimal.Decimal.Round, math.RoundToEven),
		"truncate": rounding(2, decimal.Decimal.RoundDown, math.Trunc),
		"floor":    rounding(1, func(d decimal.Decimal, _ int32) decimal.Decimal { return d.Floor() }, math.Floor),
		"ceil":     ceiling, "ceiling": ceiling, "pow": power, "power": power,
		"sqrt": onFloat(math.Sqrt), "exp": onFloat(math.Exp), "sin": onFloat(math.Sin), "cos": onFloat(math.Cos), "tan": onFloat(math.Tan),
		"asin": onFloat(math.Asin), "acos": onFloat(math.Acos), "atan": angle, "atan2": angle,
		"ln": logarithm(math.Log), "log2": logarithm(math.Log2), "log10": logarithm(math.Log10),
		"log": on(1, 2, schema.Double, func(a values) schema.Value {
			result := math.Log(a[len(a)-1].Float())
			if len(a) == 2 {
				result /= math.Log(a[0].Float())
			}
			return unless(math.IsNaN(result) || math.IsInf(result, 0) || a[0].Float() == 0, schema.DoubleValue(result))
		}),
		"cot":       onFloat(func(x float64) float64 { return 1 / math.Tan(x) }),
		"degrees":   onFloat(func(x float64) float64 { return x * (180 / math.Pi) }),
		"radians":   onFloat(func(x float64) float64 { return x * (math.Pi / 180) }),
		"pi":        on(0, 0, schema.Double, func(values) schema.Value { return schema.DoubleValue(math.Pi) }),
		"&":         bitwise(2, func(a, b uint64) uint64 { return a & b }),
		"|":         bitwise(2, func(a, b uint64) uint64 { return a | b }),
		"^":         bitwise(2, func(a, b uint64) uint64 { return a ^ b }),
		"<<":        bitwise(2, func(a, b uint64) uint64 { return a << b }),
		">>":        bitwise(2, func(a, b uint64) uint64 { return a >> b }),
		"~":         bitwise(1, func(a, _ uint64) uint64 { return ^a }),
		"bit_count": bitwise(1, func(a, _ uint64) uint64 { return uint64(bits.OnesCount64(a)) }),
	}
}

var (
	subtraction = arithmetic{decimal.Decimal.Sub, func(a, b float64) float64 { return a - b }, greater, false}
	division    = arithmetic{
		func(a, b decimal.Decimal) decimal.Decimal { return a.DivRound(b, 40) },
		func(a, b float64) float64 { return a / b }, func(a, _ int) int { return a + divisionDigits }, true,
	}
)

func (op arithmetic) function() function { return function{2, 2, schema.Null, op.apply, nil} }

func (op arithmetic) apply(env *Env, c *Call, args []schema.Value) schema.Value {
	a, b := env.number(args[0]), env.number(args[1])
	if op.divides && b.Float() == 0 {
		return env.dividedByZero()
	}
	kind := max(a.Kind(), b.Kind())
	if kind >= schema.Float {
		return env.float(op.float(a.Float(), b.Float()), c)
	}
	result, scale := op.exact(a.Decimal(), b.Decimal()), op.scale(a.Scale(), b.Scale())
	if kind == schema.Decimal || scale > 0 {
		const mostDigits = 81
		if result.NumDigits()+int(result.Exponent()) > mostDigits {
			return env.overflow(c)
		}
		return schema.DecimalValue(result, scale)
	}
	return env.integer(result, a.Kind() == schema.Uint || kind == schema.Uint && !op.divides, c)
}

func negate(env *Env, c *Call, args []schema.Value) schema.Value {
	v := env.number(args[0])
	if v.Kind() == schema.Uint {
		return schema.DecimalValue(v.Decimal().Neg(), 0)
	}
	return subtraction.apply(env, c, []schema.Value{schema.IntValue(0), v})
}

func (env *Env) number(v schema.Value) schema.Value {
	number, clean := v.Number()
	env.doubt(clean, v)
	return number
}

func (env *Env) dividedByZero() schema.Value {
	if env.Strict {
		return env.Fail(sqlerr.New(sqlerr.DivisionByZero, "division by 0"))
	}
	return schema.Value{}
}

func (env *Env) overflow(c fmt.Stringer) schema.Value {
	return env.Fail(sqlerr.New(sqlerr.Overflow, "the value of %s is out of range", c))
}

func (env *Env) integer(d decimal.Decimal, unsigned bool, c *Call) schema.Value {
	switch n := d.BigInt(); {
	case unsigned && n.IsUint64():
		return schema.UintValue(n.Uint64())
	case !unsigned && n.IsInt64():
		return schema.IntValue(n.Int64())
	}
	return env.overflow(c)
}

func (env *Env) float(f float64, c fmt.Stringer) schema.Value {
	switch {
	case math.IsInf(f, 0):
		return env.overflow(c)
	case math.IsNaN(f):
		return schema.Value{}
	}
	return schema.DoubleValue(f)
}

func floatFunction(count int, f func([]float64) float64) function {
	return function{count, count, schema.Double, func(env *Env, c *Call, args []schema.Value) schema.Value {
		floats := make([]float64, count)
		for i, arg := range args {
			floats[i] = env.number(arg).Float()
		}
		return env.float(f(floats), c)
	}, nil}
}

func rounding(most int, exact func(decimal.Decimal, int32) decimal.Decimal, float func(float64) float64) function {
	return function{1, most, schema.Null, func(env *Env, c *Call, args []schema.Value) schema.Value {
		v, places := env.number(args[0]), 0
		if len(args) == 2 {
			places = int(min(max(args[1].Int(), -65), 30))
		}
		switch v.Kind() {
		case schema.Float, schema.Double:
			return env.float(float(v.Float()*math.Pow10(places))/math.Pow10(places), c)
		case schema.Decimal:
			return schema.DecimalValue(exact(v.Decimal(), int32(places)), places)
		}
		return env.integer(exact(v.Decimal(), int32(places)), v.Kind() == schema.Uint, c)
	}, nil}
}

func bitwise(count int, f func(a, b uint64) uint64) function {
	return function{count, count, schema.Uint, func(env *Env, _ *Call, args []schema.Value) schema.Value {
		return schema.UintValue(f(uint64(env.number(args[0]).Int()), uint64(env.number(args[count-1]).Int())))
	}, nil}
}
