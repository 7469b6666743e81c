-- lockscope:engine mysql-9
-- lockscope:isolation repeatable-read
-- lockscope:table-rows customers=2
-- lockscope:table-rows orders=2
-- A snapshot of shop, from release 9.7.4-2.
-- In customers, the values of note are made up, so conditions on them match other rows than on the server.

SET NAMES utf8mb4;
SET foreign_key_checks = 0, time_zone = '+00:00', sql_mode = 'NO_AUTO_VALUE_ON_ZERO';

CREATE TABLE `customers` (
  `id` int NOT NULL,
  `email` varchar(40) NOT NULL,
  `note` text,
  PRIMARY KEY (`id`),
  UNIQUE KEY `email` (`email`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_ai_ci;
INSERT INTO `customers` (`id`, `email`, `note`) VALUES
  (1, 'a@example.com', NULL),
  (5, 'b@example.com', NULL);

CREATE TABLE `orders` (
  `id` int NOT NULL,
  `customer` int DEFAULT NULL,
  `placed` timestamp NULL DEFAULT NULL,
  PRIMARY KEY (`id`),
  KEY `placed` (`placed`),
  KEY `customer` (`customer`),
  CONSTRAINT `orders_ibfk_1` FOREIGN KEY (`customer`) REFERENCES `customers` (`id`)
) ENGINE=InnoDB DEFAULT CHARSET=utf8mb4 COLLATE=utf8mb4_0900_ai_ci;
INSERT INTO `orders` (`id`, `customer`, `placed`) VALUES
  (1, 1, '2024-01-01 08:00:00'),
  (2, 5, '2024-01-02 08:00:00');
DELIMITER ;;
CREATE TRIGGER `stamp` BEFORE INSERT ON `orders` FOR EACH ROW SET NEW.placed = NOW()
;;
DELIMITER ;

CREATE VIEW `a` AS select `b`.`id` AS `id`,`b`.`customer` AS `customer`,`b`.`placed` AS `placed` from `b`;

CREATE VIEW `b` AS select `orders`.`id` AS `id`,`orders`.`customer` AS `customer`,`orders`.`placed` AS `placed` from `orders`;

SET foreign_key_checks = 1, sql_mode = DEFAULT;
