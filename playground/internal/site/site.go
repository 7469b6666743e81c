// Package site builds the playground's static files. It needs Go and npm.
package site

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

const webFolder = "playground/web"

var wasmTarget = []string{"GOOS=js", "GOARCH=wasm"}

// Build writes the playground of the repository at root into the folder out.
func Build(root, out string) error {
	out, err := filepath.Abs(out)
	if err != nil {
		return err
	}
	if err := os.MkdirAll(out, 0o777); err != nil {
		return err
	}
	scripts := make(chan error)
	go func() { scripts <- bundle(root, out) }()
	if err := errors.Join(compile(root, out), <-scripts); err != nil {
		return err
	}
	digest := sha256.New()
	for _, name := range []string{"app.js", "app.css", "worker.js", "analyzer.wasm.gz"} {
		content, err := os.ReadFile(filepath.Join(out, name))
		if err != nil {
			return err
		}
		digest.Write(content)
	}
	return errors.Join(writeIndex(root, out, fmt.Sprintf("%.6x", digest.Sum(nil))), writeLicences(root, out))
}

// compile compresses the analyzer itself, since many servers would send it as it is, at five times the size.
func compile(root, out string) error {
	wasm := filepath.Join(out, "analyzer.wasm")
	defer os.Remove(wasm)
	if _, err := run(root, wasmTarget, "go", "build", "-trimpath", "-buildvcs=false", "-ldflags=-s -w", "-o", wasm, "./playground/wasm"); err != nil {
		return err
	}
	content, err := os.ReadFile(wasm)
	if err != nil {
		return err
	}
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, err = w.Write(content)
	return errors.Join(err, w.Close(), os.WriteFile(wasm+".gz", packed.Bytes(), 0o666))
}

func bundle(root, out string) error {
	goRoot, err := run(root, nil, "go", "env", "GOROOT")
	if err != nil {
		return err
	}
	web := filepath.Join(root, webFolder)
	if _, err := run(web, nil, "npm", "ci", "--ignore-scripts", "--prefer-offline", "--no-audit", "--no-fund"); err != nil {
		return err
	}
	// Go's runtime must be that of the compiler.
	_, err = run(web, nil, "node", "bundle.js", out, filepath.Join(goRoot, "lib", "wasm", "wasm_exec.js"))
	return err
}

// run returns what a program prints.
func run(folder string, env []string, program string, args ...string) (string, error) {
	var complaints strings.Builder
	cmd := exec.Command(program, args...)
	cmd.Dir, cmd.Env, cmd.Stderr = folder, append(os.Environ(), env...), &complaints
	output, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s %s: %w\n%s", program, args[0], err, &complaints)
	}
	return strings.TrimSpace(string(output)), nil
}
