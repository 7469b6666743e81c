# Row 20 is outside the range, and locked all the same. MySQL 8.0.18 mended this; MariaDB did not.
name: A range locks one row too many
schema: [test.sql]
engine: mysql-5.7
steps:
  - A: BEGIN
  - A: SELECT * FROM test WHERE id > 10 AND id <= 15 FOR UPDATE
  - B: UPDATE test SET col2 = 0 WHERE id = 20
    expect: waiting
  - C: INSERT INTO test VALUES (16, 16, 16)
    expect: waiting
