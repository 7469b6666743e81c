package traffic

import (
	"cmp"
	"net/url"
	"strings"

	"lockscope/internal/sqltext"
)

// originIn reads the comments of sqlcommenter and marginalia. It takes only the tags that name code, since others may name people.
func originIn(sql string) string {
	if !strings.Contains(sql, "/*") {
		return ""
	}
	tags := map[string]string{}
	for _, comment := range sqltext.Comments(sql) {
		for tag := range strings.SplitSeq(strings.Trim(comment, "/* "), ",") {
			if at := strings.IndexAny(tag, ":="); at > 0 {
				value := strings.Trim(tag[at+1:], "' ")
				if decoded, err := url.PathUnescape(value); err == nil {
					value = decoded
				}
				tags[strings.TrimSpace(tag[:at])], _, _ = strings.Cut(value, ":in ")
			}
		}
	}
	joined := func(a, between, b string) string {
		if tags[a] == "" || tags[b] == "" {
			return tags[a]
		}
		return tags[a] + between + tags[b]
	}
	return cmp.Or(joined("file", ":", "line"), tags["source_location"], tags["line"], tags["caller"], joined("controller", "#", "action"),
		tags["job"], tags["action"])
}
