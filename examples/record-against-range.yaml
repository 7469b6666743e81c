# A range is locked entry by entry, so it holds its first rows while it waits for a later one.
name: A record against a range
schema: [bank.sql]
steps:
  - A: BEGIN
  - B: BEGIN
  - A: SELECT * FROM account WHERE id = 20 FOR UPDATE
  - B: SELECT * FROM account WHERE id < 25 FOR UPDATE
    expect: waiting
  - A: SELECT * FROM account WHERE id = 10 FOR UPDATE
    expect: deadlock
