# A's request for X queues behind B's, which waits for A. From MySQL 8.0.29 A may pass.
name: An upgrade behind a waiter
schema: [bank.sql]
engine: mysql-5.7
steps:
  - A: BEGIN
  - B: BEGIN
  - A: SELECT * FROM account WHERE id = 10 LOCK IN SHARE MODE
  - B: UPDATE account SET balance = balance - 1 WHERE id = 10
    expect: waiting
  - A: UPDATE account SET balance = balance - 1 WHERE id = 10
    expect: deadlock
