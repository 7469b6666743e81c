version: 2
project_name: lockscope

before:
  hooks:
    - go test ./cmd/lockscope -count=1 -run ^TestManPages$ -man ../../build/man
    - sh -c "gzip -9nf build/man/*.1"
    - sh -c "mkdir -p build/completions && for shell in bash zsh fish powershell; do go run ./cmd/lockscope completion $shell > build/completions/lockscope.$shell || exit; done"

builds:
  - main: ./cmd/lockscope
    env: [CGO_ENABLED=0]
    goos: [linux, darwin, windows]
    goarch: [amd64, arm64]
    flags: [-trimpath]
    ldflags: ["-s -w -X main.version={{ .Version }}"]
    mod_timestamp: "{{ .CommitTimestamp }}"

archives:
  - formats: [tar.gz]
    format_overrides:
      - goos: windows
        formats: [zip]
    wrap_in_directory: true
    files:
      - LICENSE
      - README.md
      - docs
      - examples
      - { src: build/completions/*, dst: completions, strip_parent: true }
      - { src: build/man/*.gz, dst: man, strip_parent: true }

nfpms:
  - formats: [deb, rpm]
    description: Tells which InnoDB locks a statement takes, without a server.
    maintainer: The lockscope developers
    license: MIT
    section: database
    contents:
      - { src: build/completions/lockscope.bash, dst: /usr/share/bash-completion/completions/lockscope }
      - { src: build/completions/lockscope.fish, dst: /usr/share/fish/vendor_completions.d/lockscope.fish }
      - { src: build/completions/lockscope.zsh, dst: /usr/share/zsh/vendor-completions/_lockscope, packager: deb }
      - { src: build/completions/lockscope.zsh, dst: /usr/share/zsh/site-functions/_lockscope, packager: rpm }
      - { src: build/man/*.gz, dst: /usr/share/man/man1/ }
      - { src: LICENSE, dst: /usr/share/doc/lockscope/copyright }
      - { src: docs, dst: /usr/share/doc/lockscope/docs, type: tree }
      - { src: examples, dst: /usr/share/doc/lockscope/examples, type: tree }

checksum:
  name_template: checksums.txt

release:
  draft: true
