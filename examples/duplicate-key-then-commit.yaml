# B cannot know whether the login is taken until A ends. It is, so B gets error 1062.
name: A duplicate waits, and meets a commit
schema: [bank.sql]
steps:
  - A: BEGIN
  - B: BEGIN
  - A: INSERT INTO account VALUES (11, 'bravo', 3, 0)
  - B: INSERT INTO account VALUES (12, 'BRAVO', 3, 0)
    expect: waiting
  - A: COMMIT
