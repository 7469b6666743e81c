# It waits for the open transactions, and then keeps out even plain reads.
name: LOCK TABLES … WRITE
schema: [bank.sql]
steps:
  - B: BEGIN
  - B: UPDATE account SET balance = balance - 1 WHERE id = 10
  - A: LOCK TABLES account WRITE
    expect: waiting
  - B: COMMIT
  - B: SELECT balance FROM account WHERE id = 10
    expect: waiting
  - A: UNLOCK TABLES
