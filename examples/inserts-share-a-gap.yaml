# Insert intentions never wait for each other.
name: Inserts share a gap
schema: [bank.sql]
steps:
  - A: BEGIN
  - B: BEGIN
  - A: INSERT INTO account VALUES (11, 'bravo', 3, 0)
  - B: INSERT INTO account VALUES (12, 'charlie', 3, 0)
    expect: ok
