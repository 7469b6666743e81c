# A's stronger metadata lock queues behind the ALTER, which waits for A.
name: An ALTER deadlocks a reader that goes on to write
schema: [bank.sql]
steps:
  - A: BEGIN
  - A: SELECT balance FROM account WHERE id = 10
  - B: ALTER TABLE account ADD COLUMN credit INT
    expect: waiting
  - A: UPDATE account SET balance = balance - 1 WHERE id = 10
    expect: deadlock
