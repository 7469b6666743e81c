# Reads go on. Writes wait, and so does the commit of a transaction that has written.
name: The global read lock
schema: [bank.sql]
steps:
  - B: BEGIN
  - B: UPDATE account SET balance = balance - 1 WHERE id = 10
  - A: FLUSH TABLES WITH READ LOCK
  - C: SELECT balance FROM account WHERE id = 20
    expect: ok
  - C: UPDATE account SET balance = balance - 1 WHERE id = 20
    expect: waiting
  - B: COMMIT
    expect: waiting
  - A: UNLOCK TABLES
