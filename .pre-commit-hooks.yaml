- id: lockscope
  name: lockscope
  description: Find SQL that locks too much, or can deadlock.
  entry: lockscope lint
  language: golang
  files: \.(sql|xml|go)$
  exclude: _test\.go$
  # Migrations build on each other, and transactions are compared across files.
  require_serial: true
