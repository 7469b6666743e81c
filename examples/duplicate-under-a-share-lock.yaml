# The duplicate check needs only S, so it fails at once.
name: A duplicate under a share lock
schema: [bank.sql]
steps:
  - A: BEGIN
  - B: BEGIN
  - A: SELECT * FROM account WHERE id = 10 LOCK IN SHARE MODE
  - B: INSERT INTO account VALUES (10, 'bravo', 3, 0)
    expect: 1062
