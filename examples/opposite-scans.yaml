# Played in this order, nothing waits. With --all-orders the two statements interleave, and
# deadlock.
name: Two scans in opposite directions
schema: [test.sql]
steps:
  - A: SELECT id FROM test WHERE col1 IN (5, 20, 10) LOCK IN SHARE MODE
  - B: SELECT id FROM test WHERE col1 IN (5, 20, 10) ORDER BY col1 DESC FOR UPDATE
    expect: ok
