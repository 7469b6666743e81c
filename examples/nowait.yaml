# An error takes the place of the wait.
name: NOWAIT
schema: [bank.sql]
engine: mysql-8.4
steps:
  - A: BEGIN
  - B: BEGIN
  - A: SELECT * FROM account WHERE id = 10 FOR UPDATE
  - B: SELECT * FROM account WHERE id = 10 FOR UPDATE NOWAIT
    expect: error
