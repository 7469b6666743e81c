# Both read 100 without a lock, and B overwrites A. Cure: FOR UPDATE, or SET balance = balance +
# 10.
name: A lost update
schema: [bank.sql]
steps:
  - A: BEGIN
  - B: BEGIN
  - A: SELECT balance FROM account WHERE id = 10
  - B: SELECT balance FROM account WHERE id = 10
  - A: UPDATE account SET balance = 110 WHERE id = 10
  - B: UPDATE account SET balance = 110 WHERE id = 10
    expect: waiting
  - A: COMMIT
