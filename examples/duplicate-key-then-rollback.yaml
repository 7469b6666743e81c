# A gives the login up, so B's insert goes through, and keeps a lock on the gap.
name: A duplicate waits, and meets a rollback
schema: [bank.sql]
steps:
  - A: BEGIN
  - B: BEGIN
  - A: INSERT INTO account VALUES (11, 'bravo', 3, 0)
  - B: INSERT INTO account VALUES (12, 'bravo', 3, 0)
    expect: waiting
  - A: ROLLBACK
