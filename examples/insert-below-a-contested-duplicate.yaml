# B's duplicate check awaits a next-key lock, whose gap A then wants. READ COMMITTED does not
# help.
name: An insert below a contested duplicate
schema: [bank.sql]
steps:
  - A: BEGIN
  - B: BEGIN
  - A: INSERT INTO account VALUES (11, 'charlie', 3, 0)
  - B: INSERT INTO account VALUES (12, 'charlie', 3, 0)
    expect: waiting
  - A: INSERT INTO account VALUES (13, 'bravo', 3, 0)
    expect: deadlock
