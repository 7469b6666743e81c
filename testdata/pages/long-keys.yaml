name: 长键与三个会话
engine: mysql-8.4
setup: |
  CREATE TABLE 订单 (
    id BIGINT PRIMARY KEY, 客户 VARCHAR(40) NOT NULL, url VARCHAR(200) NOT NULL, 状态 INT,
    KEY 按客户 (客户), UNIQUE KEY by_url (url));
  INSERT INTO 订单 VALUES
    (1700000000000000001, '北京市朝阳区某某科技有限公司', 'https://shop.example.com/catalogue/garden/tools/spades/long-handled?colour=green', 0),
    (1700000000000000005, '上海', 'https://shop.example.com/catalogue/garden/tools/spades/long-handled?colour=red', 0),
    (1700000000000000009, '上海', 'https://shop.example.com/k', 0),
    (1700000000000000012, '深圳市南山区', 'z', 0);
steps:
  - A: BEGIN
  - A: SELECT id FROM 订单 FORCE INDEX (按客户) WHERE 客户 = '上海' FOR SHARE
  - B: BEGIN
  - B: DELETE FROM 订单 WHERE url = 'https://shop.example.com/catalogue/garden/tools/spades/long-handled?colour=green'
  - C: INSERT INTO 订单 VALUES (1700000000000000007, '上海', 'm', 1)
  - A: COMMIT
