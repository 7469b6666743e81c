# The deleted entry bounds A's gap for as long as C's snapshot needs it.
name: Purge waits for a snapshot
schema: [test.sql]
steps:
  - C: START TRANSACTION WITH CONSISTENT SNAPSHOT
  - B: DELETE FROM test WHERE id = 10
  - A: BEGIN
  - A: SELECT * FROM test WHERE id = 7 FOR UPDATE
  - C: COMMIT
  - B: INSERT INTO test VALUES (12, 12, 12)
    expect: waiting
