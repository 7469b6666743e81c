# Both find no row, so both lock the same gap: gap locks do not conflict. Each insert then waits
# for the other's gap. Cure: insert at once and handle error 1062, or use READ COMMITTED.
name: Check, then insert
schema: [test.sql]
steps:
  - A: BEGIN
  - B: BEGIN
  - A: SELECT * FROM test WHERE id = 7 FOR UPDATE
  - B: SELECT * FROM test WHERE id = 8 FOR UPDATE
  - A: INSERT INTO test VALUES (7, 7, 7)
    expect: waiting
  - B: INSERT INTO test VALUES (8, 8, 8)
    expect: deadlock
