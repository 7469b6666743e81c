# It ends on the entry below its range, and locks the gap before that too.
name: A descending scan overshoots downwards
schema: [test.sql]
steps:
  - A: BEGIN
  - A: SELECT * FROM test WHERE col1 >= 15 AND col1 <= 20 ORDER BY col1 DESC LOCK IN SHARE MODE
  - B: INSERT INTO test VALUES (6, 6, 6)
    expect: waiting
