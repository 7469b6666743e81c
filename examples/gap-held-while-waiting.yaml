# B waits for a next-key lock. Its gap half already keeps A's insert out.
name: The gap counts while the record is awaited
schema: [test.sql]
steps:
  - A: BEGIN
  - B: BEGIN
  - A: SELECT id FROM test WHERE col1 = 10 LOCK IN SHARE MODE
  - B: UPDATE test SET col2 = 0 WHERE col1 = 10
    expect: waiting
  - A: INSERT INTO test VALUES (8, 8, 8)
    expect: deadlock
