# Each holds the row that the other needs next. Cure: take rows in one order, by id for instance.
name: Two transfers in opposite order
schema: [bank.sql]
steps:
  - A: BEGIN
  - B: BEGIN
  - A: UPDATE account SET balance = balance - 1 WHERE id = 10
  - B: UPDATE account SET balance = balance - 1 WHERE id = 20
  - A: UPDATE account SET balance = balance + 1 WHERE id = 20
    expect: waiting
  - B: UPDATE account SET balance = balance + 1 WHERE id = 10
    expect: deadlock
