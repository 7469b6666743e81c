# Rolling back to a savepoint undoes the change, and keeps its lock.
name: A savepoint keeps locks
schema: [bank.sql]
steps:
  - A: BEGIN
  - A: UPDATE account SET balance = balance - 1 WHERE id = 10
  - A: SAVEPOINT half
  - A: UPDATE account SET balance = balance - 1 WHERE id = 20
  - A: ROLLBACK TO SAVEPOINT half
  - B: UPDATE account SET balance = balance - 1 WHERE id = 20
    expect: waiting
