package wording

import (
	"math"
	"strconv"
)

// Roughly writes an estimate to the two digits that it is good for.
func Roughly(n float64) string {
	unit := math.Pow(10, max(math.Floor(math.Log10(max(n, 1)))-1, 0))
	digits := strconv.FormatFloat(math.Round(n/unit)*unit, 'f', 0, 64)
	for at := len(digits) - 3; at > 0; at -= 3 {
		digits = digits[:at] + "," + digits[at:]
	}
	return digits
}
