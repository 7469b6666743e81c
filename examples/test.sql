-- The table of the README and of `lockscope rules`.
CREATE TABLE test (
  id   INT NOT NULL,
  col1 INT,
  col2 INT,
  PRIMARY KEY (id),
  KEY c (col1)
) ENGINE=InnoDB;

INSERT INTO test VALUES (0,0,0), (5,5,5), (10,10,10), (15,15,15), (20,20,20), (25,25,25);
