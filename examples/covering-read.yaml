# Index c answers the query, so the row in the clustered index is never visited. Its gaps are
# still locked.
name: A covered share-mode read leaves the row free
schema: [test.sql]
steps:
  - A: BEGIN
  - A: SELECT id FROM test WHERE col1 = 5 LOCK IN SHARE MODE
  - B: UPDATE test SET col2 = 0 WHERE id = 5
    expect: ok
  - C: INSERT INTO test VALUES (7, 7, 7)
    expect: waiting
