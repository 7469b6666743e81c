name: Two transfers in opposite order
engine: mysql-9
isolation: repeatable-read
setup: |
  -- The tables of most scenarios here.
  CREATE TABLE account (
    id      INT PRIMARY KEY AUTO_INCREMENT,
    login   VARCHAR(20) NOT NULL,
    branch  INT NOT NULL,
    balance INT NOT NULL,
    UNIQUE KEY uq_login (login),
    KEY by_branch (branch)
  );
  INSERT INTO account VALUES (10, 'alpha', 1, 100), (20, 'delta', 2, 100), (30, 'kilo', 2, 100), (40, 'tango', 4, 100);

  CREATE TABLE payment (
    id         INT PRIMARY KEY AUTO_INCREMENT,
    account_id INT NOT NULL,
    amount     INT NOT NULL,
    KEY by_account (account_id),
    FOREIGN KEY (account_id) REFERENCES account (id)
  );
  INSERT INTO payment VALUES (1, 10, 5), (2, 40, 5);

  CREATE TABLE audit (id INT PRIMARY KEY, note VARCHAR(20)) ENGINE=MyISAM;
  INSERT INTO audit VALUES (1, 'opened'), (2, 'closed');
steps:
  - A: BEGIN
  - A: UPDATE account SET balance = balance - 1 WHERE id = 10
  - B: BEGIN
  - B: UPDATE account SET balance = balance - 1 WHERE id = 20
  - B: UPDATE account SET balance = balance + 1 WHERE id = 10
    expect: waiting
  - A: UPDATE account SET balance = balance + 1 WHERE id = 20
    expect: deadlock
