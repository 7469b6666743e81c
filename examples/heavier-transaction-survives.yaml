# B closes the cycle, but A has done less, and is the victim.
name: The heavier transaction survives
schema: [bank.sql]
steps:
  - A: BEGIN
  - B: BEGIN
  - A: UPDATE account SET balance = balance - 1 WHERE id = 10
  - B: UPDATE account SET balance = 0 WHERE id IN (20, 30, 40)
  - A: UPDATE account SET balance = balance - 1 WHERE id = 20
    expect: waiting
  - B: UPDATE account SET balance = balance - 1 WHERE id = 10
    expect: ok
