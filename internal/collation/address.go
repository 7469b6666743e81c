package collation

import (
	"encoding/hex"
	"fmt"
	"net/netip"
	"slices"
	"strings"
)

// UUID and Inet order MariaDB's types UUID, INET4 and INET6, which are written as text and stored as bytes.
var (
	UUID = &Collation{Name: "uuid", Charset: "ascii", known: true, parse: parseUUID}
	Inet = &Collation{Name: "inet", Charset: "ascii", known: true, parse: parseInet}
)

// Canonical spells a value as the server prints it, or reports that it is none of the collation's type.
func (c *Collation) Canonical(text string) (string, bool) {
	if c.parse == nil {
		return text, true
	}
	canonical, stored := c.parse(text)
	return canonical, stored != nil
}

func parseUUID(text string) (canonical string, stored []byte) {
	const size, firstUnswapped = 16, 0x60
	b, err := hex.DecodeString(strings.ReplaceAll(text, "-", ""))
	if err != nil || len(b) != size {
		return "", nil
	}
	canonical = fmt.Sprintf("%x-%x-%x-%x-%x", b[:4], b[4:6], b[6:8], b[8:10], b[10:])
	if b[6] > 0 && b[6] < firstUnswapped && b[8]&0x80 != 0 { // versions 1 to 5 are stored last group first, to sort by time
		b = slices.Concat(b[10:], b[8:10], b[6:8], b[4:6], b[:4])
	}
	return canonical, b
}

func parseInet(text string) (canonical string, stored []byte) {
	address, err := netip.ParseAddr(text)
	if err != nil {
		return "", nil
	}
	return address.String(), address.AsSlice()
}
