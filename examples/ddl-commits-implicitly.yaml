# CREATE TABLE ends A's transaction, and so frees its locks.
name: DDL commits
schema: [bank.sql]
steps:
  - A: BEGIN
  - A: UPDATE account SET balance = balance - 1 WHERE id = 10
  - B: UPDATE account SET balance = balance - 1 WHERE id = 10
    expect: waiting
  - A: CREATE TABLE scratch (id INT PRIMARY KEY)
