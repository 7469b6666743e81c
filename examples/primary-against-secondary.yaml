# B locks the secondary entry and then the row; A has the row and then needs the entry.
name: Two indexes on one row
schema: [bank.sql]
steps:
  - A: BEGIN
  - B: BEGIN
  - A: SELECT * FROM account WHERE id = 10 FOR UPDATE
  - B: UPDATE account SET balance = 0 WHERE branch = 1
    expect: waiting
  - A: UPDATE account SET branch = 3 WHERE id = 10
    expect: deadlock
