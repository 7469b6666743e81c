# An upsert X locks the row that it meets, so the order matters as for UPDATE. Cure: sort each
# batch by key.
name: Upserts in opposite order
schema: [bank.sql]
steps:
  - A: BEGIN
  - B: BEGIN
  - A: INSERT INTO account VALUES (10, 'alpha', 3, 0) ON DUPLICATE KEY UPDATE balance = balance + 1
  - B: INSERT INTO account VALUES (20, 'delta', 3, 0) ON DUPLICATE KEY UPDATE balance = balance + 1
  - A: INSERT INTO account VALUES (20, 'delta', 3, 0) ON DUPLICATE KEY UPDATE balance = balance + 1
    expect: waiting
  - B: INSERT INTO account VALUES (10, 'alpha', 3, 0) ON DUPLICATE KEY UPDATE balance = balance + 1
    expect: deadlock
