-- A scenario as people paste it: the schema, then statements that end in their session's name.
CREATE TABLE counter (id INT PRIMARY KEY, hits INT);
INSERT INTO counter VALUES (1, 0);

BEGIN; -- T1
UPDATE counter SET hits = hits + 1 WHERE id = 1; -- T1
UPDATE counter SET hits = hits + 1 WHERE id = 1; -- T2, waits
COMMIT; -- T1
SELECT hits FROM counter; -- T2
