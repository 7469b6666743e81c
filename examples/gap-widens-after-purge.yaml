# A never locked row 10. When purge removes it, (10, 15] becomes (5, 15]. Try `purge: held`.
name: A gap widens after a delete
schema: [test.sql]
steps:
  - A: BEGIN
  - A: SELECT * FROM test WHERE id > 10 AND id <= 15 FOR UPDATE
  - B: DELETE FROM test WHERE id = 10
  - B: INSERT INTO test VALUES (10, 10, 10)
    expect: waiting
