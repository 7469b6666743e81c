# A DELETE that finds nothing locks the gap, as a check does. Cure: INSERT … ON DUPLICATE KEY
# UPDATE.
name: Delete, then insert
schema: [bank.sql]
steps:
  - A: BEGIN
  - B: BEGIN
  - A: DELETE FROM account WHERE login = 'echo'
  - B: DELETE FROM account WHERE login = 'golf'
  - A: INSERT INTO account VALUES (50, 'echo', 3, 0)
    expect: waiting
  - B: INSERT INTO account VALUES (60, 'golf', 3, 0)
    expect: deadlock
