# The foreign key check share-locks the parent. Cure: update the parent first.
name: Insert a child, then update its parent
schema: [bank.sql]
steps:
  - A: BEGIN
  - B: BEGIN
  - A: INSERT INTO payment VALUES (3, 10, 1)
  - B: INSERT INTO payment VALUES (4, 10, 1)
  - A: UPDATE account SET balance = balance - 1 WHERE id = 10
    expect: waiting
  - B: UPDATE account SET balance = balance - 1 WHERE id = 10
    expect: deadlock
