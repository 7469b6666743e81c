# Once the entry for 5 is purged, the locked gap reaches down to 1, and the way back is closed.
name: Changing a key is a delete and an insert
schema: [test.sql]
steps:
  - A: BEGIN
  - A: SELECT col1 FROM test WHERE col1 > 5 LOCK IN SHARE MODE
  - B: UPDATE test SET col1 = 1 WHERE col1 = 5
    expect: ok
  - B: UPDATE test SET col1 = 5 WHERE col1 = 1
    expect: waiting
