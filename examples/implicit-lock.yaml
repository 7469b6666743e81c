# A's new row has no listed lock until B asks for it. Run with --locks.
name: An implicit lock turns explicit
schema: [bank.sql]
steps:
  - A: BEGIN
  - A: INSERT INTO account VALUES (11, 'bravo', 3, 0)
  - B: SELECT * FROM account WHERE id = 11 LOCK IN SHARE MODE
    expect: waiting
  - A: COMMIT
