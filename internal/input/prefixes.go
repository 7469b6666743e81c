package input

import (
	"regexp"
	"slices"
	"strings"
	"sync"

	"lockscope/source"
)

var prefixPattern = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`(?i)\b(?:table|exists|into|on|references|update|from|join|to|index|key|constraint|view)\s+` +
		"(\\$\\{[\\w.:-]*\\}\\.?|#__|\\{\\$?\\w*prefix\\w*\\}|%\\w*prefix\\w*%|\\*PREFIX\\*)[\\w`]")
})

var enginePattern = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`ENGINE=(?:@\w+@|\$\{[\w.]+\})`) })

// WithoutPrefixes blanks what Flyway or an installer puts before the name of a table: a schema, as in ${schema}.t, or a prefix.
// A storage engine that is left to them counts as the default one.
func WithoutPrefixes(text source.Source) source.Source {
	if strings.Contains(text.Text, "ENGINE=@") || strings.Contains(text.Text, "ENGINE=$") {
		text.Text = enginePattern().ReplaceAllStringFunc(text.Text, func(clause string) string { return strings.Repeat(" ", len(clause)) })
	}
	if !slices.ContainsFunc([]string{"${", " #__", "PREFIX", "prefix}", "prefix%"}, func(sign string) bool {
		return strings.Contains(text.Text, sign)
	}) {
		return text
	}
	blanked := []byte(text.Text)
	for _, match := range prefixPattern().FindAllSubmatchIndex(blanked, -1) {
		copy(blanked[match[2]:], strings.Repeat(" ", match[3]-match[2]))
	}
	text.Text = string(blanked)
	return text
}
