# No two of them conflict both ways; the three together do.
name: A cycle of three
schema: [bank.sql]
steps:
  - A: BEGIN
  - B: BEGIN
  - C: BEGIN
  - A: UPDATE account SET balance = balance - 1 WHERE id = 10
  - B: UPDATE account SET balance = balance - 1 WHERE id = 20
  - C: UPDATE account SET balance = balance - 1 WHERE id = 30
  - A: UPDATE account SET balance = balance - 1 WHERE id = 20
    expect: waiting
  - B: UPDATE account SET balance = balance - 1 WHERE id = 30
    expect: waiting
  - C: UPDATE account SET balance = balance - 1 WHERE id = 10
    expect: deadlock
