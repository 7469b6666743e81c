package expr

import (
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/base64"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"hash"
	"hash/crc32"
	"math"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"lockscope/internal/sqlerr"
	"lockscope/schema"
)

// encodingFunctions are the hashes, and the other forms of numbers, addresses and UUIDs.
func encodingFunctions() map[string]function {
	digest := func(algorithm func() hash.Hash) function {
		return on(1, 1, schema.Text, func(a values) schema.Value { return digestOf(algorithm(), a[0]) })
	}
	inBase := func(base int) function {
		return on(1, 1, schema.Text, func(a values) schema.Value { return schema.TextValue(strconv.FormatUint(uint64(a[0].Int()), base)) })
	}
	isAddress := func(test func(netip.Addr) bool) function {
		return on(1, 1, schema.Int, func(a values) schema.Value {
			address, err := netip.ParseAddr(a[0].Text())
			return schema.BoolValue(err == nil && test(address))
		})
	}
	return map[string]function{
		"md5": digest(md5.New), "sha": digest(sha1.New), "sha1": digest(sha1.New),
		"sha2":  on(2, 2, schema.Text, sha2),
		"crc32": on(1, 1, schema.Uint, func(a values) schema.Value { return schema.UintValue(uint64(crc32.ChecksumIEEE([]byte(a[0].Text())))) }),
		"hex":   on(1, 1, schema.Text, toHex),
		"unhex": on(1, 1, schema.Binary, func(a values) schema.Value { return unhex(a[0].Text()) }),
		"bin":   inBase(2), "oct": inBase(8),
		"conv":        on(3, 3, schema.Text, convertBase),
		"to_base64":   on(1, 1, schema.Text, toBase64),
		"from_base64": on(1, 1, schema.Binary, fromBase64),
		"inet_aton":   on(1, 1, schema.Uint, inetNumber),
		"inet_ntoa":   on(1, 1, schema.Text, inetText),
		"inet6_aton":  on(1, 1, schema.Binary, inet6Bytes),
		"inet6_ntoa":  on(1, 1, schema.Text, inet6Text),
		"is_ipv4":     isAddress(netip.Addr.Is4), "is_ipv6": isAddress(netip.Addr.Is6),
		"is_uuid":     on(1, 1, schema.Int, func(a values) schema.Value { return schema.BoolValue(uuidBytes(a[0].Text()) != "") }),
		"uuid_to_bin": {1, 2, schema.Binary, uuidToBin, nil},
		"bin_to_uuid": {1, 2, schema.Text, binToUUID, nil},
	}
}

func digestOf(h hash.Hash, v schema.Value) schema.Value {
	h.Write([]byte(v.Text()))
	return schema.TextValue(hex.EncodeToString(h.Sum(nil)))
}

func sha2(a values) schema.Value {
	algorithm := map[int64]func() hash.Hash{0: sha256.New, 224: sha256.New224, 256: sha256.New, 384: sha512.New384, 512: sha512.New}[a[1].Int()]
	if algorithm == nil {
		return schema.Value{}
	}
	return digestOf(algorithm(), a[0])
}

func toHex(a values) schema.Value {
	if a[0].Kind().IsNumber() {
		return schema.TextValue(fmt.Sprintf("%X", uint64(a[0].Int())))
	}
	return schema.TextValue(fmt.Sprintf("%X", a[0].Text()))
}

// unless gives NULL if something went wrong.
func unless(wrong bool, v schema.Value) schema.Value {
	if wrong {
		return schema.Value{}
	}
	return v
}

func unhex(digits string) schema.Value {
	raw, err := hex.DecodeString(strings.Repeat("0", len(digits)%2) + digits)
	return unless(err != nil, schema.BinaryValue(string(raw)))
}

func convertBase(a values) schema.Value {
	from, to := int(max(a[1].Int(), -a[1].Int())), int(max(a[2].Int(), -a[2].Int()))
	if min(from, to) < 2 || max(from, to) > 36 {
		return schema.Value{}
	}
	digits, negative := strings.CutPrefix(strings.ToLower(strings.TrimSpace(a[0].Text())), "-")
	digits = digits[:len(digits)-len(strings.TrimLeft(digits, "0123456789abcdefghijklmnopqrstuvwxyz"[:from]))]
	n, _ := strconv.ParseUint(digits, from, 64) // which gives the greatest on overflow, as the server does
	if negative {
		n = -n
	}
	if a[2].Int() < 0 {
		return schema.TextValue(strings.ToUpper(strconv.FormatInt(int64(n), to)))
	}
	return schema.TextValue(strings.ToUpper(strconv.FormatUint(n, to)))
}

func toBase64(a values) schema.Value {
	const line = 76
	var lines []string
	for part := range slices.Chunk([]byte(base64.StdEncoding.EncodeToString([]byte(a[0].Text()))), line) {
		lines = append(lines, string(part))
	}
	return schema.TextValue(strings.Join(lines, "\n"))
}

func fromBase64(a values) schema.Value {
	raw, err := base64.StdEncoding.DecodeString(strings.Join(strings.Fields(a[0].Text()), ""))
	return unless(err != nil, schema.BinaryValue(string(raw)))
}

// inetNumber takes short forms too: 127.1 is 127.0.0.1.
func inetNumber(a values) schema.Value {
	parts, sum := strings.Split(a[0].Text(), "."), uint64(0)
	for i, part := range parts {
		n, err := strconv.ParseUint(part, 10, 8)
		if err != nil || i > 3 {
			return schema.Value{}
		}
		if i < len(parts)-1 {
			n <<= 24 - 8*i
		}
		sum += n
	}
	return schema.UintValue(sum)
}

func inetText(a values) schema.Value {
	address, _ := netip.AddrFromSlice(binary.BigEndian.AppendUint32(nil, uint32(a[0].Int())))
	return unless(uint64(a[0].Int()) > math.MaxUint32, schema.TextValue(address.String()))
}

func inet6Bytes(a values) schema.Value {
	address, err := netip.ParseAddr(a[0].Text())
	return unless(err != nil, schema.BinaryValue(string(address.AsSlice())))
}

func inet6Text(a values) schema.Value {
	address, ok := netip.AddrFromSlice([]byte(a[0].Text()))
	return unless(!ok, schema.TextValue(address.String()))
}

// uuidBytes returns "" for text that is no UUID.
func uuidBytes(text string) string {
	if raw := unhex(strings.ReplaceAll(strings.Trim(text, "{}"), "-", "")).Text(); len(raw) == 16 && len(text) >= 32 {
		return raw
	}
	return ""
}

func uuidText(raw string) string {
	return fmt.Sprintf("%x-%x-%x-%x-%x", raw[:4], raw[4:6], raw[6:8], raw[8:10], raw[10:])
}

func uuidToBin(env *Env, _ *Call, a values) schema.Value {
	raw := uuidBytes(a[0].Text())
	if raw == "" {
		return env.Fail(sqlerr.New(sqlerr.WrongValueForFunction, "%s is no UUID", a[0].SQL()))
	} else if len(a) > 1 && IsTrue(a[1]) {
		raw = raw[6:8] + raw[4:6] + raw[:4] + raw[8:]
	}
	return schema.BinaryValue(raw)
}

func binToUUID(env *Env, _ *Call, a values) schema.Value {
	raw := a[0].Text()
	if len(raw) != 16 {
		return env.Fail(sqlerr.New(sqlerr.WrongValueForFunction, "%s is no UUID", a[0].SQL()))
	} else if len(a) > 1 && IsTrue(a[1]) {
		raw = raw[4:8] + raw[2:4] + raw[:2] + raw[8:]
	}
	return schema.TextValue(uuidText(raw))
}
