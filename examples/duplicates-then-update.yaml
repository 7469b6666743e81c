# The ignored duplicates leave S locks behind. Cure: INSERT … ON DUPLICATE KEY UPDATE, which takes
# X.
name: INSERT IGNORE, then UPDATE
schema: [bank.sql]
steps:
  - A: BEGIN
  - B: BEGIN
  - A: INSERT IGNORE INTO account VALUES (10, 'alpha', 3, 0)
  - B: INSERT IGNORE INTO account VALUES (10, 'alpha', 3, 0)
  - A: UPDATE account SET balance = balance - 1 WHERE id = 10
    expect: waiting
  - B: UPDATE account SET balance = balance - 1 WHERE id = 10
    expect: deadlock
