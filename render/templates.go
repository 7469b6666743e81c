package render

import (
	"embed"
	"html/template"
	"sync"
)

//go:embed web
var web embed.FS

// templates escape all that they are given. They are parsed on first use, so that other formats start no slower.
var templates = sync.OnceValue(func() *template.Template {
	return template.Must(template.ParseFS(web, "web/*.tmpl"))
})

// asset returns a file that is built in.
func asset(name string) string {
	text, err := web.ReadFile("web/" + name)
	if err != nil {
		panic(err)
	}
	return string(text)
}
