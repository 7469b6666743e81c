# Error 1205 rolls back the statement, not the transaction.
name: A timeout keeps the earlier locks
schema: [bank.sql]
steps:
  - A: BEGIN
  - B: BEGIN
  - A: UPDATE account SET balance = balance - 1 WHERE id = 10
  - B: UPDATE account SET balance = balance - 1 WHERE id = 20
  - B: UPDATE account SET balance = balance - 1 WHERE id = 10
    expect: waiting
  - timeout: B
    expect: timeout
  - A: UPDATE account SET balance = balance - 1 WHERE id = 20
    expect: waiting
