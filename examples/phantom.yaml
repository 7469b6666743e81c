# The snapshot hides the new row until A itself changes it. MariaDB 11.8 raises error 1020
# instead.
name: A phantom under REPEATABLE READ
schema: [bank.sql]
engine: mysql-8.4
steps:
  - A: BEGIN
  - A: SELECT id FROM account WHERE id > 30
    expect: {rows: [[40]]}
  - B: INSERT INTO account VALUES (50, 'zulu', 3, 0)
  - A: SELECT id FROM account WHERE id > 30
    expect: {rows: [[40]]}
  - A: UPDATE account SET balance = 1 WHERE id > 30
  - A: SELECT id FROM account WHERE id > 30
    expect: {rows: [[40], [50]]}
