-- A column of every type that a key can have. The two statuses here show both rows.
CREATE TABLE typed (
  n TINYINT PRIMARY KEY, medium MEDIUMINT, big BIGINT UNSIGNED, f FLOAT, d DOUBLE, exact DECIMAL(30,12),
  y YEAR, day DATE, t TIME, t2 TIME(2), t4 TIME(4), t6 TIME(6), moment DATETIME(3), stamp TIMESTAMP(6) NULL,
  bits BIT(10), label ENUM('new','paid'), flags SET('r','w','x'), bytes VARBINARY(4),
  padded CHAR(4) CHARACTER SET latin1, chinese VARCHAR(4) CHARACTER SET gbk, wide VARCHAR(4) CHARACTER SET utf16, note VARCHAR(60)
) DEFAULT CHARSET=utf8mb4;
INSERT INTO typed VALUES
  (1, -8388608, 18446744073709551615, -2.5, 1e300, -123456789012345678.000000000123,
   2155, '2024-02-29', '-838:59:59', '-00:00:00.25', '-01:02:03.0004', '-00:00:01.000001', '1999-12-31 23:59:59.999', '2038-01-19 03:14:07.000001',
   b'1000000001', 'paid', 'r,x', 0x00FF, 'é', '张三', 'ü😀', 'a note of more than thirty bééé'),
  (2, 5, 0, 0.1, -0.3, 0.5,
   1901, '1000-01-01', '09:30:00', '23:59:59.99', '00:00:00', '100:00:00.5', '2024-01-05 10:00:00', NULL,
   0, 'new', '', '', 'ab', '', 'x', 'o''k');
