# Settings for lockscope. Paths are relative to this file.
version: 1
schema:
  - snapshot.sql
engine: mysql-9
isolation: repeatable-read
paths:
  - queries

# exclude: [testdata, "**/*_gen.go"]
# small-tables: [countries]           # may be locked whole
# severities: {gap-lock: warning}     # error, warning, note or off
# baseline: .lockscope-baseline.json  # written by lint --write-baseline
