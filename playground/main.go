//go:build tools

// Command playground builds the playground, and serves it to this machine. Run it from the project's root:
//
//	go run -tags tools ./playground
package main

import (
	"flag"
	"fmt"
	"log"
	"net"
	"net/http"
	"os"

	"lockscope/playground/internal/site"
)

func main() {
	out := flag.String("out", "build/playground", "write the static files into this `folder`")
	port := flag.Int("port", 8080, "serve on this port of 127.0.0.1; 0 takes a free one")
	serve := flag.Bool("serve", true, "serve the files after building them")
	flag.Parse()
	log.SetFlags(0)
	if _, err := os.Stat("playground/web"); err != nil {
		log.Fatal("run this from the root of the repository")
	}
	log.Printf("building %s", *out)
	if err := site.Build(".", *out); err != nil {
		log.Fatal(err)
	}
	if !*serve {
		return
	}
	listener, err := net.Listen("tcp", fmt.Sprint("127.0.0.1:", *port))
	if err != nil {
		log.Fatalf("%v; choose another with -port", err)
	}
	log.Printf("serving http://%s/", listener.Addr())
	log.Fatal(http.Serve(listener, http.FileServer(http.Dir(*out))))
}
